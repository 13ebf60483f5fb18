"""Each workflow is one Python call, which does what its command does."""

import inspect
import io

import pandas as pd
import pytest
import typer.main

import wearcast
from wearcast.cli.main import app

ENDS = {"initial": 0, "limit": 1}
# A command's arguments that a call takes under another name, and those that are only about showing.
KEYWORDS = {"--set": "overrides", "--no-track": "track", "--track": "track"}


@pytest.mark.parametrize("name", ["forecast", "check", "plan", "train", "update", "compare"])
def test_a_call_has_every_option_of_its_command(name):
    flags = [option.opts[0] for option in typer.main.get_command(app).commands[name].params]
    wanted = {KEYWORDS.get(flag, flag[2:].replace("-", "_")) for flag in flags if flag.startswith("--")}
    assert len(wanted) > 10
    assert wanted - set(inspect.signature(getattr(wearcast, name)).parameters) == set()


def test_the_calls_print_nothing_and_write_nothing_unasked(cracks, capfd, tmp_path):
    model = wearcast.train(cracks[cracks["time"] < 0.3], model="monte-carlo", track=False, **ENDS).model
    assert isinstance(wearcast.update(model, cracks, track=False), wearcast.TrainResult)
    assert isinstance(wearcast.check(cracks, **ENDS), wearcast.CheckResult)
    assert isinstance(wearcast.plan(cracks, model=model), wearcast.Plan)
    assert isinstance(wearcast.forecast(cracks, model=model), pd.DataFrame)
    assert isinstance(wearcast.compare(cracks, models="linear", track=False, **ENDS), wearcast.Backtest)
    assert capfd.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())


def test_a_call_and_its_command_give_one_table(cracks, cli):
    cracks.to_csv("cracks.csv", index=False)
    done = cli("forecast", "cracks.csv", "--initial", 0, "--limit", 1, "--model", "monte-carlo", "--risk", 0.3)
    shown = pd.read_csv(io.StringIO(done.out)).drop(columns="note").assign(system="", date="")
    called = wearcast.forecast(cracks, model="monte-carlo", risk=0.3, **ENDS).drop(columns="note")
    pd.testing.assert_frame_equal(shown, called, check_dtype=False, rtol=1e-4)


def test_a_plan_takes_its_costs_as_a_dataframe_and_one_overhaul_as_a_number(cracks):
    costs = pd.DataFrame({"element": ["E002"], "replacement_cost": [0.5], "failure_cost": [900]})
    costs.to_csv("costs.csv", index=False)
    options = {"model": "monte-carlo", "replacement_cost": 1, "failure_cost": 2, **ENDS}
    given = wearcast.plan(cracks, costs=costs, overhauls=0.5, **options).elements
    pd.testing.assert_frame_equal(given, wearcast.plan(cracks, costs="costs.csv", overhauls=[0.5], **options).elements)
    assert not given.equals(wearcast.plan(cracks, overhauls=0.5, **options).elements)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: wearcast.forecast(t), "no limit: give `limit`"),
        (lambda t: wearcast.forecast(t, columns=3), "columns must be a mapping"),
        (lambda t: wearcast.plan(t, budget="much", **ENDS), "budget must be a finite number"),
        (lambda t: wearcast.plan(t, costs=t[["time"]], **ENDS), "^table: no header row names element"),
        (lambda t: wearcast.train(t, model="linear", optimizer="gd"), "`optimizer` and `overrides` are for mlp"),
        (lambda t: wearcast.train(t, progress=True), "progress must be a function"),
        (lambda t: wearcast.train(t, config={"epoks": 3}), "unknown key 'epoks'"),
        (lambda t: wearcast.update(t, "model"), "source must be a fitted model"),
        (lambda t: wearcast.make_forecaster("linear").fit(t), "no limit.*read_fleet"),
        (lambda t: wearcast.make_forecaster("linear").fit(t.to_numpy()), "expected a DataFrame"),
        (lambda t: wearcast.make_forecaster("auto", depth=3), "no setting 'depth'"),
        (lambda t: wearcast.make_plan(t), "forecast must be what a model's predict returns, got DataFrame"),
        (lambda t: wearcast.write_report("a.html", t), "result must be a Plan"),
        (lambda t: wearcast.tube_life({}), "must be a TubeCase"),
        (lambda t: wearcast.assess_tubes({}, "tubes.csv"), "must be a TubeCase"),
        (lambda t: wearcast.assess_network({}), "must be a NetworkCase"),
        (lambda t: wearcast.plan_overhaul({}), "what load_overhaul returns"),
        (lambda t: wearcast.study_interval({}), "must be an IntervalCase"),
        (lambda t: wearcast.study_defects({"cracks": {}}), "'cracks': case must be an IntervalCase"),
        (lambda t: wearcast.life_quantiles({}, [0.5]), "must be a WearModel"),
        (lambda t: wearcast.life_probability({}, [1]), "must be a WearModel"),
    ],
)
def test_a_wrong_argument_is_named_in_pythons_terms(cracks, call, message):
    with pytest.raises(wearcast.InputError, match=message) as refusal:
        call(cracks)
    assert "--" not in str(refusal.value)


def test_a_misspelt_keyword_gets_the_nearest(cracks):
    with pytest.raises(TypeError, match="did you mean 'limit'"):
        wearcast.plan(cracks, limt=1)
