"""What the page sends, and the options that it stands for. No field takes a path or a model."""

import os
import re
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from wearcast.errors import InputError
from wearcast.fleet.options import DateOrder, Decimal, Repeats
from wearcast.web.uploads import Upload, Uploads

_TEXTS = ("commissioned", "sheet", "date_order", "decimal", "encoding", "repeats")
_READING_NUMBERS = ("initial", "limit", "future_load", "future_starts", "max_interval")
_PLAN_NUMBERS = ("replacement_cost", "failure_cost", "budget")


class Form(BaseModel):
    """Each field is as it was typed, and blank if it was not. Most are named for the keyword that they give."""

    model_config = ConfigDict(extra="forbid")

    files: list[str] = Field(max_length=1000)  # tokens
    roles: dict[str, str] = {}  # by header, where the user chose one
    header_clock: Literal["", "date", "time"] = ""  # what the numbers in a wide table's headers are
    sheet: str = ""
    date_order: DateOrder | Literal[""] = ""
    decimal: Decimal | Literal[""] = ""
    encoding: str = ""
    repeats: Repeats | Literal[""] = ""
    commissioned: str = ""
    initial: str = ""
    limit: str = ""
    future_load: str = ""
    future_starts: str = ""
    max_interval: str = ""
    now: str = ""
    overhauls: list[str] = []
    risk: str = ""  # in per cent
    replacement_cost: str = ""
    failure_cost: str = ""
    budget: str = ""

    def inputs(self, uploads: Uploads) -> tuple[list[Upload], Upload | None]:
        """The inspection files, and the criteria file."""
        files = uploads.find(self.files)
        if len({str(file) for file in files}) < len(files):
            raise InputError("two files have the same name; remove one")
        criteria = [file for file in files if file.is_criteria]
        if len(criteria) > 1:
            raise InputError(f"both {criteria[0]} and {criteria[1]} are criteria files; remove one")
        if criteria and len(files) == 1:
            raise InputError(f"{criteria[0]} is only a criteria file; add the inspections")
        return [file for file in files if not file.is_criteria], next(iter(criteria), None)

    def layout_options(self) -> dict[str, Any]:
        """The keywords that say how to read the table. No slip in a typed number can spoil them."""
        headers: dict[str, list[str]] = {}
        for header, role in self.roles.items():
            headers.setdefault(role, []).append(header)
        ignore, covariates = headers.pop("ignored", None), headers.pop("covariate", None)
        pairs = [f"{role}={header}" for role, named in headers.items() for header in named]
        pairs += [f"{self.header_clock}=*"] * bool(self.header_clock)
        texts = {name: getattr(self, name).strip() for name in _TEXTS}
        # A list of covariates is split at every comma, and a header is found as well without its own.
        further = ",".join(header.replace(",", "") for header in covariates or ())
        return _given({"columns": ",".join(pairs), "ignore": ignore, "covariates": further, **texts})

    def reading_options(self) -> dict[str, Any]:
        return self.layout_options() | self._numbers(_READING_NUMBERS)

    def plan_options(self) -> dict[str, Any]:
        risk = _number(self.risk.replace("%", ""), "risk")
        if risk is not None and not 0 < risk < 100:
            raise InputError(f"--risk must lie between 0 and 100%, got {self.risk!r}")
        overhauls = ",".join(filter(None, (_moment(text, "overhauls") for text in self.overhauls)))
        schedule = {
            "now": _moment(self.now, "now"),
            "overhauls": overhauls,
            "risk": risk and float(f"{risk / 100:.12g}"),
        }
        return self.reading_options() | _given(schedule) | self._numbers(_PLAN_NUMBERS)

    def _numbers(self, names: Sequence[str]) -> dict[str, Any]:
        return _given({name: _number(getattr(self, name), name) for name in names})


def command_line(files: Sequence[Upload], options: Mapping[str, Any]) -> str:
    """`wearcast plan` with these keywords as flags, to be run in the folder that holds the user's files."""
    words = ["wearcast", "plan", *(f"./{file}" if str(file).startswith("-") else str(file) for file in files)]
    for name, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            words += [_flag(name), _spelt(value)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _spelt(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value not in (None, "")}


def _number(text: str, name: str) -> float | None:
    """With a decimal point or comma, and with or without spaces between the thousands."""
    bare = re.sub(r"(?<=\d)\s(?=\d{3}\b)", "", text.strip()).replace("−", "-")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", bare):
        raise InputError(f"{_flag(name)} is {bare}; write {bare.replace(',', '.')} or {bare.replace(',', '')}")
    try:
        return float(bare.replace(",", ".")) if bare else None
    except ValueError:
        raise InputError(f"{_flag(name)} must be a number, got {text!r}") from None


def _moment(text: str, name: str) -> str:
    """A date or a time. A comma would part it in two in a list of overhauls."""
    return _spelt(_number(text, name)) if "," in text else text.strip()
