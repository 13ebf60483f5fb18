"""A training run as the user and MLflow see it: the set's quality, the loss curves, checkpoints and the model."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import ReadOptions
from wearcast.forecasting.base import Forecaster
from wearcast.models.mlp.callbacks import Callback, TrainingHistory
from wearcast.models.mlp.examples import Examples
from wearcast.models.mlp.quality import set_quality
from wearcast.models.mlp.trainer import Diverged, Epoch
from wearcast.models.saving import is_savable, save_model
from wearcast.models.training_data import pack_training_data
from wearcast.runtime.files import DRAFT, real_path
from wearcast.runtime.logs import hushed, logger
from wearcast.tracking.runs import Run

log = logger()
_CHECKPOINTS = "[0-9a-f]" * 16 + ".safetensors"


@dataclass
class Tracker(Callback):
    """Says what happens through `say`, and logs it to `run`."""

    run: Run
    say: Callable[[str], None]
    checkpoints: Path | None
    several: bool  # parameters, so that each metric must name its own

    def checkpoint(self, parameter: str) -> Path | None:
        if self.checkpoints is None:
            return None
        try:
            self.checkpoints.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            log.warning("warning: %s: %s; going on without checkpoints", self.checkpoints, error.strerror)
            return None
        name = hashlib.sha256(parameter.encode(errors="replace")).hexdigest()[:16]
        return self.checkpoints / f"{name}.safetensors"

    def before(self, parameter: str, examples: Mapping[str, Examples]) -> None:
        for source, part in examples.items():
            quality = set_quality(part)
            self.say(
                f"{parameter}: {quality.cases:,} {source} cases, "
                f"repeatability {quality.repeatability:.0%}, contradiction {quality.contradiction:.0%}"
            )
            self.log(parameter, {f"{source}_{name}": figure for name, figure in quality._asdict().items()})

    def epoch(self, parameter: str, epoch: Epoch) -> None:
        figures = {"loss": epoch.loss, "control_loss": epoch.control, "rate": epoch.rate, "units": sum(epoch.hidden)}
        self.log(parameter, figures, epoch.number)

    def after(self, parameter: str, record: TrainingHistory) -> None:
        first, best, last = record.history[0], record.best, record.history[-1]
        self.say(
            f"{parameter}: control error {first.control:.4g} at first, {best.control:.4g} at epoch "
            f"{best.number} with {'+'.join(map(str, best.hidden))} hidden units; "
            f"stopped after epoch {last.number}: {record.stopped}"
        )
        if not best.number:
            log.warning("warning: %s: no epoch beat the starting network, so that one is kept", parameter)
        self.log(parameter, {"best_control_loss": best.control, "best_epoch": best.number})
        if self.run.active:
            from wearcast.report.plots.training import plot_training

            self.run.log_figure(plot_training(parameter, record), f"{self._name('loss', parameter)}.png")

    def log(self, parameter: str, figures: Mapping[str, float], step: int = 0) -> None:
        self.run.log_metrics({self._name(name, parameter): figure for name, figure in figures.items()}, step)

    def _name(self, name: str, parameter: str) -> str:
        return f"{name}/{parameter}" if self.several else name


@contextmanager
def checkpoints_for(out: Path | None) -> Iterator[Path | None]:
    """Yield the folder for checkpoints, beside `out`. It goes once the model is saved, or the run has diverged."""
    if out is None:
        yield None
        return
    out = real_path(out)
    folder = out.parent / f"{out.name}.checkpoint"
    try:
        yield folder
    except KeyboardInterrupt:
        if any(folder.glob(_CHECKPOINTS)):
            log.warning("Interrupted. The same command resumes from %s", folder)
        raise
    except Diverged:
        _clear(folder)
        raise
    _clear(folder)


def _clear(folder: Path) -> None:
    with suppress(OSError):
        for path in [*folder.glob(_CHECKPOINTS), *folder.glob(f"{DRAFT}*")]:
            path.unlink()
        folder.rmdir()


def log_fitted(run: Run, model: Forecaster, fleet: Fleet, options: ReadOptions) -> str | None:
    """Log the model, its summary and its plot, and return the model's URI. `fleet` was read with `options`."""
    if run.id is None:
        return None
    uri = None
    if is_savable(model):
        with TemporaryDirectory(prefix="wearcast-") as scratch:
            # Without the readings: a logged model is passed around, and plant data is private.
            save_model(model, scratch, pack_training_data(options))
            uri = run.log_model(scratch, options, [column for table in fleet.tables for column in table.columns])
    else:
        said = "warning: the model %s is not one of wearcast's, so it cannot be saved and has no URI; %s"
        log.warning(said, type(model).__name__, "the run holds its settings and its summary alone")
    if uri:
        log.info("Logged the model as %s", uri)
    if run.active:
        summary = model.summary()
        run.log_table(summary, "summary.csv")
        several = summary["parameter"].nunique() > 1
        # The names of groups, covariates and signals are the plant's, and may be many; they are in the table.
        for row in summary[~summary["component"].isin(["group", "covariate", "signal"])].itertuples():
            run.log_metrics({f"{row.component}/{row.name}{f'/{row.parameter}' * several}": row.value})
        with hushed():
            run.log_figure(model.plot_summary(fleet), "implied-wear.png" if model.fitted_ else "lifetimes.png")
    return uri
