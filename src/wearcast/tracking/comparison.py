"""A comparison in MLflow: a parent run, and a child for each model."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from wearcast.errors import InputError
from wearcast.evaluation.backtest import Backtest
from wearcast.evaluation.scores import ALL, NEAR
from wearcast.tracking.runs import Run, settings_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PREFIXES = {ALL: "", NEAR: "near_overhaul/"}


def log_comparison(run: Run, result: Backtest, sources: Mapping[str, str], figures: "Mapping[str, Figure]") -> None:
    """Log the scores and plots to `run`. The cases stay out: they hold the plant's readings.

    `sources` says where each model came from; for an alias, the version that it stood for.
    """
    run.log_params({"models": ",".join(result.models), "backtest": result.config})
    run.log_table(result.scores, "scores.csv")
    for name, figure in figures.items():
        run.log_figure(figure, f"{name}.png")
    for label, model in result.models.items():
        scores = result.scores[(result.scores["model"] == label) & result.scores["subset"].isin(_PREFIXES)]
        with suppress(InputError), run.child(label) as child:
            child.log_params({"model": model.name, "source": sources[label], **settings_of(model)})
            if label in result.errors:
                child.log_params({"error": result.errors[label]})
                raise InputError(result.errors[label])  # ends the child as FAILED
            metrics = {"seconds": result.seconds[label]}
            for row in scores.itertuples():
                name = f"{row.view}/{_PREFIXES[row.subset]}{row.metric}"
                metrics |= {name: row.value} | (
                    {f"{name}_low": row.low, f"{name}_high": row.high} if row.subset == ALL else {}
                )
            child.log_metrics(metrics)
