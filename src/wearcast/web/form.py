"""What the page sends, and the options that it stands for. No field takes a path or a model."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from wearcast.errors import InputError
from wearcast.fleet.options import DateOrder, Decimal, NamePrefix, Repeats, SurveyDate
from wearcast.web.roles import RoleChoice
from wearcast.web.uploads import TableKind

_FILE_TEXTS = ("sheet", "date_order", "decimal", "encoding", "survey_date", "name_prefix")
_READING_NUMBERS = ("initial", "limit", "future_load", "future_starts", "max_interval")
_PLAN_NUMBERS = ("replacement_cost", "failure_cost", "inspection_cost", "budget")


class _FileFields(BaseModel):
    model_config = ConfigDict(extra="forbid")

    header_clock: Literal["", "date", "time"] = ""  # what the numbers in a wide table's headers are
    sheet: str = ""
    date_order: DateOrder | Literal[""] = ""
    decimal: Decimal | Literal[""] = ""
    encoding: str = ""
    survey_date: SurveyDate | Literal[""] = ""
    name_prefix: NamePrefix | Literal[""] = ""


class Answers(_FileFields):
    """What the user said about one file. None of it bears on another."""

    roles: list[RoleChoice] = []
    layout: Literal["", "none"] = ""  # "none" reads the file without the saved layout

    def options(self) -> dict[str, Any]:
        """The keywords that say how to read the file."""
        headers: dict[str, list[str]] = {}
        for choice in self.roles:
            headers.setdefault(choice.role, []).append(choice.key)
        ignore, lists = headers.pop("ignored", None), {role: headers.pop(role, ()) for role in ("covariate", "signal")}
        pairs = [f"{role}={header}" for role, named in headers.items() for header in named]
        pairs += [f"{self.header_clock}=*"] * bool(self.header_clock)
        texts = {name: getattr(self, name).strip() for name in _FILE_TEXTS}
        # Such a list is split at every comma, and a header is found as well without its own.
        further = {f"{role}s": ",".join(header.replace(",", "") for header in named) for role, named in lists.items()}
        return _given({"columns": ",".join(pairs), "ignore": ignore, **further, **texts})


class Form(_FileFields):
    """Each field is as it was typed, and blank if it was not. Most are named for the keyword that they give.

    `roles` and the inherited fields answer for every file, as the command's flags do. The page sends `answers` instead.
    """

    files: list[str] = Field(max_length=1000)  # tokens
    answers: dict[str, Answers] = {}  # by token
    kinds: dict[str, TableKind] = {}  # by token; it comes before what a table's headers suggest
    roles: dict[str, str] = {}  # by header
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
    inspection_cost: str = ""
    budget: str = ""
    inspections: str = ""

    def answers_for(self, token: str) -> Answers:
        shared = {name: getattr(self, name) for name in _FileFields.model_fields}
        roles = [RoleChoice(key=key, role=role) for key, role in self.roles.items()]
        own = self.answers.get(token, Answers())
        return Answers.model_validate(shared | {"roles": roles} | own.model_dump(exclude_defaults=True))

    def reading_options(self) -> dict[str, Any]:
        """The keywords that describe the plant, and so hold for every file."""
        texts = {"commissioned": self.commissioned.strip(), "repeats": self.repeats}
        return _given(texts) | self._numbers(_READING_NUMBERS)

    def plan_options(self) -> dict[str, Any]:
        risk = _number(self.risk.replace("%", ""), "risk")
        if risk is not None and not 0 < risk < 100:
            raise InputError(f"--risk must lie between 0 and 100%, got {self.risk!r}")
        overhauls = ",".join(filter(None, (_moment(text, "overhauls") for text in self.overhauls)))
        schedule = {
            "now": _moment(self.now, "now"),
            "overhauls": overhauls,
            "risk": risk and float(f"{risk / 100:.12g}"),
            "inspections": _count(self.inspections, "inspections"),
        }
        return self.reading_options() | _given(schedule) | self._numbers(_PLAN_NUMBERS)

    def _numbers(self, names: Sequence[str]) -> dict[str, Any]:
        return _given({name: _number(getattr(self, name), name) for name in names})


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


def _count(text: str, name: str) -> int | None:
    if (number := _number(text, name)) is not None and not (number >= 0 and number.is_integer()):
        raise InputError(f"{_flag(name)} must be a whole number, 0 or more, got {text!r}")
    return None if number is None else int(number)


def _moment(text: str, name: str) -> str:
    """A date or a time. A comma would part it in two in a list of overhauls."""
    return _spelt(_number(text, name)) if "," in text else text.strip()
