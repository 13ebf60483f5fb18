"""Logging a run to MLflow. Whatever goes wrong with the store, the work itself goes on.

with start_run("train") as run:
    run.log_params({"optimizer": "rprop", "seed": 0})
    run.log_fleet(fleet)
    for epoch in range(epochs):
        run.log_metrics({"loss": loss}, step=epoch)     # gathered, and sent in batches
    save_model(forecaster, folder)                      # first to disk, then to the store
    run.log_model(folder, options)
"""

import hashlib
import math
import os
import platform
import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import ReadOptions
from wearcast.fleet.source_tables import ColumnRole
from wearcast.forecasting.base import Forecaster
from wearcast.runtime.logs import logger
from wearcast.tracking.pyfunc import write_pyfunc
from wearcast.tracking.store import (
    calling,
    cause,
    create_store,
    is_busy,
    is_silent,
    local_uri,
    patiently,
    shown,
    tracking_uri,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EXPERIMENT = "wearcast"
# Every run of ours has this tag.
_OURS = "version.wearcast"
_PARENT = "mlflow.parentRunId"
_PACKAGES = ("wearcast", "numpy", "pandas", "scipy", "scikit-learn", "torch", "mlflow")
# MLflow's own bounds on a batch, a key and a parameter's value.
_BATCH, _KEY, _VALUE = 1000, 250, 6000
_SECONDS_BETWEEN_BATCHES = 5.0

log = logger()


@dataclass
class _Link:
    """The store, shared by a run and its children. Once it is down, only what matters most is tried again."""

    uri: str = ""
    client: Any = None
    experiment: str = ""
    down: bool = False
    warned: set[str] = field(default_factory=set)

    def attempt(self, call: Callable[[Any, Any], Any], *, vital: bool = False) -> Any:
        """`call(mlflow, client)`, or None if it fails. Each call should make one request, as it may be repeated."""
        if not self.uri or (self.down and not vital):
            return None
        with calling() as mlflow:
            try:
                if self.client is None:
                    create_store(mlflow, self.uri)
                    self.client = mlflow.MlflowClient(self.uri)
                return patiently(lambda: call(mlflow, self.client))
            except Exception as error:
                # A store that merely refused this request may well take the next.
                self.down |= is_busy(error) or is_silent(error)
                if (why := cause(error)) not in self.warned:
                    self.warned.add(why)
                    log.warning("warning: cannot log to MLflow at %s (%s); going on without it", shown(self.uri), why)
                return None


class Run:
    """One MLflow run. `Run()` logs nothing, for callers that were given no run."""

    def __init__(self, link: _Link | None = None, id: str | None = None) -> None:
        self._link = link if link and id else _Link()
        self.id = id
        self._pending: list[tuple[str, float, int, int]] = []
        self._sent = time.monotonic()

    @property
    def active(self) -> bool:
        """Whether the store is taking what is logged."""
        return bool(self._link.uri) and not self._link.down

    def log_params(self, params: Mapping[str, object] | BaseModel) -> None:
        """Settings. Nested ones get dotted names, as in `growth.step`. A name keeps its first value."""
        flat = dict(_flatten(params))

        def send(mlflow: Any, client: Any) -> None:
            logged = client.get_run(self.id).data.params
            new = [mlflow.entities.Param(key, value) for key, value in flat.items() if key not in logged]
            client.log_batch(self.id, params=new)

        self._link.attempt(send)

    def log_fleet(self, fleet: Fleet) -> None:
        """The size and digest of the data. The readings themselves are not logged."""
        if self.active:
            files = ", ".join(dict.fromkeys(Path(table.file).name for table in fleet.tables))
            size = {"series": len(fleet), "readings": len(fleet.time)}
            self.log_params({"data": {"digest": fleet_digest(fleet), "files": files, **size}})

    def log_metrics(self, metrics: Mapping[str, float], step: int = 0) -> None:
        """Cheap enough to call at each epoch. A figure that is not finite is left out."""
        if not self.active:
            return
        now = int(time.time() * 1000)
        self._pending += [(_key(name), float(x), now, int(step)) for name, x in metrics.items() if math.isfinite(x)]
        if len(self._pending) >= _BATCH or time.monotonic() - self._sent > _SECONDS_BETWEEN_BATCHES:
            self._flush()

    def log_figure(self, figure: "Figure", name: str) -> None:
        """A plot, under a file name such as `loss.png`."""
        self._link.attempt(lambda _, client: client.log_figure(self.id, figure, _file_name(name)))

    def log_table(self, table: pd.DataFrame, name: str) -> None:
        """A table, under a file name such as `scores.csv`."""
        self._link.attempt(lambda _, client: client.log_text(self.id, table.to_csv(index=False), _file_name(name)))

    def log_file(self, path: Path) -> None:
        self._link.attempt(lambda _, client: client.log_artifact(self.id, str(path)))

    def log_model(
        self, folder: str | Path, options: ReadOptions | None = None, columns: Sequence[ColumnRole] = ()
    ) -> str | None:
        """Log a saved model as a pyfunc, and return its `runs:/` URI, or None if it was not logged.

        `options` and `columns` are those of the training file, so that a request may look as it did.
        """
        self._flush()
        attempt = partial(self._link.attempt, vital=True)
        if not (run := attempt(lambda _, client: client.get_run(self.id))):
            return None
        experiment, params = run.info.experiment_id, run.data.params
        model = attempt(lambda _, client: client.create_logged_model(experiment, "model", self.id, params=params))
        if not model:
            return None
        identity = {"run_id": str(self.id), "model_id": model.model_id, "model_uuid": model.model_id}

        def upload(mlflow: Any, client: Any) -> bool:
            with TemporaryDirectory(prefix="wearcast-") as scratch:
                write_pyfunc(Path(folder), Path(scratch, "model"), options or ReadOptions(), identity, columns)
                client.log_model_artifacts(model.model_id, str(Path(scratch, "model")))
            return True

        def attach(mlflow: Any, client: Any) -> bool:
            client.log_outputs(self.id, [mlflow.entities.LoggedModelOutput(model.model_id, 0)])
            return True

        whole = attempt(upload) and attempt(attach)
        ended = attempt(lambda _, client: client.finalize_logged_model(model.model_id, "READY" if whole else "FAILED"))
        return f"runs:/{self.id}/model" if whole and ended else None

    @contextmanager
    def child(self, name: str) -> Iterator["Run"]:
        """A run nested in this one."""
        with _ending(_create(self._link, name, {_PARENT: str(self.id)})) as run:
            yield run

    def _flush(self) -> None:
        pending, self._pending = self._pending, []
        if pending:
            self._link.attempt(
                lambda mlflow, client: client.log_batch(self.id, [mlflow.entities.Metric(*point) for point in pending])
            )
        self._sent = time.monotonic()


@contextmanager
def start_run(name: str, *, experiment: str | None = None, enabled: bool = True) -> Iterator[Run]:
    """Open a run, tagged with its user, its source and the versions of Python and the main packages.

    It is a child of the caller's active run, if there is one. Else it is the run of MLFLOW_RUN_ID, as under
    `mlflow run`, or a child of it if we have used it before. Else its experiment is the one named here,
    MLFLOW_EXPERIMENT_ID, MLFLOW_EXPERIMENT_NAME or `wearcast`. It ends as FAILED if the block raises, and as KILLED
    if it is interrupted.
    """
    if not enabled:
        yield Run()
        return
    link = _Link(tracking_uri())
    with _ending(_open(link, name, experiment)) as run:
        yield run
    if run.id:
        log.info("%s to MLflow at %s as run %s", "Partly logged" if link.warned else "Logged", shown(link.uri), run.id)


def settings_of(model: Forecaster) -> dict[str, object]:
    """A model's settings as params. Those of its `config` stand by their own names, as in the config's file."""
    return {
        name.removeprefix("config__").replace("__", "."): value
        for name, value in model.get_params().items()
        if name != "config" or not hasattr(model, "settings")
    }


def fleet_digest(fleet: Fleet) -> str:
    """SHA-256 of what a model can learn from, whatever the file's format and order of rows."""
    fleet = fleet.take(np.lexsort([fleet.parameter.astype(str), fleet.element.astype(str)]))
    digest = hashlib.sha256()
    for texts in (fleet.element, fleet.parameter, fleet.group, sorted(fleet.covariates)):
        digest.update("\0".join([*texts, "\1"]).encode(errors="replace"))
    numbers = (fleet.offsets, fleet.time, fleet.value, fleet.load, fleet.initial, fleet.limit, fleet.origin)
    for array in (*numbers, fleet.doubtful, *(fleet.covariates[name] for name in sorted(fleet.covariates))):
        # NaN and zero each have more than one pattern of bits.
        digest.update(np.where(np.isnan(array), np.inf, np.add(array, 0.0)).astype("<f8").tobytes())
    for name in sorted(fleet.categories):
        digest.update("\0".join([name, *fleet.categories[name], "\1"]).encode(errors="replace"))
    return digest.hexdigest()


def _open(link: _Link, name: str, experiment: str | None) -> Run:
    with calling() as mlflow:
        active = mlflow.active_run()
    given = active.info.run_id if active else os.environ.get("MLFLOW_RUN_ID")
    if not given:
        link.experiment = link.attempt(lambda mlflow, client: _experiment_id(mlflow, client, experiment))
        return _create(link, name, {}) if link.experiment else Run()
    if not (found := link.attempt(lambda _, client: client.get_run(given))):
        return Run()
    link.experiment = found.info.experiment_id
    # A param keeps its first value, so two of our runs cannot share one.
    if active or _OURS in found.data.tags:
        return _create(link, name, {_PARENT: given})

    def adopt(mlflow: Any, client: Any) -> None:
        new = {key: text for key, text in _tags(mlflow).items() if key not in found.data.tags}
        client.log_batch(given, tags=[mlflow.entities.RunTag(*tag) for tag in new.items()])

    link.attempt(adopt)
    return Run(link, given)


def _create(link: _Link, name: str, tags: dict[str, str]) -> Run:
    created = link.attempt(
        lambda mlflow, client: client.create_run(link.experiment, tags=_tags(mlflow) | tags, run_name=name[:_KEY])
    )
    return Run(link, created and created.info.run_id)


def _tags(mlflow: Any) -> dict[str, str]:
    """The user, the program and its commit, as `mlflow.start_run` would find them, and the versions."""
    context = {key: shown(text) for key, text in mlflow.tracking.context.registry.resolve_tags().items()}
    versions = {f"version.{package}": version(package) for package in _PACKAGES}
    return context | versions | {"version.python": platform.python_version()}


@contextmanager
def _ending(run: Run) -> Iterator[Run]:
    status = "FAILED"
    try:
        yield run
        status = "FINISHED"
    except KeyboardInterrupt:
        status = "KILLED"
        raise
    finally:
        try:
            run._flush()
        finally:
            run._link.attempt(lambda _, client: client.set_terminated(run.id, status), vital=True)


def _experiment_id(mlflow: Any, client: Any, name: str | None) -> str:
    if name is None and (number := os.environ.get("MLFLOW_EXPERIMENT_ID")):
        return str(client.get_experiment(number).experiment_id)
    name = name or os.environ.get("MLFLOW_EXPERIMENT_NAME") or EXPERIMENT
    found = client.get_experiment_by_name(name)
    if found is None:
        # MLflow's default is the same folder, but goes astray if its path holds a per cent sign.
        files = Path("mlruns", _key(name)).absolute().as_uri() if client.tracking_uri == local_uri() else None
        try:
            return str(client.create_experiment(name, files))
        except mlflow.MlflowException:
            # Another process may have made it just now.
            if (found := client.get_experiment_by_name(name)) is None:
                raise
    if found.lifecycle_stage != "active":
        raise ValueError(f"the experiment {name!r} was deleted; restore it or set MLFLOW_EXPERIMENT_NAME")
    return str(found.experiment_id)


def _flatten(params: Mapping[str, object] | BaseModel, prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in (params.model_dump(mode="json") if isinstance(params, BaseModel) else params).items():
        if isinstance(value, Mapping | BaseModel):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            # A table in memory, such as that of events, is the plant's private data.
            parts = value if isinstance(value, list | tuple) else [value]
            text = "a table" if any(hasattr(part, "columns") for part in parts) else str(value)
            yield _key(f"{prefix}{name}"), text[:_VALUE]


def _key(name: str) -> str:
    """A name that MLflow takes. Users' parameter names end up here, so a changed one is kept distinct."""
    safe = re.sub(r"^\.|(?<=/)[./]|^/|/$", "_", re.sub(r"[^\w\-. /]", "_", name))
    if safe == name and 0 < len(name) <= _KEY:
        return name
    return f"{safe[: _KEY - 7]}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:6]}"


def _file_name(name: str) -> str:
    stem, dot, suffix = name.rpartition(".")
    return _key(stem.replace("/", "|")[:100]) + dot + suffix
