"""Cut histories, forecast from what is left, and score against what came later."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone

from wearcast.config import ConfigSource, load_config
from wearcast.errors import InputError, check_seed
from wearcast.evaluation.as_of import Archive, archive_of
from wearcast.evaluation.config import BacktestConfig
from wearcast.evaluation.lifetimes import lifetime_trials
from wearcast.evaluation.metrics import CASE_LEVELS
from wearcast.evaluation.outcomes import censoring_times, observed_outcomes, with_true_lives
from wearcast.evaluation.scores import board, score_cases
from wearcast.evaluation.splits import make_splits, sample_elements
from wearcast.fleet.fleet import Fleet
from wearcast.forecasting.base import Forecaster, is_trained
from wearcast.forecasting.forecast import Forecast
from wearcast.forecasting.table import level_name
from wearcast.runtime.logs import hushed
from wearcast.runtime.parallel import Map
from wearcast.runtime.progress import bar
from wearcast.screening.records import Records


class NothingToTest(InputError):
    """The histories are too short to hide any part of them."""


@dataclass(frozen=True, repr=False, eq=False)
class Backtest:
    """The outcome of `compare` or `backtest`; docs/comparison.md lists the columns of its tables.

    Parameters
    ----------
    cases
        A row for each model, view, cut and series: the forecast beside the truth.
    scores
        A row for each view, subset, model and metric.
    errors
        Why each model that is missing from the tables failed.
    seconds
        The processor time of each model's fits and forecasts.
    unranked
        The models that came fitted, and so may have seen the hidden readings.
    config, fleet, elements, true_lives
        The settings; the elements that took part, uncut; their number before any sampling; and whether the lives
        were a simulation's true ones.
    models
        The models as they were given, by label.
    run_id
        The MLflow run of a comparison that was logged.

    Examples
    --------
    >>> result = wearcast.compare("data/paper-2.csv", models=["linear", "corrosion-rate"], track=False)
    >>> sorted(result.leaderboard().index)
    ['corrosion-rate', 'linear']
    """

    cases: pd.DataFrame
    scores: pd.DataFrame
    errors: dict[str, str]
    seconds: dict[str, float]
    unranked: tuple[str, ...]
    config: BacktestConfig
    fleet: Fleet
    elements: int
    true_lives: bool
    models: Mapping[str, Forecaster] = field(default_factory=dict)
    run_id: str | None = None

    def leaderboard(self, view: str | None = None) -> pd.DataFrame:
        """The models by their scores, the best first and unranked ones last. By default, in the first view."""
        if view is not None and view not in self.views:
            raise InputError(f"view must be {' or '.join(self.views)}, got {view!r}")
        return board(self.scores, view or self.views[0]).rename_axis(columns=None)

    @property
    def views(self) -> list[str]:
        return list(self.scores["view"].unique())

    def __repr__(self) -> str:
        return f"Backtest({', '.join(self.seconds)}; {len(self.cases)} forecasts)"


class _Trial(NamedTuple):
    """What a model is shown, and the series of it that have a row in `facts`."""

    seen: Fleet
    facts: pd.DataFrame


class _Answer(NamedTuple):
    columns: pd.DataFrame | None
    seconds: float = 0.0
    error: str = ""


def backtest(
    source: Records | Fleet,
    models: Mapping[str, Forecaster],
    config: ConfigSource | None = None,
    *,
    seed: int = 0,
    lives: pd.DataFrame | None = None,
    run: Map = map,
) -> Backtest:
    """Cut the histories, forecast from what is left, and score each model on the same hidden readings.

    Parameters
    ----------
    source
        What `read_records` returns. A Fleet will do, but it has been screened with the hidden readings in view.
    models
        Forecasters by label. An unfitted one is fitted anew to what each cut leaves in view; a fitted one is used as
        it is. One that fails is left out and named in `errors`.
    config
        A `BacktestConfig`, a mapping of its keys, or its YAML file.
    seed
        For the sample of elements and the intervals.
    lives
        A simulation's true lives.
    run
        Shares out the fits. It works as the built-in `map` does.

    Examples
    --------
    >>> records = wearcast.read_records("data/paper-2.csv")
    >>> wearcast.backtest(records, {"line": wearcast.make_forecaster("linear")}, {"views": ["fleet"]}).views
    ['fleet']
    """
    config = load_config({} if config is None else config, BacktestConfig)
    check_seed(seed)
    if not isinstance(source, Records | Fleet):
        raise InputError(f"source must be what read_records returns, got a {type(source).__name__}")
    if not isinstance(models, Mapping) or not all(isinstance(model, Forecaster) for model in models.values()):
        raise InputError("models must map labels to forecasters, as in {'line': make_forecaster('linear')}")
    if not models:
        raise InputError("name at least one model to compare")
    if source.has_wear:
        archive = archive_of(source)
        inspections = archive.inspections()
        elements, count = sample_elements(inspections, config.elements, seed), inspections["element"].nunique()
        whole = archive.before(pd.Series(np.inf, elements))
        trials = list(_trials(archive, inspections, elements, whole, config, lives))
    else:  # no signal is screened, so there is no hindsight in the fleet
        whole = source if isinstance(source, Fleet) else source.fleet()
        elements, count = sample_elements(pd.DataFrame({"element": whole.element}), config.elements, seed), len(whole)
        whole = whole.take(pd.Index(whole.element).get_indexer(elements))
        trials = list(map(_Trial._make, lifetime_trials(whole, config)))
    if not trials:
        needed = (
            "a reading in service, short of the limit, and a later one" if source.has_wear else "failures or defects"
        )
        raise NothingToTest(f"nothing to backtest: it takes elements with {needed}")
    facts = pd.concat([trial.facts for trial in trials], ignore_index=True)
    for _, part in facts.groupby(["view", "cut"]):
        part = part.sort_values(["element", "parameter"])
        facts.loc[part.index, "watched"] = censoring_times(part["life"].to_numpy(), part["failed"].to_numpy())

    tables, errors, seconds = [], {}, {}
    for label, answers in _answers(models, trials, config, run).items():
        if answers[-1].error:
            errors[label] = answers[-1].error
            continue
        seconds[label] = sum(answer.seconds for answer in answers)
        forecasts = pd.concat([answer.columns for answer in answers], ignore_index=True)
        tables.append(facts.join(forecasts).sort_values(["cut", "element", "parameter"]).assign(model=label))
    if not tables:
        raise InputError("no model could be tested: " + "; ".join(f"{name}: {why}" for name, why in errors.items()))
    cases = pd.concat(tables, ignore_index=True)
    cases = cases[list(dict.fromkeys(["model", "view", "cut", *cases]))]
    unranked = tuple(label for label in seconds if not _refits(models[label], config))
    scores = score_cases(cases, config, seed, unranked)
    return Backtest(cases, scores, errors, seconds, unranked, config, whole, count, lives is not None, dict(models))


def _trials(
    archive: Archive,
    inspections: pd.DataFrame,
    elements: pd.Index,
    whole: Fleet,
    config: BacktestConfig,
    lives: pd.DataFrame | None,
) -> Iterator[_Trial]:
    for split in make_splits(inspections, elements, config):
        try:
            seen = archive.before(split.cuts)
        except InputError as error:
            raise InputError(f"with the histories cut after inspection {split.kept}: {error}") from error
        running = ~seen.at_limit & (seen.last_time > seen.origin) & (seen.room > 0)
        rows = np.flatnonzero(running & (split.tested.get_indexer(seen.element) >= 0))
        facts = observed_outcomes(seen.take(rows), whole, archive)
        if len(facts):
            facts = facts.set_axis(rows[facts.index]).assign(view=split.view, cut=split.kept)
            yield _Trial(seen, facts if lives is None else with_true_lives(facts, lives))


def _answers(
    models: Mapping[str, Forecaster], trials: list[_Trial], config: BacktestConfig, run: Map
) -> dict[str, list[_Answer]]:
    """Each model's answers in the order of the trials, up to its first failure."""
    answers: dict[str, list[_Answer]] = {label: [] for label in models}
    with bar("Backtesting", len(models) * len(trials)) as advance:
        # After a failure, the models that have not begun get a new map.
        while waiting := [label for label in models if not answers[label]]:
            results = run(_answer, [(models[label], trial, config) for label in waiting for trial in trials])
            for label in (label for label in waiting for _ in trials):
                try:
                    answer = next(results)
                except InputError as error:  # the cluster's: a worker ran out of memory, say
                    answer = _Answer(None, error=_cause(error))
                advance(len(trials) - len(answers[label]) if answer.error else 1)
                answers[label].append(answer)
                if answer.error:
                    break
    return answers


def _answer(job: tuple[Forecaster, _Trial, BacktestConfig]) -> _Answer:
    model, trial, config = job
    start = time.process_time()
    try:
        # What a model says of a cut fleet would be taken for news of the real one.
        with hushed():
            fitted = clone(model).fit(trial.seen) if _refits(model, config) else model
            columns = _columns(fitted.predict(trial.seen.take(trial.facts.index.to_numpy())), trial.facts, config)
    except Exception as error:
        return _Answer(None, error=_cause(error))
    if columns.isna().any(axis=None) or np.isinf(columns.filter(regex="^(next|last)_")).any(axis=None):
        return _Answer(None, error="it gave a forecast that is not a number")
    return _Answer(columns, time.process_time() - start)


def _columns(forecast: Forecast, facts: pd.DataFrame, config: BacktestConfig) -> pd.DataFrame:
    tables = {"life": forecast.life_quantiles(CASE_LEVELS)}
    if forecast.fleet.has_wear:
        values = forecast.value_quantiles(CASE_LEVELS, facts[["next_ahead", "last_ahead"]].to_numpy())
        tables |= {"next": values[:, 0], "last": values[:, 1]}
    columns = {
        f"{what}_{level_name(level)}": column
        for what, table in tables.items()
        for level, column in zip(CASE_LEVELS, table.T, strict=True)
    }
    columns["life_chance"] = forecast.probability(facts["life"].to_numpy())
    columns["replace_at"] = forecast.life_quantiles([1 / (1 + config.late_cost)])[:, 0]
    return pd.DataFrame(columns)


def _refits(model: Forecaster, config: BacktestConfig) -> bool:
    return config.refit or not is_trained(model)


def _cause(error: Exception) -> str:
    text = " ".join(str(error).split())[:300]
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text}".removesuffix(": ")
