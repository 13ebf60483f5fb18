import numpy as np
import pandas as pd

from wearcast import read_fleet

INF = np.inf


def lifetimes(rows, columns, **options):
    """By element: the entry, the last sound age and the age by which it had ended, for each observed stretch."""
    fleet = read_fleet(pd.DataFrame(rows, columns=["element", "time", *columns]), **options)
    lives = fleet.log.take(fleet.latest_series).lifetimes
    lives, found = lives.take(lives.observed), {}
    for name, *ages in zip(fleet.element[fleet.latest_series][lives.series], *lives[2:5], strict=True):
        found.setdefault(name, []).append(tuple(np.round(ages, 5)))
    return found


def test_a_failure_is_exact_a_defect_lies_between_inspections_and_the_rest_are_censored():
    rows = [("runs", 10, "", ""), ("runs", 20, "", ""), ("fails", 10, "", ""), ("fails", 14, "yes", "")]
    rows += [("cracks", 10, "", ""), ("cracks", 20, "", "yes"), ("cracks", 30, "", "yes"), ("first", 10, "", "yes")]
    assert lifetimes(rows, ["failed", "defect"]) == {
        "runs": [(0, 20, INF)],
        "fails": [(0, 14, 14)],
        "cracks": [(0, 10, 20)],
        "first": [(0, 0, 10)],
    }


def test_after_a_repair_the_age_goes_on_and_after_a_replacement_it_starts_again():
    rows = [("mended", 10, "yes", "yes", ""), ("mended", 25, "", "", "")]
    rows += [("new", 10, "yes", "", "yes"), ("new", 25, "yes", "yes", ""), ("new", 40, "", "", "")]
    assert lifetimes(rows, ["defect", "repaired", "replaced"]) == {
        "mended": [(0, 0, 10), (10, 25, INF)],
        "new": [(0, 0, 10), (0, 0, 15), (15, 30, INF)],
    }


def test_hours_that_start_again_give_each_part_its_own_life():
    rows = [("a", 10, "", ""), ("a", 30, "yes", "yes"), ("a", 5, "", ""), ("a", 12, "", "")]
    rows += [(name, time, "", "") for name in "bc" for time in (10, 20, 30)]
    assert lifetimes(rows, ["failed", "replaced"])["a"] == [(0, 30, 30), (0, 12, INF)]


def test_a_table_of_events_ends_lives_and_a_removal_censors():
    events = pd.DataFrame({"element": ["a", "b"], "time": [17, 15], "event": ["failure", "removal"]})
    found = lifetimes([("a", 10), ("b", 10), ("c", 10)], [], events=events)
    assert found == {"a": [(0, 17, 17)], "b": [(0, 15, INF)], "c": [(0, 10, INF)]}


def test_beside_wear_only_defects_end_a_life():
    rows = [("a", 10, 19, "", ""), ("a", 20, 18, "yes", ""), ("b", 10, 17, "", ""), ("b", 14, None, "", "yes")]
    found = lifetimes(rows, ["value", "defect", "failed"], initial=20, limit=16)
    assert found == {"a": [(0, 10, 20)], "b": [(0, 14, INF)]}
