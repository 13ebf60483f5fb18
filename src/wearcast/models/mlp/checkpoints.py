"""A run's whole state in one safetensors file, so that an interrupted run goes on where it stood."""

import hashlib
import json
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path

import safetensors
import safetensors.torch
from torch import Tensor, nn

from wearcast.models.mlp.network import GrowingNetwork
from wearcast.models.mlp.optimizers import make_optimizer
from wearcast.models.mlp.trainer import Progress, Trainer
from wearcast.runtime.files import atomic_file
from wearcast.runtime.logs import logger

FORMAT_VERSION = 1
_NETWORKS = ("network", "best", "smaller")

log = logger()


class Checkpoint:
    """The file of one run. It is taken up only by a run with the same cases, settings, seed and first weights."""

    def __init__(self, path: Path, trainer: Trainer) -> None:
        """`trainer` has made no step yet."""
        self.path, self.trainer = path, trainer
        digest = hashlib.sha256(f"{FORMAT_VERSION} {trainer.seed} {trainer.schedule} {trainer.config!r}".encode())
        for tensor in (*trainer.train, *trainer.control, *trainer.network.state_dict().values()):
            digest.update(tensor.numpy().tobytes())
        self._run = digest.hexdigest()

    def save(self) -> None:
        trainer, optimizer = self.trainer, self.trainer.optimizer.state_dict()
        parts = {name: getattr(trainer, name).state_dict() for name in _NETWORKS}
        parts |= {f"rule{number}": state for number, state in optimizer["state"].items()}
        tensors = {f"{part}/{name}": x.clone() for part, state in parts.items() for name, x in state.items()}
        texts = {"progress": trainer.progress.model_dump_json(), "groups": json.dumps(optimizer["param_groups"])}
        texts["run"] = self._run
        with atomic_file(self.path) as draft:
            draft.write_bytes(safetensors.torch.save(tensors, texts | {"sha256": _checksum(tensors, texts)}))

    def resume(self) -> bool:
        """Bring the trainer to the saved state. Without a sound file of this run it is left as it is."""
        if not self.path.exists():
            return False
        try:
            with safetensors.safe_open(self.path, "pt") as file:
                texts = dict(file.metadata() or {})
                tensors = {name: file.get_tensor(name).clone() for name in file.keys()}  # noqa: SIM118
        except (OSError, safetensors.SafetensorError):
            texts, tensors = {}, {}
        if texts.pop("sha256", None) != _checksum(tensors, texts):
            log.warning("warning: the checkpoint %s is damaged; training starts afresh", self.path)
            return False
        if texts["run"] != self._run:
            log.warning("warning: the checkpoint %s is of other data or settings; training starts afresh", self.path)
            return False
        parts: dict[str, dict[str, Tensor]] = {}
        for key, tensor in tensors.items():
            part, _, name = key.partition("/")
            parts.setdefault(part, {})[name] = tensor
        trainer = self.trainer
        for name in _NETWORKS:
            setattr(trainer, name, _rebuilt(trainer.network, parts.pop(name)))
        trainer.progress = Progress.model_validate_json(texts["progress"])
        trainer.optimizer = make_optimizer(trainer.network.parameters(), trainer.config, trainer.schedule.rate)
        state = {int(part.removeprefix("rule")): values for part, values in parts.items()}
        trainer.optimizer.load_state_dict({"state": state, "param_groups": json.loads(texts["groups"])})
        return True


def _rebuilt(like: nn.Module, weights: Mapping[str, Tensor]) -> nn.Module:
    if isinstance(like, GrowingNetwork):
        return GrowingNetwork.restore(weights)
    network = deepcopy(like)
    network.load_state_dict(weights)
    return network


def _checksum(tensors: Mapping[str, Tensor], texts: Mapping[str, str]) -> str:
    digest = hashlib.sha256(json.dumps(texts, sort_keys=True).encode())
    for name in sorted(tensors):
        digest.update(name.encode() + tensors[name].numpy().tobytes())
    return digest.hexdigest()
