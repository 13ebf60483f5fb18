import numpy as np
import pandas as pd
import pytest

import wearcast
from wearcast.batch import stream
from wearcast.batch.stream import is_large_parquet, streamed
from wearcast.fleet.options import ReadOptions
from wearcast.screening import fleet_stats as norms


@pytest.fixture(autouse=True)
def small_sizes(monkeypatch, tmp_path):
    """So that a small fleet takes several runs and parts, and its fit a sample."""
    for name, cells in {"PART": 1500, "RUN": 3000, "HELD": 100}.items():
        monkeypatch.setattr(stream, name, cells)
    monkeypatch.setattr(norms, "SAMPLE", 60)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def table(root):
    table = pd.read_csv(root / "data/bending.csv")
    table.loc[700, "value"] = np.nan
    return table


def one_file(table):
    table.astype({"element": "category"}).to_parquet("fleet.parquet", row_group_size=300)
    return "fleet.parquet"


def by_survey(table):
    table.assign(survey=table.groupby("element").cumcount()).to_parquet("fleet", partition_cols=["survey"], index=False)
    return "fleet"


def shuffled(table):
    table = table.sample(frac=1, random_state=0).assign(shard=np.arange(len(table)) % 3)
    table.to_parquet("fleet", partition_cols=["shard"], index=False)
    return "fleet"


def merged(table):
    return one_file(table.assign(element=table["element"].mask(table["element"].duplicated())))


@pytest.mark.parametrize("stored", [one_file, by_survey, shuffled])
def test_any_partitioning_gives_the_result_of_the_fleet_held_whole(cli, table, stored):
    source = stored(table)
    assert is_large_parquet([source])
    outcome = cli("forecast", source, "--model", "monte-carlo", "--out", "result")
    assert (outcome.status, outcome.err.count(f"{source}: ")) == (0, 1)
    result = pd.read_parquet("result")
    pd.testing.assert_frame_equal(result, wearcast.forecast(source, model="monte-carlo"), check_exact=True)
    assert result["note"].str.contains(r"row \d+: no reading").sum() == 1
    plain = wearcast.forecast(table, model="monte-carlo").drop(columns="note")
    pd.testing.assert_frame_equal(result.drop(columns="note").sort_values("element", ignore_index=True), plain)


@pytest.mark.parametrize("stored", [by_survey, merged])
def test_parts_are_bounded_and_hold_whole_elements(table, stored):
    with streamed(stored(table), ReadOptions()) as parts:
        fleets = [parts.part(number)() for number in range(parts.count)]
    assert len(parts.sample) == 60
    assert [name for fleet in fleets for name in fleet.element] == list(table["element"].unique())
    assert sum(len(fleet.time) for fleet in fleets) == len(table) - 1
    assert max(len(fleet.time) for fleet in fleets) < 350


def test_every_part_reads_a_covariate_as_the_whole_input_does(table):
    number = pd.factorize(table["element"])[0]
    # The early parts hold only numbers under `steel`, and only a slip under `heat`.
    table["steel"] = np.where(number < 0.9 * number.max(), "304.0", "CS")
    table["heat"] = np.where(number > number.max() / 2, (500 + number).astype(str), np.where(number, "", "54O"))
    table["lining"] = pd.Categorical(np.where(number % 2, "1", "2"))
    options = ReadOptions(covariates=("steel", "heat", "lining"))
    source = one_file(table)
    whole = wearcast.read_fleet(source, covariates=options.covariates)
    with streamed(source, options) as parts:
        fleets = [parts.part(number)() for number in range(parts.count)]
    assert (set(whole.categories["steel"]), set(whole.categories["lining"])) == ({"304", "CS"}, {"1", "2"})
    assert {(*fleet.covariates, *fleet.categories) for fleet in (parts.sample, *fleets)} == {
        ("heat", "steel", "lining")
    }
    for name, labels in whole.categories.items():
        assert [label for fleet in fleets for label in fleet.categories[name]] == list(labels)
    assert [note for fleet in fleets for note in fleet.note] == list(whole.note)


def test_a_column_that_only_a_later_file_has_is_read(cli, table, tmp_path):
    (tmp_path / "fleet").mkdir()
    table[:-1].to_parquet("fleet/1.parquet", index=False)
    table[-1:].assign(defect=True).to_parquet("fleet/2.parquet", index=False)
    assert "defect was found" in cli("forecast", "fleet", "--model", "linear").out.splitlines()[-1]


def test_every_part_follows_a_layout(table):
    odd = table.rename(columns={"element": "Was", "value": "Wert"})
    wearcast.check(odd, columns="element=Was,value=Wert", save_layout="layout.yaml")
    odd.to_parquet("fleet.parquet")
    with streamed("fleet.parquet", ReadOptions(layout="layout.yaml")) as parts:
        assert sum(len(parts.part(number)().time) for number in range(parts.count)) == len(table) - 1


def test_strict_names_the_row_of_the_input(cli, table, tmp_path):
    outcome = cli("forecast", one_file(table), "--model", "linear", "--strict", "--out", "result.csv")
    assert (outcome.status, (tmp_path / "result.csv").exists()) == (2, False)
    assert "fleet.parquet, row " in outcome.err.splitlines()[-1]


def test_a_damaged_part_stops_the_batch(cli, table, tmp_path):
    by_survey(table)
    next((tmp_path / "fleet/survey=3").iterdir()).write_bytes(b"PAR1")
    outcome = cli("forecast", "fleet", "--model", "linear", "--out", "result")
    assert (outcome.status, [path.name for path in tmp_path.iterdir()]) == (2, ["fleet"])
    assert "not sound Parquet" in outcome.err


def test_a_result_is_not_written_into_the_input(cli, table):
    assert "inside an input" in cli("forecast", by_survey(table), "--out", "fleet/result.parquet").err
