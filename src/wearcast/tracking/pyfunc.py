"""A saved model in MLflow's pyfunc form: inspections in, the forecast table out.

MLflow finds `_load_pyfunc` by this module's name, so no code is pickled or copied. Every logged model
holds that name: the module must never move.
"""

import json
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from wearcast.config import parse_config
from wearcast.defaults import QUANTILES, RISK
from wearcast.errors import InputError
from wearcast.fleet.criteria import Criterion, load_criteria
from wearcast.fleet.options import DateOrder, Decimal, ReadOptions
from wearcast.fleet.source_tables import ColumnRole
from wearcast.forecasting.base import Forecaster, with_columns_of
from wearcast.forecasting.reading_defaults import SavedOptions
from wearcast.models.saving import load_model, model_files
from wearcast.planning.schedule import make_calendar
from wearcast.reading.headers import parse_columns, same_header
from wearcast.reading.read import read_fleet
from wearcast.reading.saved_layout import SavedLayout, load_layout, with_layout
from wearcast.runtime.logs import hushed
from wearcast.tracking.models import IN_PYFUNC
from wearcast.tracking.signature import (
    READING_PARAMS,
    allow_numbers_and_dates,
    make_signature,
    refuse_losses,
    watch_dropped_columns,
)
from wearcast.tracking.store import calling
from wearcast.tracking.wheel import pinned_dependencies, wheel_name, write_wheel

LOADER = "wearcast.tracking.pyfunc"
_READING = "reading.json"
_WHEELS = "wheels"  # where MLflow itself keeps a model's wheels
_INVALID_PARAMETER_VALUE = 1000  # MLflow's error code, which its server sends as status 400


class _Reading(SavedOptions):
    """How the training file was read, so that a request may look as it did."""

    columns: dict[str, list[str]] = Field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    date_order: DateOrder | None = None
    decimal: Decimal | None = None
    layout: SavedLayout | None = None

    def options(self, headers: Sequence[str], **more: Any) -> ReadOptions:
        """For a request with these headers. What was said of a header that it lacks does not apply."""

        def present(name: str) -> bool:
            # Several headers may be joined by a plus sign, and a star stands for all that are left.
            ways = ([name], name.split("+"))
            return name == "*" or any(all(any(same_header(part, h) for h in headers) for part in way) for way in ways)

        columns = {role: names for role, names in self.columns.items() if all(map(present, names))}
        more = {"initial": self.initial, "limit": self.limit, **more}
        return ReadOptions(
            criteria=self.criteria or None,
            repeats=self.repeats,
            columns=columns or None,
            ignore=[name for name in self.ignore if present(name)],
            date_order=self.date_order,
            decimal=self.decimal,
            layout=self.layout and self.layout.for_headers(headers),
            **more,
        )


@dataclass(frozen=True)
class _Served:
    forecaster: Forecaster
    reading: _Reading

    @property
    def further_columns(self) -> list[str]:
        """Those that the covariates, the signals and the criteria name."""
        criteria = [*self.forecaster.defaults_.criteria.values(), *self.reading.criteria.values()]
        named = (name for rule in criteria for name in (*rule.columns, *rule.diameter_columns, rule.by))
        return [*self.forecaster.covariates_, *self.forecaster.signals_, *filter(None, named)]

    def predict(self, table: pd.DataFrame, params: Mapping[str, Any] | None = None) -> pd.DataFrame:
        try:
            return self._forecast(table, {name: x for name, x in (params or {}).items() if x is not None})
        except InputError as error:
            raise _bad_request()(str(error), error_code=_INVALID_PARAMETER_VALUE) from error

    def _forecast(self, table: pd.DataFrame, given: Mapping[str, Any]) -> pd.DataFrame:
        model, headers = self.forecaster, list(map(str, table.columns))
        refuse_losses(headers, [*model.fitted_, *self.further_columns])
        asked = {name: given[name] for name in given.keys() & READING_PARAMS}
        calendar, asked["horizon"] = make_calendar(None, asked.get("horizon"), self.reading.date_order)
        options = with_columns_of(model, self.reading.options(headers, **asked))
        fleet = read_fleet(table.infer_objects(), **vars(model.defaults_.under(options, given=["repeats"])))
        answer = model.predict(calendar.for_forecast(fleet)).table(
            given.get("quantiles", QUANTILES), given.get("risk", RISK)
        )
        # MLflow's server makes its reply by this call, and would write a bare Infinity or NaN, which is not JSON.
        # A caller in Python still finds the table of a direct call, with inf in it.
        answer.to_dict = partial(_without_infinity, answer.copy(deep=False))
        return answer

    def example(self) -> pd.DataFrame:
        """A made-up element of the usual size: a logged model is passed around, and plant data is private."""
        rows = []
        for parameter, scaling in self.forecaster.scalings_.items():
            rule = self.reading.criteria.get(parameter) or self.forecaster.defaults_.criteria.get(
                parameter, Criterion()
            )
            half = (scaling.direction or 1.0) * (rule.step or scaling.wear / 2)
            initial, limit = self._ends(rule, 4 * half)
            known = {"element": "example", "parameter": parameter, "initial": initial}
            if rule.moving_limit is None:
                known["limit"] = limit
            if rule.kinds:
                known[rule.by or "group"] = rule.kinds[0]
            known |= {name: scaling.covariates.get(name, (0.0, 1.0))[0] for name in self.forecaster.covariates_}
            known |= {name: labels[-1] for name, labels in scaling.categories.items()}
            rows += [known | {"time": scaling.time * step / 2, "value": initial + half * step} for step in (1, 2)]
        if lifetimes := self.forecaster.lifetimes_:
            own = lifetimes.scaling
            known = {name: mean for name, (mean, _) in own.covariates.items()} | dict.fromkeys(own.signals, 0.0)
            known |= {name: labels[-1] for name, labels in own.categories.items()}
            rows = [known | row for row in rows or [{"element": "example", "time": own.time / 2}]]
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


@cache
def _bad_request() -> type[Any]:
    """An InputError that is MLflow's too. Its server puts the message of any other error only in a stack trace."""
    with calling() as mlflow:
        return type("BadRequest", (mlflow.MlflowException, InputError), {})


def _without_infinity(table: pd.DataFrame, *arguments: Any, **keywords: Any) -> Any:
    """`table.to_dict`, with None for a life that never ends and for a figure that is unknown."""
    finite = table.notna() & ~table.isin([np.inf, -np.inf])
    return table.astype(object).where(finite, None).to_dict(*arguments, **keywords)


def _load_pyfunc(path: str) -> _Served:
    file = Path(path, _READING)
    watch_dropped_columns()
    with calling() as mlflow:
        allow_numbers_and_dates(mlflow)
    return _Served(load_model(path), parse_config(json.loads(file.read_bytes()), _Reading, str(file)))


def write_pyfunc(
    saved: Path,
    target: Path,
    options: ReadOptions,
    identity: Mapping[str, str],
    header_roles: Sequence[ColumnRole] = (),
) -> None:
    """Wrap the saved model as an MLflow model in `target`.

    `options` and `header_roles` are the training file's. `identity` holds the run's id and the model's own.
    """
    options = with_layout(options)
    layout = None if options.layout is None else load_layout(options.layout)
    columns = parse_columns(options.columns, list(load_criteria(options.criteria)))
    headers = [column.header for column in header_roles]
    ignore = [column.header for column in header_roles if column.role == "ignored"]
    reading = _Reading.of(
        options, columns=columns, ignore=ignore, date_order=options.date_order, decimal=options.decimal, layout=layout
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
        declared = [*headers, *served.forecaster.fitted_, *served.further_columns]
        mlflow.pyfunc.save_model(
            str(target),
            loader_module=LOADER,
            data_path=str(data),
            mlflow_model=mlflow.models.Model(**identity),
            signature=make_signature(mlflow, declared, served.predict(example)),
            input_example=example,
            pip_requirements=[f"{_WHEELS}/{wheel_name()}", *pinned_dependencies()],
        )
    write_wheel(target / _WHEELS)
