"""From what the user gave as a model (a name, a folder or an MLflow URI) to a Forecaster."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeAlias

from sklearn.base import clone

from wearcast.errors import InputError
from wearcast.files import exists
from wearcast.forecasting.base import Forecaster, is_trained
from wearcast.models.registry import MODELS, make_forecaster
from wearcast.models.saving import MANIFEST, load_model
from wearcast.tracking.store import LOCAL_STORE, calling, cause, local_uri, shown, tracking_uri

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
    if isinstance(model, str) and (model in MODELS or not (_is_uri(model) or _is_path(model))):
        return make_forecaster(model, seed)
    with model_folder(model) as folder:
        return load_model(folder)


@contextmanager
def model_folder(source: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield the saved model's folder. One behind a URI is fetched, and lasts only as long as the block."""
    if not _is_uri(source):
        yield _saved_in(Path(source))
        return
    with TemporaryDirectory(prefix="wearcast-") as scratch:
        folder = _saved_in(_fetch(str(source), scratch))
        if not (folder / MANIFEST).is_file():
            raise InputError(f"{source}: not a model logged by wearcast; a run's model is runs:/RUN_ID/model")
        try:
            yield folder
        except InputError as error:
            raise InputError(str(error).replace(str(folder), str(source))) from error


def _is_uri(source: str | os.PathLike[str]) -> bool:
    return isinstance(source, str) and source.startswith(("runs:/", "models:/"))


def _is_path(text: str) -> bool:
    return bool(text) and (Path(text).name != text or exists(text))


def _saved_in(folder: Path) -> Path:
    return folder / IN_PYFUNC if exists(folder / "MLmodel") and exists(folder / IN_PYFUNC) else folder


def _fetch(uri: str, scratch: str) -> Path:
    """Only files are fetched. MLflow's own loader would run whatever code the logged model names."""
    store = tracking_uri()
    if store == local_uri() and not Path(LOCAL_STORE).exists():
        raise InputError(f"{uri}: there is no {LOCAL_STORE} in this folder; set MLFLOW_TRACKING_URI to the store")
    with calling() as mlflow:
        try:
            return Path(mlflow.artifacts.download_artifacts(artifact_uri=uri, dst_path=scratch, tracking_uri=store))
        except Exception as error:
            raise InputError(f"{uri}: cannot be fetched from MLflow at {shown(store)}: {cause(error)}") from error
