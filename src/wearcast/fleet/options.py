"""What the user can say about an inspection file. Light enough for `--help` to import."""

import datetime
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, get_args

from wearcast.errors import InputError, check_type

if TYPE_CHECKING:
    from wearcast.config import ConfigSource

DateOrder = Literal["day-first", "month-first"]
Repeats = Literal["worst", "mean"]
Decimal = Literal["point", "comma"]
SurveyDate = Literal["title", "sheet", "file"]
NamePrefix = Literal["title", "sheet", "file"]
Columns = str | Mapping[str, str | Sequence[str]]


@dataclass(frozen=True)
class ReadOptions:
    """How to read inspections, as one checked object for `read_records`.

    Parameters
    ----------
    initial, limit, horizon, criteria, covariates, columns
        These and all the others are the keyword arguments of `read_fleet`, which describes them.

    Examples
    --------
    >>> wearcast.ReadOptions(initial=20, limit=16).repeats
    'worst'
    """

    initial: float | None = None
    limit: float | None = None
    horizon: float | None = None
    criteria: str | Path | Mapping[str, object] | None = None
    covariates: Sequence[str] = ()
    columns: Columns | None = None
    sheet: str | None = None
    date_order: DateOrder | None = None
    decimal: Decimal | None = None
    encoding: str | None = None
    repeats: Repeats = "worst"
    strict: bool = False
    ignore: Sequence[str] = ()
    commissioned: str | int | datetime.date | None = None
    future_load: float | None = None
    future_starts: float | None = None
    max_interval: float | None = None
    categories: Sequence[str] = ()
    survey_date: SurveyDate | None = None
    layout: "ConfigSource | None" = None
    # Each is any table that `read_fleet` takes. Their type belongs to a package that imports this one.
    events: Any = None
    operating_log: Any = None
    signals: Sequence[str] = ()
    name_prefix: NamePrefix | None = None

    def __post_init__(self) -> None:
        for name in ("initial", "limit", "horizon", "future_load", "future_starts", "max_interval"):
            number = getattr(self, name)
            if number is not None and not (isinstance(number, Real) and math.isfinite(number)):
                raise InputError(f"{name} must be a finite number, got {number!r}")
            if number is not None and number < 0 and name not in ("initial", "limit"):
                raise InputError(f"{name} cannot be negative, got {number:g}")
        check_type(self.columns, str | Mapping | None, "columns", "a mapping from roles to headers")
        if self.max_interval == 0:
            raise InputError("max_interval must be above 0")
        if isinstance(self.commissioned, bool) or not isinstance(self.commissioned, str | Real | datetime.date | None):
            raise InputError(f"commissioned must be a date or a year, got {self.commissioned!r}")
        kinds = {
            "date_order": DateOrder,
            "decimal": Decimal,
            "repeats": Repeats,
            "survey_date": SurveyDate,
            "name_prefix": NamePrefix,
        }
        for name, kind in kinds.items():
            choice = getattr(self, name)
            if choice not in get_args(kind) and (choice is not None or name == "repeats"):
                raise InputError(f"{name} must be {' or '.join(get_args(kind))}, got {choice!r}")
        for name in ("covariates", "categories", "signals"):
            if isinstance(listed := getattr(self, name), str):
                object.__setattr__(self, name, tuple(text.strip() for text in listed.split(",") if text.strip()))
        check_type(self.signals, Iterable | None, "signals", "a list of headers")
        object.__setattr__(self, "signals", _spelt_out([] if self.signals is None else list(map(str, self.signals))))
        if both := [name for name in self.signals if name in (*self.covariates, *self.categories)]:
            raise InputError(f"{both[0]!r} is named both as a signal and as a covariate; choose one")
        if self.categories:
            object.__setattr__(self, "covariates", tuple(dict.fromkeys([*self.covariates, *self.categories])))
        for name in ("events", "operating_log"):
            if isinstance(tables := getattr(self, name), list | tuple) and not tables:
                object.__setattr__(self, name, None)
        # A text is split only against the headers, since they may hold commas themselves.
        ignore = () if self.ignore is None else self.ignore
        named = ignore if isinstance(ignore, Iterable) and not isinstance(ignore, str) else [ignore]
        object.__setattr__(self, "ignore", tuple(text for name in named if (text := str(name).strip(", "))))

    def for_failure_records(self) -> Self:
        """With `value=` among the columns, which says that none holds readings unless it is named too."""
        if isinstance(self.columns, Mapping):
            return replace(self, columns={**self.columns, "value": self.columns.get("value") or ""})
        return replace(self, columns=f"value=,{self.columns or ''}")


def _spelt_out(names: list[str]) -> tuple[str, ...]:
    """Each name once, with `s1, ..., s4` as the four that it stands for."""
    found: list[str] = []
    for at, name in enumerate(names):
        if name not in ("...", "…"):
            found.append(name)
            continue
        ends = [re.fullmatch(r"(.*?)(\d{1,4})(\D*)", end) for end in (*found[-1:], *names[at + 1 : at + 2])]
        first, last = ends if len(ends) == 2 else (None, None)
        if not (first and last and first.group(1, 3) == last.group(1, 3) and int(first[2]) < int(last[2])):
            raise InputError("in --signals, ... must stand between two numbered headers, as in s1,...,s21")
        found += [f"{first[1]}{n:0{len(first[2])}}{first[3]}" for n in range(int(first[2]), int(last[2]))]
    return tuple(dict.fromkeys(found))
