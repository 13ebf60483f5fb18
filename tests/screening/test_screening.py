"""Faults are caught, for their element alone; honest noise is left alone."""

import json

import numpy as np
import pandas as pd
import pytest

from wearcast.errors import InputError
from wearcast.forecasting.straight_line import straight_life
from wearcast.reading.read import read_fleet

WALL, CRACK = {"initial": 20, "limit": 16}, {"initial": 0, "limit": 1.5}


def alone(values, limits=WALL, **columns):
    """One element, read at times 1, 2, 3, ..."""
    table = pd.DataFrame({"element": "A", "time": np.arange(1, len(values) + 1), "value": values, **columns})
    return read_fleet(table, **limits)


def test_the_sample_of_doubtful_readings(inputs):
    fleet = read_fleet(inputs / "doubtful.csv", initial=20, limit=16)
    found = pd.DataFrame({"life": straight_life(fleet), "note": fleet.note, "doubtful": fleet.doubtful}, fleet.element)
    assert list(found.life[:4]) == pytest.approx([183_333.33, 50_000, 600_000, 0])
    assert list(found.life[["zero", "slip", "blank", "once"]]) == pytest.approx([183_333.33] * 4)
    rows = {"zero": 15, "slip": 18, "blank": 21, "last-zero": 25, "thick": 26, "replaced": 31, "unmeasured": 34}
    assert {name: int(note.split(":")[0][4:]) for name, note in found.note.items() if note} == rows
    assert set(found.index[found.doubtful]) == set(rows) - {"thick"}
    assert "hole" in found.note["last-zero"]
    assert "renewal" in found.note["replaced"]
    assert list(fleet.now) == [150_000] * 12 + [0]
    with pytest.raises(InputError, match="row 15, element 'zero'"):
        read_fleet(inputs / "doubtful.csv", initial=20, limit=16, strict=True)


@pytest.mark.parametrize(
    ("values", "limits", "aside"),
    [
        ([0, 18.9, 18.2], WALL, [1]),
        ([19.4, 0, 0, 17.6], WALL, [2, 3]),
        ([19.4, 18.9, 0], WALL, [3]),
        ([0], WALL, [1]),
        ([0, 18.9, 18.2], {"limit": 16}, [1]),
        ([19.4, 1.89, 18.2], WALL, [2]),
        ([1.94, 18.9, 18.2], WALL, [1]),
        ([19.4, 13.9, 18.2], WALL, [2]),
        ([19.4, 28.9, 18.2], WALL, [2]),
        ([29.4, 18.9, 18.2], WALL, [1]),
        ([19.4, 18.9, 28.2], WALL, [3]),
        ([19.4, 18.9, 182], WALL, [3]),
        ([19.4, -999, -999, 17.6], WALL, [2, 3]),
        ([0.83, 803, 0.78], {"initial": 0.85, "limit": 0.6}, [2]),
        ([803, 0.79, 0.78], {"limit": 0.6}, [1]),
        ([803], {"initial": 0.85, "limit": 0.6}, [1]),
        ([0.3, 0.6, 0, 1.2], CRACK, [3]),
        ([0.3, 0.6, 0], CRACK, [3]),
        ([0.3, 6.0, 0.9], CRACK, [2]),
        ([0.3, 0.6, 0.09, 1.2], CRACK, [3]),
        ([0, 1.0, 1.1], {"initial": 0.9, "limit": 1.6}, [1]),
    ],
)
def test_a_wrong_reading_is_set_aside_with_its_row(values, limits, aside):
    fleet = alone(values, limits)
    assert list(fleet.time) == [time for time in range(1, len(values) + 1) if time not in aside]
    assert all(f"row {time + 1}:" in fleet.note[0] for time in aside)
    assert fleet.doubtful[0]
    assert fleet.now[0] == len(values)


@pytest.mark.parametrize(("values", "limits"), [([19.4, 18.9, 1.82], WALL), ([0.6, 0.7, 803], CRACK), ([1.82], WALL)])
def test_a_dangerous_latest_reading_is_kept_but_is_left_out_of_the_fit(values, limits):
    fleet = alone(values, limits)
    assert (fleet.at_limit[0], fleet.doubtful[0]) == (True, True)
    assert "measure again" in fleet.note[0]


@pytest.mark.parametrize(
    ("values", "limits"),
    [
        ([0, 0, 0.1, 0.4], CRACK),
        ([0.02, 0, 0.1, 0.4], CRACK),
        ([0.01, 0.1, 0.5, 1.7, 5.5], CRACK),
        ([1.0, 1.1, 1.15], CRACK),
        ([15, 10, 5, 0], {"initial": 20, "limit": 2}),
        ([2, 0, -2], {"initial": 4, "limit": -5}),
        ([19.4, 19.6, 19.1], WALL),
        ([1, 2, 1, 2, 3], {"criteria": {"grade": {"initial": 1, "limit": 4, "step": 1}}}),
    ],
)
def test_honest_histories_are_untouched(values, limits):
    fleet = alone(values, limits)
    assert (list(fleet.value), fleet.note[0]) == (values, "")


def test_a_zero_among_the_readings_of_one_inspection_does_not_count_as_the_worst(read, histories):
    fleet = read("element,time,value\nA,1,19.5\nA,1,0\nA,1,19.4\nA,2,19\nA,2,0\n")
    assert histories(fleet) == {"A": [(1, 19.4), (2, 19)]}


@pytest.mark.parametrize(
    ("values", "limits", "origin", "initial"),
    [
        ([19, 18, 17, 19.5, 18.5], WALL, 3.5, 20),
        ([19, 18, 17, 19.5], WALL, 3.5, 20),
        ([18, 19.5], WALL, 1.75, 20),
        ([19, 18, 19.5, 18.5, 17.5, 19.75], WALL, 5.75, 20),
        ([19, 18, 17, 21, 20], WALL, 4, 21),
        ([17, 16.5, 20, 19.5], {"limit": 16}, 3, 20),
        ([0.4, 0.8, 1.2, 0, 0.4], CRACK, 4, 0),
    ],
)
def test_a_jump_back_starts_a_life_as_old_as_its_wear_says(values, limits, origin, initial):
    fleet = alone(values, limits)
    assert (fleet.origin[0], fleet.initial[0]) == pytest.approx((origin, initial))
    assert list(fleet.time) == list(range(int(np.ceil(origin)), len(values) + 1))
    assert (fleet.now[0], fleet.doubtful[0]) == (len(values), True)


@pytest.mark.parametrize(
    ("renewed", "origin"),
    [(["", "", "yes", ""], 2.5), ([0, 0, 1, 0], 2.5), ([2.25] * 4, 2.25), (["", "замена", "", ""], 2)],
)
def test_a_renewal_given_in_a_column_is_trusted_and_clears_a_defect(renewed, origin):
    fleet = alone([19, 18, 19.5, 18.5], renewed=renewed, defect=[0, 1, 0, 0])
    assert (fleet.origin[0], list(fleet.time)) == (pytest.approx(origin), [3, 4])
    assert (fleet.doubtful[0], fleet.defect[0]) == (False, False)


def test_a_later_commissioning_is_a_replacement_unless_both_are_in_service(read):
    header = "element,commissioned,date,value\nA,2000,2005,19\nA,2006,2008,19.6\n"
    fleet = read(header)
    assert (fleet.origin[0], list(fleet.time), fleet.doubtful[0]) == (6, [8], False)
    assert "another date of commissioning" in read(header + "A,2000,2010,18\n").note[0]


def test_a_bridge_register(read, histories):
    text = (
        ",,Rating,,,\nBRIDGE NO,YEAR BUILT,1995,2000,2005,2010\n"
        "1,1990,8,,7,6\n2,2002,0,8,9,8\n3,1980,6,5,9,8\n4,1990,8,8,7,7\n4,1990,8,7,7,6\n5,1990,8,8,7,0\n6,1990,,,,\n"
    )
    fleet = read(text, initial=9, limit=4)
    assert histories(fleet) == {
        "1": [(5, 8), (15, 7), (20, 6)],
        "2": [(3, 9), (8, 8)],
        "3": [(25, 9), (30, 8)],
        "4": [(5, 8), (10, 7), (15, 7), (20, 6)],
        "5": [(5, 8), (10, 8), (15, 7)],
        "6": [],
    }
    said = [
        "row 3: no reading",
        "before commissioning",
        "renewal",
        "also in row 6",
        "latest reading is 0",
        "no reading",
    ]
    assert all(words in note for words, note in zip(said, fleet.note, strict=True))
    assert list(fleet.doubtful) == [False, *[True] * 5]


def test_swapped_initial_and_limit_are_never_ok(inputs):
    fleet = read_fleet(inputs / "clean.csv", initial=16, limit=20)
    assert fleet.doubtful.all()
    assert all("away from the limit" in note for note in fleet.note)
    assert len(fleet.time) == 12


def test_names_in_doubt(read):
    fleet = read("element,time,value\nA,1,19\nA,2,18\na,2,17\n,3,16.5\nй,1,19\nи\u0306,2,18\n")
    assert list(fleet.element) == ["A", "a", "й", "(no name)"]
    notes = dict(zip(fleet.element, fleet.note, strict=True))
    assert (notes["a"], notes["(no name)"]) == (
        "row 4: read as another element than 'A'",
        "row 5: the element is not named",
    )


def noisy_fleet(seed, noise, power=1.0, elements=400, readings=6):
    """Wear that reaches about 1 at the last reading."""
    rng = np.random.default_rng(seed)
    time = rng.uniform(0.5, 1.5, (elements, readings)).cumsum(axis=1)
    wear = rng.lognormal(0, 0.4, (elements, 1)) * (time / readings) ** power
    return time, wear + noise * rng.standard_t(6, time.shape)


def fleet_of(time, value, **limits):
    names = np.arange(len(time)).repeat(time.shape[1])
    return read_fleet(pd.DataFrame({"element": names, "time": time.ravel(), "value": value.ravel()}), **limits)


@pytest.mark.parametrize("limit", [0.2, 1, 5])
@pytest.mark.parametrize(("noise", "power"), [(0.02, 1), (0.2, 1), (1, 1), (0.05, 0.2), (0.05, 6)])
def test_honest_fleets_are_barely_touched(noise, power, limit):
    time, wear = noisy_fleet(0, noise, power)
    fleet = fleet_of(time, wear, initial=0, limit=limit)
    assert fleet.doubtful.mean() <= 0.02
    assert len(fleet.time) >= 0.995 * time.size


@pytest.mark.parametrize("fault", ["zero", "slip", "tenth", "repair"])
def test_faults_are_caught_in_a_noisy_fleet_whatever_the_units(fault):
    time, wear = noisy_fleet(1, 0.02)
    wall = 20 - 3 * wear
    at = np.arange(40), np.random.default_rng(0).integers(3, 6, 40)
    if fault == "repair":
        wall[:40] += (np.arange(6) >= at[1][:, None]) * (20 - wall[at[0], at[1] - 1])[:, None] * 1.1
    else:
        wall[at] *= {"zero": 0, "slip": 10, "tenth": 0.1}[fault]
    fleet = fleet_of(time, wall, initial=20, limit=16)
    assert fleet.doubtful[:40].mean() >= (0.8 if fault == "repair" else 1)
    assert not fleet.doubtful[40:].any()
    other = fleet_of(time * 8760, wall / -25.4, initial=20 / -25.4, limit=16 / -25.4)
    assert list(other.counts) == list(fleet.counts)
    assert other.origin == pytest.approx(fleet.origin * 8760)


def test_the_public_sets_are_untouched(public_data):
    for name, spec in json.loads((public_data / "sets.json").read_text()).items():
        fleet = read_fleet(public_data / f"{name}.csv", initial=spec["initial"], limit=spec["limit"])
        assert fleet.doubtful.mean() <= 0.01, name
