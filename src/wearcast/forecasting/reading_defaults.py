"""The reading options that a fitted model keeps, so that its user need not give them again."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import Field

from wearcast.arrays import Ints
from wearcast.config import Config
from wearcast.fleet.criteria import SETTING_KEYS, Criterion, load_criteria
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import ReadOptions, Repeats

UNNAMED = "value"  # the parameter of a file that names none
# The keys of a criterion that make one rule, and so are never mixed from two sources.
_RULES = (*SETTING_KEYS.values(), ("diameters", "ovality_from"))


class ReadingDefaults(Config):
    """What was said of the plant, as opposed to the file, when the training data were read.

    An initial value or a limit from a column is kept only if all elements share it. Otherwise it describes the
    training file's own elements, and another's may differ.
    """

    criteria: dict[str, Criterion] = Field(default_factory=dict)
    horizon: float | None = None
    max_interval: float | None = None
    repeats: Repeats = "worst"

    @classmethod
    def of(cls, fleet: Fleet) -> Self:
        kept = {name: getattr(fleet.options, name) for name in ("horizon", "max_interval", "repeats")}
        if not fleet.has_wear:
            return cls(**kept)
        shared = {name: _with_shared_columns(fleet, name, rows) for name, rows in fleet.by_parameter()}
        return cls(criteria={**fleet.criteria, **shared}, **kept)

    def under(self, options: ReadOptions, given: Collection[str] = ()) -> ReadOptions:
        """`options` with their gaps filled. `given` names those that the user set, even if to their default."""
        numbers = {"horizon": self.horizon, "max_interval": self.max_interval}
        own, kept = load_criteria(options.criteria), self.criteria
        if len(kept) == len(own) == 1 and UNNAMED in kept.keys() | own.keys():
            own = dict(zip(kept, own.values(), strict=True))
        if own and not own.keys() & kept.keys():
            # Beside the user's criteria under other names, the model's would win in silence.
            kept = {}
        if not own and set(kept) == {UNNAMED} and _stated(kept[UNNAMED]) <= {"initial", "limit"}:
            # As plain options, which is how they were given: a criterion's name bears on how headers are read.
            numbers |= {"initial": kept[UNNAMED].initial, "limit": kept[UNNAMED].limit}
            kept = {}
        criteria = kept | {name: _over(rule, kept.get(name, Criterion())) for name, rule in own.items()}
        gaps: dict[str, Any] = {name: x for name, x in numbers.items() if getattr(options, name) is None}
        repeats = options.repeats if "repeats" in given else self.repeats
        return replace(options, criteria=criteria or None, repeats=repeats, **gaps)


class SavedOptions(Config):
    """The options that the training file was read with, which is all that a model of format 1 has of its defaults."""

    format_version: Literal[1] = 1
    initial: float | None
    limit: float | None
    criteria: dict[str, Criterion]
    repeats: Repeats

    @classmethod
    def of(cls, options: ReadOptions, **more: Any) -> Self:
        criteria = load_criteria(options.criteria)
        return cls(initial=options.initial, limit=options.limit, criteria=criteria, repeats=options.repeats, **more)

    def defaults(self, parameters: Iterable[str]) -> ReadingDefaults:
        numbers = Criterion(initial=self.initial, limit=self.limit)
        criteria = {name: _over(numbers, self.criteria.get(name, Criterion())) for name in parameters}
        return ReadingDefaults(criteria=criteria, repeats=self.repeats)


def _with_shared_columns(fleet: Fleet, parameter: str, rows: Ints) -> Criterion:
    """The parameter's criterion, with what it leaves open taken from a column that is the same for every element."""
    rule = fleet.criteria[parameter]
    if rule.moving_limit or rule.pipe or rule.bounds or rule.kinds:
        return rule
    roles = {column.role for table in fleet.tables for column in table.columns}
    columns = {name: getattr(fleet, name)[rows] for name in roles & {"initial", "limit"} - _stated(rule)}
    shared = {name: float(x[0]) for name, x in columns.items() if len(x) > 1 and (x == x[0]).all()}
    filled = rule.model_copy(update=shared)
    return rule if filled.initial == filled.limit else filled


def _stated(criterion: Criterion) -> set[str]:
    return set(criterion.model_dump(exclude_defaults=True))


def _over(own: Criterion, kept: Criterion) -> Criterion:
    """The user's criterion, with what it leaves open taken from the model's."""
    stated = _stated(own)
    stated.update(*(keys for keys in _RULES if stated.intersection(keys)))
    return kept.model_copy(update={key: getattr(own, key) for key in stated})
