"""What a served model declares that it takes, and what becomes of a column that it does not declare.

MLflow drops such a column before the model sees the request. Were it `Defect`, the answer would be a wrong `ok`. So
the signature declares the training file's headers and the usual spellings of every role, and a request that has
lost any other column that we would have read is refused. So is one with an undeclared param, which MLflow ignores.
"""

import ast
import logging
import re
from collections.abc import Iterable, Sequence
from contextvars import ContextVar
from functools import cache
from typing import Any

import pandas as pd

from wearcast.defaults import QUANTILES, RISK
from wearcast.errors import InputError
from wearcast.reading.headers import Header
from wearcast.reading.value_columns import parameter_named
from wearcast.tables.roles import ROLES, WORDED_ROLES
from wearcast.tables.vocabulary import kind_of

# Reading options that a request may set, with their types. Each is unset by default.
READING_PARAMS = {
    **dict.fromkeys(("initial", "limit", "horizon", "future_load", "future_starts", "max_interval"), "double"),
    "commissioned": "string",
}
# MLflow gives a param one type, but each of these may be a number or a date.
_NUMBER_OR_DATE = ("horizon", "commissioned")
# Beside the roles' own names, each of these is declared in several cases. The reader knows many more.
SYNONYMS = (
    *("id", "tag", "name", "cml", "tml", "component", "element id", "location", "point", "элемент", "елемент"),
    *("hours", "age", "operating hours", "operating time", "наработка", "напрацювання", "время"),
    *("inspection date", "дата", "дата контроля", "дата контролю"),
    *("installed", "install date", "commissioning date", "дата ввода", "дата введення"),
    *("reading", "thickness", "wall", "wall thickness", "значение", "значення", "толщина", "товщина"),
    *("параметр", "initial value", "nominal", "nominal thickness", "tnom", "номинал", "номінал"),
    *("limit value", "threshold", "tmin", "t_min", "required thickness", "предел", "межа"),
    *("forecast horizon", "time to overhaul", "горизонт", "группа", "група", "нагрузка", "навантаження"),
    *("defects", "defect found", "дефект", "система", "circuit", "line"),
    *("replaced", "renewal", "repaired", "замена", "заміна", "ремонт", "leak", "failure", "течь", "статус"),
)
_DROPPED = re.compile(r"Found extra inputs .*?`(\[.*\])`", re.DOTALL)
# The supported params show that the request was for a model of ours.
_IGNORED = re.compile(r"Unrecognized params \[(.*?)\] are ignored.*'future_starts'", re.DOTALL)

_dropped: ContextVar[tuple[str, ...]] = ContextVar("dropped", default=())
_ignored: ContextVar[str] = ContextVar("ignored", default="")


def make_signature(mlflow: Any, headers: Iterable[str], answer: pd.DataFrame) -> Any:
    """`headers` come first, since MLflow puts a request's columns in the declared order, and a wide table's matters.

    Inputs are optional and have no fixed type; the reader checks them. MLflow would refuse a column of whole numbers
    that is declared as double. The price is that its server takes JSON but not CSV.
    """
    types = mlflow.types.schema
    names = dict.fromkeys([*headers, *(spelt for name in (*ROLES, *SYNONYMS) for spelt in _spellings(name))])
    inputs = [types.ColSpec(types.AnyType(), name, required=False) for name in names if name]
    kinds = {"f": "double", "b": "boolean", "i": "long", "M": "datetime"}
    outputs = [types.ColSpec(kinds.get(kind.kind, "string"), name) for name, kind in answer.dtypes.items()]
    params = [types.ParamSpec("risk", "double", RISK), types.ParamSpec("quantiles", "double", list(QUANTILES), (-1,))]
    params += [types.ParamSpec(name, kind, None) for name, kind in READING_PARAMS.items()]
    return mlflow.models.ModelSignature(types.Schema(inputs), types.Schema(outputs), types.ParamSchema(params))


def _spellings(name: str) -> list[str]:
    forms = dict.fromkeys([name, name.replace("_", " "), name.replace(" ", "_")])
    return [spelt for form in forms for spelt in (form, form.capitalize(), form.title(), form.upper())]


@cache
def allow_numbers_and_dates(mlflow: Any) -> None:
    """Exempt those params from MLflow's check of types, for which it has no setting. The model checks them.

    The check is wrapped once, and holds as before for any model that lacks our params.
    """
    enforce: Any = getattr(mlflow.pyfunc, "_enforce_params_schema", None)

    def lenient(params: Any, schema: Any) -> Any:
        ours = schema is not None and {"future_starts", *_NUMBER_OR_DATE} <= {spec.name for spec in schema.params}
        if not (ours and isinstance(params, dict)):
            return enforce(params, schema)
        free = {name: params[name] for name in _NUMBER_OR_DATE if name in params}
        return enforce(params | dict.fromkeys(free), schema) | free

    if enforce:
        mlflow.pyfunc._enforce_params_schema = lenient


def watch_dropped_columns() -> None:
    """MLflow tells of them only in a warning, which it logs in the thread that then calls the model."""
    log = logging.getLogger("mlflow.models.utils")
    log.addFilter(_note_dropped)
    # The warning must be made even where MLflow is set to be quiet. The filter then keeps it from being shown.
    log.setLevel(logging.DEBUG)


def _note_dropped(record: logging.LogRecord) -> bool:
    if found := _DROPPED.match(record.getMessage()):
        try:
            _dropped.set(tuple(map(str, ast.literal_eval(found[1]))))
        except (ValueError, SyntaxError):  # headers that are not text, such as dates
            _dropped.set(tuple(found[1].strip("[]").split(", ")))
    if found := _IGNORED.match(record.getMessage()):
        _ignored.set(found[1])
    return logging.getLogger("mlflow.models").isEnabledFor(record.levelno)


def refuse_losses(arrived: Iterable[str], names: Sequence[str]) -> None:
    """Refuse this request if MLflow dropped a param, or a column with a role, of readings, or like one of `names`."""
    # One that arrived was dropped from a request to some other model.
    dropped = set(_dropped.get()) - set(arrived)
    ignored = _ignored.get()
    _dropped.set(())
    _ignored.set("")
    if ignored:
        raise InputError(f"this model has no param {ignored}; it takes quantiles, risk, {', '.join(READING_PARAMS)}")
    for text in sorted(dropped):
        header = Header(text)
        timed = header.stamp(names) or header.loose_stamp()
        # Only a plan uses a consequence.
        read = header.meaning.role not in ("", "consequence", *WORDED_ROLES)
        if read or timed or kind_of(text) or parameter_named(text, names):
            raise InputError(
                f"MLflow dropped the column {text!r}, which this model's signature does not declare; "
                f"leave it out, or name it as in the training file or by its role: {', '.join(ROLES)}"
            )
