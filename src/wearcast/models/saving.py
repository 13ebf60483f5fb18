"""A fitted model as a folder of JSON and safetensors. Loading it runs no code from the folder.

The arrays' file is named after its checksum and `model.json` is written last, in one step. So a folder
holds the old model or the new one at every moment, and other files in it are left alone.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np
import safetensors
import safetensors.numpy
from pydantic import Field, RootModel
from pydantic_core import to_jsonable_python
from sklearn.utils.validation import check_is_fitted

from wearcast.config import Config, parse_config
from wearcast.errors import InputError
from wearcast.fleet.histories import Scaling
from wearcast.forecasting.attributes.effects import AttributeEffects
from wearcast.forecasting.base import Forecaster
from wearcast.forecasting.contract import Arrays, arrays_under, prefixed
from wearcast.forecasting.duty.law import DutyLaw
from wearcast.forecasting.fitted import Extras, FittedParameter
from wearcast.forecasting.lifetimes.contract import LifePredictor, LifetimeScaling
from wearcast.forecasting.lifetimes.fitted import FittedLifetimes
from wearcast.forecasting.lifetimes.weibull import WeibullPredictor
from wearcast.forecasting.reading_defaults import ReadingDefaults, SavedOptions
from wearcast.forecasting.summary import SummaryRow
from wearcast.models.registry import ALL_MODELS, forecaster_class
from wearcast.runtime.files import (
    DRAFT,
    atomic_file,
    check_creatable,
    check_output,
    draft_of,
    exists,
    real_path,
    writing,
)
from wearcast.runtime.torch_defaults import standard_torch

FORMAT = "wearcast-model"
FORMAT_VERSION = 3
MANIFEST = "model.json"
_ARRAY_FILES = "arrays-" + "[0-9a-f]" * 16 + ".safetensors"


class _Row(Config):
    """A `SummaryRow`, with null for a figure that it lacks."""

    component: str
    name: str
    value: float | None
    low: float | None
    high: float | None
    unit: str
    description: str


class _Parameter(Config):
    name: str
    scaling: Scaling
    sisters: int = Field(ge=0)
    room: float | None = None
    duty: DutyLaw | None = None
    training: list[_Row] = Field(default_factory=list)


class _Lifetimes(Config):
    scaling: LifetimeScaling
    signals_tried: bool


class _Manifest(Config):
    format: str
    format_version: int
    wearcast_version: str
    model: str
    settings: dict[str, Any]
    # A list, because names are arbitrary text: a predictor's arrays are filed under its position here.
    parameters: list[_Parameter]
    extras: dict[str, Any]
    arrays_sha256: str = Field(pattern="^[0-9a-f]{64}$")
    defaults: ReadingDefaults | None = None
    lifetimes: _Lifetimes | None = None


def check_destination(folder: str | Path) -> None:
    """Refuse, before any work is done, a place where a model cannot or must not be saved."""
    folder = Path(folder)
    with writing(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest}: is a file; a model is saved as a folder")
        check_creatable(folder, nearest)
        held = [path for path in folder.iterdir() if not _is_litter(path)] if folder.exists() else []
    if held and not _holds_model(folder):
        raise InputError(f"{folder}: holds files but no saved model; name a new or empty folder")
    for file in (folder / MANIFEST, *folder.glob(_ARRAY_FILES)) if held else ():
        check_output(file)


def is_savable(forecaster: Forecaster) -> bool:
    """A subclass of a built-in model is not: it would be loaded as its parent."""
    return forecaster.name in ALL_MODELS and type(forecaster) is forecaster_class(forecaster.name)


def check_savable(forecaster: Forecaster) -> None:
    if not isinstance(forecaster, Forecaster):
        raise InputError(f"only a Forecaster can be saved, got {type(forecaster).__name__}")
    if not is_savable(forecaster):
        name = type(forecaster).__name__ if forecaster.name in ALL_MODELS else forecaster.name
        raise InputError(f"the model {name!r} is not one of wearcast's, so it could not be loaded again")


def save_model(forecaster: Forecaster, folder: str | Path, extras: Extras | None = None) -> None:
    """Save a fitted model, with its settings, criteria and horizon, as JSON and safetensors.

    Parameters
    ----------
    forecaster
        One of the built-in models, fitted.
    folder
        A new or empty folder, or that of a saved model, which is then replaced.
    extras
        Arrays and JSON to keep beside it. By default, what the model came with: from `train`, its readings.

    Examples
    --------
    >>> wearcast.save_model(wearcast.make_forecaster("monte-carlo").fit("data/paper-2.csv"), "curves")
    >>> wearcast.load_model("curves")
    MonteCarlo()
    """
    check_savable(forecaster)
    check_is_fitted(forecaster, "fitted_")
    folder = Path(folder)
    check_destination(folder)
    files = _encode(forecaster, extras or forecaster.extras_ or Extras())
    with writing(folder):
        if folder.exists():
            _write(files, folder)
            return
        target = real_path(folder)
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft_of(target) as draft:
            draft.mkdir()
            _write(files, draft)
            draft.rename(target)


@standard_torch()
def load_model(folder: str | Path) -> Forecaster:
    """The fitted model in a folder."""
    manifest, arrays = _read(Path(folder))
    if manifest.model not in ALL_MODELS:
        raise InputError(f"{folder}: holds the model {manifest.model!r}, which this wearcast lacks; upgrade wearcast")
    kind = forecaster_class(manifest.model)
    forecaster = kind(**_settings(kind, manifest.settings, str(folder)))
    try:
        forecaster.fitted_ = {
            entry.name: FittedParameter(
                entry.scaling,
                forecaster.restore_predictor(arrays_under(arrays, f"laws/{number}/")),
                entry.sisters,
                entry.room or np.nan,
                tuple(SummaryRow(**row.model_dump(exclude_none=True)) for row in entry.training),
                entry.duty,
                AttributeEffects.restore(arrays_under(arrays, f"effects/{number}/")),
            )
            for number, entry in enumerate(manifest.parameters)
        }
        if saved := manifest.lifetimes:
            predictor = _life_predictor(arrays_under(arrays, "lifetimes/"))
            forecaster.lifetimes_ = FittedLifetimes(saved.scaling, predictor, saved.signals_tried)
    except (KeyError, IndexError, TypeError, ValueError, RuntimeError) as error:
        raise _damaged(folder, f"its arrays do not fit the model {manifest.model!r} ({error!r})") from error
    forecaster.defaults_ = manifest.defaults or _first_defaults(manifest, str(folder))
    forecaster.extras_ = Extras(arrays_under(arrays, "extras/"), manifest.extras)
    return forecaster


def _life_predictor(arrays: Arrays) -> LifePredictor:
    if "mode" in arrays:
        return WeibullPredictor.restore(arrays)
    from wearcast.models.lifetimes.network import LifeNetwork  # it loads torch

    return LifeNetwork.restore(arrays)


def _first_defaults(manifest: _Manifest, source: str) -> ReadingDefaults:
    """In format 1, only a model that the command `train` saved knows its criteria."""
    if not isinstance(memory := manifest.extras.get("memory"), dict):
        return ReadingDefaults()
    saved = parse_config({key: memory[key] for key in memory.keys() & SavedOptions.model_fields}, SavedOptions, source)
    return saved.defaults(entry.name for entry in manifest.parameters)


def load_extras(folder: str | Path) -> Extras:
    """What was saved beside the model."""
    manifest, arrays = _read(Path(folder))
    return Extras(arrays_under(arrays, "extras/"), manifest.extras)


def model_files(folder: str | Path) -> list[Path]:
    """The files that make up a saved model, checked."""
    folder = Path(folder)
    return [folder / _arrays_name(_read(folder)[0].arrays_sha256), folder / MANIFEST]


def _encode(forecaster: Forecaster, extras: Extras) -> dict[str, bytes]:
    """The folder's files, in the order of writing."""
    arrays = prefixed(extras.arrays, "extras/")
    for number, entry in enumerate(forecaster.fitted_.values()):
        arrays |= prefixed(entry.predictor.arrays(), f"laws/{number}/")
        arrays |= prefixed(entry.effects.arrays() if entry.effects else {}, f"effects/{number}/")
    if lifetimes := forecaster.lifetimes_:
        arrays |= prefixed(lifetimes.predictor.arrays(), "lifetimes/")
    # safetensors writes an array's memory as it lies, whatever its strides.
    blob = safetensors.numpy.save({key: np.array(array, order="C") for key, array in arrays.items()})
    manifest = _Manifest(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        wearcast_version=version("wearcast"),
        model=forecaster.name,
        settings=_plain(forecaster.saved_params()),
        parameters=[
            _Parameter(
                name=name,
                scaling=entry.scaling,
                sisters=entry.sisters,
                room=_plain(entry.room),
                training=[_Row(**_plain(row._asdict())) for row in entry.training],
                duty=entry.duty,
            )
            for name, entry in forecaster.fitted_.items()
        ],
        extras=_plain(dict(extras.info)),
        defaults=forecaster.defaults_,
        lifetimes=_Lifetimes(scaling=lifetimes.scaling, signals_tried=lifetimes.signals_tried) if lifetimes else None,
        arrays_sha256=hashlib.sha256(blob).hexdigest(),
    )
    data = manifest.model_dump(mode="json")
    text = json.dumps(data | {"sha256": _checksum(data)}, indent=2, ensure_ascii=False) + "\n"
    return {_arrays_name(manifest.arrays_sha256): blob, MANIFEST: text.encode()}


def _write(files: Mapping[str, bytes], folder: Path) -> None:
    old_arrays = next(folder.glob(_ARRAY_FILES), None)
    for name, content in files.items():
        with atomic_file(folder / name, None if name == MANIFEST else old_arrays) as draft, draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    for stale in filter(_is_litter, folder.iterdir()):
        if stale.name not in files:
            with suppress(OSError):
                stale.unlink()


def _read(folder: Path) -> tuple[_Manifest, dict[str, np.ndarray]]:
    data = _read_json(folder)
    found = data.get("format_version")
    # Before the checksum, which a later format may work out in another way.
    if isinstance(found, int) and found > FORMAT_VERSION:
        raise InputError(
            f"{folder}: saved by a newer wearcast in format version {found}; "
            f"this one reads up to version {FORMAT_VERSION}, so upgrade wearcast"
        )
    if data.pop("sha256", None) != _checksum(data):
        raise _damaged(folder, f"{MANIFEST} does not match its checksum")
    manifest = parse_config(data, _Manifest, str(folder / MANIFEST))
    name = _arrays_name(manifest.arrays_sha256)
    try:
        blob = (folder / name).read_bytes()
    except OSError as error:
        raise _damaged(folder, f"{name} cannot be read: {error.strerror}") from error
    if hashlib.sha256(blob).hexdigest() != manifest.arrays_sha256:
        raise _damaged(folder, f"{name} does not match its checksum")
    try:
        return manifest, safetensors.numpy.load(blob)
    except (safetensors.SafetensorError, KeyError) as error:
        raise _damaged(folder, f"{name} is not a safetensors file of NumPy arrays") from error


def _read_json(folder: Path) -> dict[str, Any]:
    if not exists(folder):
        raise InputError(f"{folder}: no such folder")
    if not folder.is_dir():
        raise InputError(f"{folder}: is a file; a saved model is a folder")
    try:
        data = json.loads((folder / MANIFEST).read_bytes())
    except FileNotFoundError:
        raise InputError(f"{folder}: not a saved model: it has no {MANIFEST}") from None
    except OSError as error:
        raise InputError(f"{folder / MANIFEST}: cannot be read: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise _damaged(folder, f"{MANIFEST} is not valid JSON") from error
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f"{folder}: not a saved model: its {MANIFEST} is not wearcast's")
    return data


def _holds_model(folder: Path) -> bool:
    """A damaged one counts, so that it can be trained again. What is left of it must show that it is ours."""
    try:
        text = (folder / MANIFEST).read_bytes()
    except OSError:
        return False
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        return FORMAT.encode() in text or any(folder.glob(_ARRAY_FILES))
    return isinstance(data, dict) and data.get("format") == FORMAT


def _is_litter(path: Path) -> bool:
    """What a save that was killed half way leaves behind."""
    return path.name.startswith(DRAFT) or path.match(_ARRAY_FILES)


def _settings(kind: type[Forecaster], saved: Mapping[str, Any], source: str) -> dict[str, Any]:
    """The arguments of `kind`. Their types come from its annotations, so a folder can name no class."""
    hints = get_type_hints(kind.__init__)
    if unknown := [name for name in saved if name not in kind._get_param_names()]:
        raise InputError(f"{source}: this wearcast's {kind.name!r} has no setting {unknown[0]!r}; upgrade wearcast")
    root: Any = RootModel
    return {
        name: parse_config(value, root[hints.get(name, Any)], f"{source}: setting {name!r}").root
        for name, value in saved.items()
    }


def _plain(value: object) -> Any:
    """As strict JSON holds it: NaN and infinity become null."""

    def from_numpy(item: object) -> object:
        if not isinstance(item, np.generic | np.ndarray):
            raise TypeError(f"a {type(item).__name__} cannot be saved as JSON")
        return item.tolist()

    return to_jsonable_python(value, inf_nan_mode="null", fallback=from_numpy)


def _checksum(data: Mapping[str, Any]) -> str:
    """Of the content and not of the bytes, so that a change of line endings does no harm."""
    return hashlib.sha256(json.dumps(data, separators=(",", ":")).encode()).hexdigest()


def _arrays_name(checksum: str) -> str:
    return f"arrays-{checksum[:16]}.safetensors"


def _damaged(folder: str | Path, cause: str) -> InputError:
    return InputError(f"{folder}: the saved model is damaged: {cause}; restore it from a copy or train it again")
