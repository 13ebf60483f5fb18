"""What failures say of like elements, and that `check` lists the doubts of a forecast."""

import pandas as pd
import pytest

import wearcast
from wearcast.batch import chunks, stream

OPTIONS = {"initial": 10, "limit": 5, "horizon": 4}


def plant(leaks, count=30, rate=0.03, group=lambda number: ""):
    """The first elements leak at time 22, having worn at `rate`; the others wear at 0.03."""
    rows = [
        (
            f"P{number}",
            group(number),
            time,
            10 - (rate if number < leaks else 0.03) * time,
            22 if number < leaks else None,
        )
        for number in range(count)
        for time in (10, 20)
    ]
    return pd.DataFrame(rows, columns=["element", "group", "time", "value", "failed"])


def statuses(table, **options):
    return wearcast.forecast(table, model="linear", **OPTIONS, **options)["status"].value_counts().to_dict()


def test_leaks_long_before_the_readings_foretell_put_the_sisters_in_doubt():
    table = wearcast.forecast(plant(10), model="linear", **OPTIONS)
    assert table["status"].tolist() == ["at-limit"] * 10 + ["check"] * 20
    assert "10 of 30 like elements failed long before the readings foretold (P0, P1, P2, ...)" in table["note"][29]
    assert wearcast.read_fleet(plant(10), **OPTIONS).sound.all()


@pytest.mark.parametrize("fleet", [plant(10, rate=0.2), plant(1, 5), plant(2, 100)])
def test_leaks_that_were_foretold_or_are_rare_raise_no_doubt(fleet):
    assert set(statuses(fleet)) == {"at-limit", "ok"}


def test_leaks_tell_of_their_own_group_unless_they_are_spread_over_many():
    assert statuses(plant(5, group=lambda number: f"C{number // 15}")) == {"at-limit": 5, "check": 10, "ok": 15}
    assert statuses(plant(5, group=lambda number: f"C{number % 10}")) == {"at-limit": 5, "check": 25}


def test_leaks_still_tell_after_the_parts_were_replaced():
    table = plant(10)
    assert statuses(table.assign(replaced=table["failed"])) == {"check": 30}
    foretold = plant(10, rate=0.2)
    assert statuses(foretold.assign(replaced=foretold["failed"]))["ok"] == 20


def test_a_thin_reading_just_before_a_leak_foretold_nothing_and_a_cause_counts_as_a_leak():
    table = plant(10)
    found = table[table["failed"].notna() & (table["time"] == 20)].assign(time=21.99, value=1.0)
    assert statuses(pd.concat([table, found]))["check"] == 20
    events = pd.DataFrame({"element": found["element"], "time": 22, "event": "removal", "cause": "leak"})
    assert statuses(plant(0), events=events) == {"removed": 10, "check": 20}


def test_parts_agree_with_the_whole(tmp_path, monkeypatch):
    plant(10).to_parquet(tmp_path / "plant.parquet")
    for module, name in ((chunks, "CHUNK"), (stream, "HELD"), (stream, "PART"), (stream, "RUN")):
        monkeypatch.setattr(module, name, 40)
    assert statuses(tmp_path / "plant.parquet") == {"at-limit": 10, "check": 20}


def register(*rows, header="element,time,value"):
    others = [(f"S{k}", time, 10 - 0.03 * time - 0.01 * k) for k in range(4) for time in (10, 20)]
    return pd.DataFrame([*others, *rows], columns=header.split(","))


@pytest.mark.parametrize(
    ("table", "options", "said"),
    [
        (plant(10), {}, "like elements failed"),
        (register(("A", 19, 9.5), ("A", 20, 8.3)), {}, "the code life is 2.75 time units"),
        (register(("A", 0, 10)).tail(1), {}, "the rate of wear is unknown"),
        (register(("A", 20, 9)).assign(initial=[10] * 8 + [4.5]), {}, "starts at or beyond its limit"),
        (
            register(("A", 2000, 8.5), ("A", 2004, 7.9), header="element,date,value").assign(
                date=[2016, 2026] * 4 + [2000, 2004]
            ),
            {"commissioned": 1990},
            "not inspected for 22 years",
        ),
        (register().assign(load=[90, 110, 100, 95] * 2), {"future_load": 200}, "a load is outside the range"),
    ],
)
def test_check_lists_what_bars_ok_in_a_forecast(table, options, said):
    if "future_load" in options:
        options = options | {"criteria": {"value": {"duty": {"time_per_start": 0}}}}
    forecast = wearcast.forecast(table, model="monte-carlo", **OPTIONS, **options)
    findings = wearcast.check(table, **OPTIONS, **options).findings
    assert findings["finding"].str.contains(said, regex=False).any()
    assert {*forecast["element"][forecast["status"] == "check"]} <= {
        *findings["element"][findings["level"] != "remark"]
    }


def test_strict_answers_only_to_the_readings():
    assert len(wearcast.check(plant(10), strict=True, **OPTIONS).findings.query("level == 'doubtful'")) == 20
