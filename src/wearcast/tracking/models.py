"""From what the user gave as a model (a name, a folder or an MLflow URI) to a Forecaster."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

from sklearn.base import clone

from wearcast.errors import InputError
from wearcast.forecasting.base import Forecaster, is_trained
from wearcast.models import saving
from wearcast.models.registry import ALL_MODELS, make_forecaster
from wearcast.runtime.files import exists
from wearcast.runtime.logs import logger
from wearcast.tracking.store import calling, cause, local_uri, missing_store, patiently, shown, tracking_uri

# Where a logged MLflow model keeps the saved model.
IN_PYFUNC = Path("data", "wearcast")

ModelSource: TypeAlias = str | os.PathLike[str] | Forecaster


def resolve_model(model: ModelSource, seed: int = 0) -> Forecaster:
    """An unfitted model for a name; the fitted one for a folder or a `runs:/` or `models:/` URI.

    A name wins over a folder of that name, which is written `./mlp`. A saved model keeps its own seed. An unfitted
    Forecaster is copied, so that fitting the result leaves the caller's as it was.
    """
    if isinstance(model, Forecaster):
        return model if is_trained(model) else clone(model)
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"model must be a name, a folder, an MLflow URI or a Forecaster, got {model!r}")
    if isinstance(model, str) and (model in ALL_MODELS or not (_is_uri(model) or _is_path(model))):
        return make_forecaster(model, seed)
    return load_model(model)


def load_model(folder: str | os.PathLike[str]) -> Forecaster:
    """The fitted model in a folder or in MLflow. No code from either is run.

    Parameters
    ----------
    folder
        What `save_model` or `train` wrote, or a URI: `runs:/RUN_ID/model`, `models:/NAME/VERSION` or
        `models:/NAME@ALIAS`.

    Examples
    --------
    >>> wearcast.save_model(wearcast.make_forecaster("linear").fit("data/paper-2.csv"), "line")
    >>> wearcast.load_model("line").predict("data/paper-2.csv")
    Forecast('linear', 100 series)
    """
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"a saved model is a folder or an MLflow URI, got {type(folder).__name__}")
    with model_folder(folder) as saved:
        return saving.load_model(saved)


def pinned(source: Any) -> Any:
    """For an alias, a stage or `latest`, the URI of the version that it stands for now. Anything else as it is."""
    moving = re.fullmatch(r"models:/([^/@]+)(?:@([^/]+)|/(?!\d+$)([^/]+))", source) if _is_uri(source) else None
    if not moving:
        return source
    name, alias, stage = moving.groups()

    def number(mlflow: Any, store: str) -> int:
        client = mlflow.MlflowClient(store)
        if alias:
            return int(client.get_model_version_by_alias(name, alias).version)
        found = client.search_model_versions(f"name = {name!r}", order_by=["version_number DESC"])
        for version in found:
            if stage.lower() in ("latest", str(version.current_stage).lower()):
                return int(version.version)
        raise LookupError("no such version")

    uri = f"models:/{name}/{_from_store(source, number)}"
    logger().info("%s is %s", source, uri)
    return uri


@contextmanager
def model_folder(source: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield the saved model's folder. One behind a URI is fetched, and lasts only as long as the block."""
    if not _is_uri(source):
        yield _saved_in(Path(source))
        return
    with TemporaryDirectory(prefix="wearcast-") as scratch:
        folder = _saved_in(_fetch(pinned(source), scratch))
        if not (folder / saving.MANIFEST).is_file():
            raise InputError(f"{source}: not a model logged by wearcast; a run's model is runs:/RUN_ID/model")
        try:
            yield folder
        except InputError as error:
            raise InputError(str(error).replace(str(folder), str(source))) from error


def _is_uri(source: object) -> bool:
    return isinstance(source, str) and source.startswith(("runs:/", "models:/"))


def _is_path(text: str) -> bool:
    return bool(text) and (Path(text).name != text or exists(text))


def _saved_in(folder: Path) -> Path:
    return folder / IN_PYFUNC if exists(folder / "MLmodel") and exists(folder / IN_PYFUNC) else folder


def _fetch(uri: str, scratch: str) -> Path:
    """Only files are fetched. MLflow's own loader would run whatever code the logged model names."""

    def download(mlflow: Any, store: str) -> str:
        # Unless the registry was set apart, MLflow would look for it in its own default store, and not in ours.
        apart = mlflow.get_registry_uri() != mlflow.get_tracking_uri()
        stores = {"tracking_uri": store, "registry_uri": mlflow.get_registry_uri() if apart else store}
        return str(mlflow.artifacts.download_artifacts(uri, dst_path=scratch, **stores))

    return Path(_from_store(uri, download))


def _from_store(uri: str, call: Callable[[Any, str], Any]) -> Any:
    store = tracking_uri()
    if file := missing_store(store):
        where = "this folder" if store == local_uri() else file.parent
        raise InputError(f"{uri}: there is no {file.name} in {where}; set MLFLOW_TRACKING_URI to the store")
    with calling() as mlflow:
        try:
            return patiently(lambda: call(mlflow, store))
        except Exception as error:
            raise InputError(f"{uri}: cannot be fetched from MLflow at {shown(store)}: {cause(error)}") from error
