"""What the user can say about an inspection file. Light enough for `--help` to import."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Literal, get_args

from wearcast.errors import InputError

DateOrder = Literal["day-first", "month-first"]
Repeats = Literal["worst", "mean"]
Decimal = Literal["point", "comma"]
Columns = str | Mapping[str, str | Sequence[str]]


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of `read_fleet`, which describes them, as one checked object."""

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

    def __post_init__(self) -> None:
        for name in ("initial", "limit", "horizon"):
            number = getattr(self, name)
            if number is not None and not (isinstance(number, Real) and math.isfinite(number)):
                raise InputError(f"{name} must be a finite number, got {number!r}")
        if self.horizon is not None and self.horizon < 0:
            raise InputError(f"horizon cannot be negative, got {self.horizon:g}")
        for name, kind in (("date_order", DateOrder), ("decimal", Decimal), ("repeats", Repeats)):
            choice = getattr(self, name)
            if choice not in get_args(kind) and (choice is not None or name == "repeats"):
                raise InputError(f"{name} must be {' or '.join(get_args(kind))}, got {choice!r}")
        if isinstance(self.covariates, str):
            names = tuple(name.strip() for name in self.covariates.split(",") if name.strip())
            object.__setattr__(self, "covariates", names)
