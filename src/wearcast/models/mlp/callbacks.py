"""One network's training from start to end, with its progress bar, its checkpoint and its record."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from wearcast.models.mlp.checkpoints import Checkpoint
from wearcast.models.mlp.examples import Examples
from wearcast.models.mlp.trainer import UNSETTLED, Epoch, Trainer
from wearcast.runtime.logs import logger
from wearcast.runtime.progress import bar

log = logger()


@dataclass(frozen=True)
class TrainingHistory:
    """How a parameter's network was trained."""

    history: tuple[Epoch, ...]
    best: Epoch  # the one that was kept
    stopped: str


class Callback:
    """Is told how training goes, and says where checkpoints are kept. This one does nothing and keeps none."""

    def checkpoint(self, parameter: str) -> Path | None:
        return None

    def before(self, parameter: str, examples: Mapping[str, Examples]) -> None:
        """The training set, by its source: `own` or `simulated`."""

    def epoch(self, parameter: str, epoch: Epoch) -> None:
        """Also called for the epochs that a resumed run had behind it."""

    def after(self, parameter: str, record: TrainingHistory) -> None:
        pass


def run_training(trainer: Trainer, parameter: str, observer: Callback, resumable: bool = True) -> TrainingHistory:
    """Train until `trainer` stops."""
    path = observer.checkpoint(parameter) if resumable else None
    checkpoint = Checkpoint(path, trainer) if path else None
    if checkpoint and checkpoint.resume():
        log.info("%s: resuming from the checkpoint after epoch %d", parameter, trainer.progress.history[-1].number)
    progress = trainer.progress
    for epoch in progress.history:
        observer.epoch(parameter, epoch)
    with bar(f"Training on {parameter}", trainer.schedule.epochs) as advance:
        advance(progress.history[-1].number)
        while not progress.stopped:
            epoch = trainer.epoch()
            if checkpoint:
                checkpoint.save()
            observer.epoch(parameter, epoch)
            advance(1)
    if progress.stopped == UNSETTLED:
        said = "warning: %s: the training error swings and does not settle; give %s a smaller rate than %g"
        log.warning(said, parameter, trainer.config.optimizer, progress.history[-1].rate)
    record = TrainingHistory(tuple(progress.history), progress.history[progress.best], progress.stopped)
    observer.after(parameter, record)
    return record
