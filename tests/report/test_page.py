import base64
import gzip
import hashlib
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from known_lives import known_forecast

from wearcast.errors import InputError
from wearcast.models.linear import Linear
from wearcast.models.monte_carlo.model import MonteCarlo
from wearcast.reading.read import read_fleet
from wearcast.report.content import Section
from wearcast.report.writing import write_report


def data_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page, re.DOTALL)[1])


def curved(power):
    """Twelve elements whose wear is a power of time."""
    time, rate = np.tile(np.arange(1, 7), 12), np.repeat(np.linspace(0.4, 0.9, 12), 6)
    value = rate * (time / 6) ** power + np.random.default_rng(0).normal(0, 0.002, 72)
    return pd.DataFrame({"element": np.repeat(list("ABCDEFGHIJKL"), 6), "time": time, "value": value})


def test_trust_names_the_backtest_the_model_and_the_input(tmp_path):
    source = tmp_path / "fleet.csv"
    curved(2).to_csv(source, index=False)
    fleet = read_fleet(source, initial=0, limit=1)
    write_report(tmp_path / "r.html", MonteCarlo().fit(fleet).predict(fleet), files=[source])
    trust = (tmp_path / "r.html").read_text("utf-8").partition('<section id="trust">')[2]
    ours, line = map(float, re.findall(r"by ([\d.]+)%", re.search(r'id="verdict">(.*?)</p>', trust)[1]))
    assert ours < line / 2
    assert "90% band" in trust
    assert "initial 0, limit 1" in trust
    assert "supplements the regulatory method" in trust
    assert re.search(r'id="conclusion"><dt>All elements</dt><dd>It may run .* accepted risk of 5%', trust)
    assert "monte-carlo, wearcast 0." in trust
    assert hashlib.sha256(source.read_bytes()).hexdigest() in trust


def test_doubtful_readings_are_listed(tmp_path):
    forecast = known_forecast([90, 90], doubtful=[False, True])
    write_report(tmp_path / "r.html", replace(forecast, note=np.array(["", "a slipped comma"], object)))
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "<tr><td>E001</td><td>a slipped comma</td></tr>" in page
    assert "1 of 2 elements needs action" in page


def test_a_page_of_sections_alone_keeps_text_as_text(tmp_path):
    table = pd.DataFrame({"<i>model": ["<b>x"], "score": [0.123456]})
    write_report(tmp_path / "r.html", None, sections=[Section("<u>Board", "One.\n\n<s>Two.", table)])
    page = (tmp_path / "r.html").read_text("utf-8")
    assert not re.search("<(i|b|u|s|script)>", page)
    assert "&lt;b&gt;x" in page
    assert ">0.1235<" in page


def test_a_report_never_overwrites_its_input(tmp_path):
    (path := tmp_path / "fleet.html").write_text("records")
    with pytest.raises(InputError, match="is an input"):
        write_report(path, known_forecast([30]), files=[path])
    assert path.read_text() == "records"


def test_100_000_elements_stay_under_10_mb_with_the_riskiest_in_detail(tmp_path):
    rate = np.random.default_rng(0).uniform(0.01, 0.16, 100_000)
    names = np.array([f"Паропровод блока 4, гиб {number}" for number in range(len(rate))], object)
    time = np.tile([2.0, 4.0, 6.0], len(rate))
    table = pd.DataFrame({"element": names.repeat(3), "time": time, "value": rate.repeat(3) * time})
    fleet = read_fleet(table, initial=0, limit=1, horizon=0.3)
    write_report(path := tmp_path / "r.html", Linear().fit(fleet).predict(fleet))
    page, urgent = path.read_text("utf-8"), rate * 6.3 >= 1
    data = data_of(page)
    assert path.stat().st_size < 10_000_000
    assert f"{(rate * 6.6 > 1).sum():,} of 100,000 elements need action" in page  # or a half-life ends
    assert "most at risk of the 100,000 elements" in page
    assert {row["name"] for row in data["rows"][: len(data["pictures"])]} >= set(names[urgent])
    brief = json.loads(gzip.decompress(base64.b64decode(data["brief"])))["element"]
    assert {row["name"] for row in data["rows"]} | set(brief) == set(names)


def test_a_register_gives_the_page_its_words_circuits_and_usable_dates(cli, inputs, tmp_path):
    options = ("--overhauls", "2030-05-01,2035-05-01", "--model", "linear", "--report", tmp_path / "r.html")
    assert cli("plan", inputs / "circuits.csv", *options).status == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    data = data_of(page)
    assert data["pictures"][0][0]["labels"] == ["Year", "Thickness, mm"]
    assert all(row["figures"].endswith("mm/year") for row in data["rows"])
    assert (data["rows"][-1]["median"][1], data["rows"][-1]["next"]) == (
        "over 100",
        "Next inspection after the last overhaul",
    )
    assert max(re.findall(r"\b(\d{4})-\d\d-\d\d", json.dumps(data))) <= "2045"
    assert sorted(re.findall(r"<tr><td>(C\d)</td>", page)) == sorted(["C1", "C2", "C3", "C4"] * 2)  # also by risk


def test_the_last_readings_begin_with_the_governing_one_and_an_older_one_has_its_own_time(tmp_path):
    table = pd.DataFrame(
        {
            "element": "A",
            "time": [10, 20, 10, 20],
            "parameter": ["strain"] * 2 + ["wall"] * 2,
            "value": [0.1, None, 8, 6],
        }
    )
    criteria = {"wall": {"initial": 10, "limit": 5, "unit": "mm"}, "strain": {"initial": 0, "limit": 1, "unit": "%"}}
    fleet = read_fleet(table, criteria=criteria)
    write_report(path := tmp_path / "r.html", Linear().fit(fleet).predict(fleet))
    (row,) = data_of(path.read_text("utf-8"))["rows"]
    assert row["read"] == "Last inspected at 20. Last readings: wall 6 mm; strain 0.1 % at 10."
