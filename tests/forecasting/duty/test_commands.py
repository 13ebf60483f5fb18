import io

import pandas as pd
import pytest
from duty_fleets import duty_table
from pytest import approx

# A start is worth 0.001 / 0.02 years, and the file is in years.
CRITERIA_FILE = """
value:
  initial: 0
  limit: 30
  duty:
    load_correction: {40: 0.16, 100: 1, 200: 4}
    start_use: {cold: 0.001, hot: 0.0002}
    steady_use: 0.02
    hours_per_year: 8000
    hours_per_time_unit: 8000
"""


@pytest.fixture
def files(tmp_path):
    duty_table(elements=6)[0].to_csv(tmp_path / "fleet.csv", index=False)
    (tmp_path / "criteria.yaml").write_text(CRITERIA_FILE)
    return tmp_path / "fleet.csv", "--criteria", tmp_path / "criteria.yaml"


@pytest.mark.parametrize("command", ["forecast", "plan"])
def test_the_flags_act_by_the_law_of_the_criteria_file(cli, files, command):
    def lives(load, starts):
        outcome = cli(command, *files, "--model", "monte-carlo", "--future-load", load, "--future-starts", starts)
        return pd.read_csv(io.StringIO(outcome.out))["life_q50"].to_numpy()

    assert lives(100, 0) / lives(150, 20) == approx(2.5 + 20 * 0.05)


@pytest.mark.parametrize("command", ["forecast", "plan"])
def test_a_flag_that_cannot_be_used_is_bad_input(cli, files, command):
    outcome = cli(command, *files, "--model", "monte-carlo", "--future-load", 250)
    assert (outcome.status, outcome.out) == (2, "")
    assert "--future-load or its column cannot be used: 250 is outside load_correction" in outcome.err
