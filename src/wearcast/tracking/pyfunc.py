"""A saved model in MLflow's pyfunc form: inspections in, the forecast table out.

MLflow finds `_load_pyfunc` by this module's name, so no code is pickled or copied. Every logged model
holds that name: the module must never move.
"""

import json
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import numpy as np
import pandas as pd

from wearcast.config import Config, parse_config
from wearcast.defaults import RISK
from wearcast.fleet.criteria import Criterion, load_criteria
from wearcast.fleet.options import ReadOptions, Repeats
from wearcast.forecasting.base import Forecaster
from wearcast.logs import hushed
from wearcast.models.saving import load_model, model_files
from wearcast.reading.read import read_fleet
from wearcast.tables.vocabulary import ROLES
from wearcast.tracking.models import IN_PYFUNC
from wearcast.tracking.store import calling

LOADER = "wearcast.tracking.pyfunc"
_READING = "reading.json"
_NEEDED = ("element", "value")


class _Reading(Config):
    """The options that the training file was read with. A request's own columns override them."""

    format_version: Literal[1] = 1
    initial: float | None
    limit: float | None
    criteria: dict[str, Criterion]
    repeats: Repeats


@dataclass(frozen=True)
class _Served:
    forecaster: Forecaster
    reading: _Reading

    @property
    def covariates(self) -> list[str]:
        return sorted({name for scaling in self.forecaster.scalings_.values() for name in scaling.covariates})

    def predict(self, table: pd.DataFrame, params: Mapping[str, Any] | None = None) -> pd.DataFrame:
        params = params or {}
        fleet = read_fleet(
            table.infer_objects(),
            initial=self.reading.initial,
            limit=self.reading.limit,
            criteria={name: rule.model_dump() for name, rule in self.reading.criteria.items()} or None,
            covariates=self.covariates,
            repeats=self.reading.repeats,
        )
        return self.forecaster.predict(fleet).table(risk=params.get("risk", RISK))

    def example(self) -> pd.DataFrame:
        """A made-up element of the usual size: a logged model is passed around, and plant data is private."""
        rows = []
        for parameter, scaling in self.forecaster.scalings_.items():
            rule = self.reading.criteria.get(parameter, Criterion())
            half = scaling.direction * (rule.step or scaling.wear / 2)
            initial, limit = self._ends(rule, 4 * half)
            known = {"element": "example", "parameter": parameter, "initial": initial}
            if rule.moving_limit is None:
                known["limit"] = limit
            known |= {name: scaling.covariates.get(name, (0.0, 1.0))[0] for name in self.covariates}
            rows += [known | {"time": scaling.time * step / 2, "value": initial + half * step} for step in (1, 2)]
        return pd.DataFrame(rows)

    def _ends(self, rule: Criterion, room: float) -> tuple[float, float]:
        """The example's initial value and limit. One that no option gave lies `room` from the other."""
        initial = rule.initial if self.reading.initial is None else self.reading.initial
        limit = rule.limit if self.reading.limit is None else self.reading.limit
        if rule.moving_limit:
            limit = float(rule.moving_limit.at(np.zeros(1))[0])
        if limit is None:
            limit = (initial or 0.0) + room
        # Columns may have overridden the options, and turned the direction with them.
        return initial if initial is not None and (limit - initial) * room > 0 else limit - room, limit


def _load_pyfunc(path: str) -> _Served:
    file = Path(path, _READING)
    return _Served(load_model(path), parse_config(json.loads(file.read_bytes()), _Reading, str(file)))


def write_pyfunc(saved: Path, target: Path, options: ReadOptions, identity: Mapping[str, str]) -> None:
    """Wrap the saved model as an MLflow model in `target`. `identity` holds its run's and its own id."""
    reading = _Reading(
        initial=options.initial, limit=options.limit, criteria=load_criteria(options.criteria), repeats=options.repeats
    )
    # What is said of the made-up example would be taken for news of the user's file.
    with TemporaryDirectory(prefix="wearcast-") as scratch, calling() as mlflow, hushed():
        data = Path(scratch, IN_PYFUNC.name)
        data.mkdir()
        for file in model_files(saved):
            shutil.copy(file, data)
        (data / _READING).write_text(reading.model_dump_json(indent=2), encoding="utf-8")
        served = _load_pyfunc(str(data))
        example = served.example()
        mlflow.pyfunc.save_model(
            str(target),
            loader_module=LOADER,
            data_path=str(data),
            mlflow_model=mlflow.models.Model(**identity),
            signature=_signature(mlflow, served, example),
            input_example=example,
            pip_requirements=[f"wearcast=={version('wearcast')}"],
        )


def _signature(mlflow: Any, served: _Served, example: pd.DataFrame) -> Any:
    """Inputs have no fixed type, and `read_fleet` checks them.

    MLflow would refuse a column of whole numbers that is declared as double. The price is that its server takes
    JSON but not CSV.
    """
    types = mlflow.types.schema
    needed = (*_NEEDED, *served.covariates)
    inputs = [types.ColSpec(types.AnyType(), name) for name in needed]
    # MLflow drops any column that is not declared.
    optional = [name for name in ROLES if name not in needed]
    inputs += [types.ColSpec(types.AnyType(), name, required=False) for name in optional]
    kinds = {"f": "double", "b": "boolean"}
    outputs = [
        types.ColSpec(kinds.get(kind.kind, "string"), name) for name, kind in served.predict(example).dtypes.items()
    ]
    params = types.ParamSchema([types.ParamSpec("risk", "double", RISK)])
    return mlflow.models.ModelSignature(types.Schema(inputs), types.Schema(outputs), params)
