from importlib.resources import files

import pandas as pd


def test_it_prints_the_elements_most_at_risk_and_writes_what_is_asked(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("demo", "--model", "linear", "--out", "demo.csv", "--report", "demo.html")
    table = pd.read_csv("demo.csv")
    shown = {line.split()[0] for line in outcome.out.splitlines() if line.startswith("SL-")}
    assert (outcome.status, len(table), len(shown)) == (0, 360, 15)
    assert shown > set(table.query("status == 'at-limit'")["element"]) != set()
    assert "simulated steam line" in (tmp_path / "demo.html").read_text("utf-8")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["demo.csv", "demo.html"]


def test_the_packaged_fleet_is_the_one_in_configs(root):
    packaged = files("wearcast.cli") / "steam-line.yaml"
    assert packaged.read_text() == (root / "configs/fleets/steam-line.yaml").read_text()
