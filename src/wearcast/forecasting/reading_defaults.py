"""The reading options that a fitted model keeps, so that its user need not give them again."""

from collections.abc import Collection
from dataclasses import replace
from typing import Self

from pydantic import Field

from wearcast.config import Config
from wearcast.fleet.criteria import Criterion, load_criteria
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.options import ReadOptions, Repeats

UNNAMED = "value"  # the parameter of a file that names none
# The keys of a criterion that do not bear on its limit. The others are one rule, and are never mixed.
_BESIDE_LIMIT = {"initial", "unit", "step"}


class ReadingDefaults(Config):
    """What was said of the plant, as opposed to the file, when the training data were read.

    Columns of the training file are not kept: they describe its own elements, and another's limit may differ.
    """

    criteria: dict[str, Criterion] = Field(default_factory=dict)
    horizon: float | None = None
    max_interval: float | None = None
    repeats: Repeats = "worst"

    @classmethod
    def of(cls, fleet: Fleet) -> Self:
        return cls(criteria=dict(fleet.criteria))

    def under(self, options: ReadOptions, given: Collection[str] = ()) -> ReadOptions:
        """`options` with their gaps filled. `given` names those that the user set, even if to their default."""
        own = load_criteria(options.criteria)
        kept = dict(self.criteria)
        if len(kept) == len(own) == 1 and UNNAMED in own:
            own = dict.fromkeys(kept, own[UNNAMED])
        criteria = kept | {name: _over(rule, kept.get(name, Criterion())) for name, rule in own.items()}
        return replace(
            options,
            criteria=criteria or None,
            horizon=self.horizon if options.horizon is None else options.horizon,
            repeats=options.repeats if "repeats" in given else self.repeats,
        )


def _over(own: Criterion, kept: Criterion) -> Criterion:
    """The user's criterion, with what it leaves open taken from the model's."""
    stated = own.model_dump(exclude_defaults=True).keys()
    if stated <= _BESIDE_LIMIT:
        return kept.model_copy(update={key: getattr(own, key) for key in stated})
    return own.model_copy(update={key: getattr(kept, key) for key in _BESIDE_LIMIT - stated})
