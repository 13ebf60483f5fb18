"""A network's components, their groups and the measures to try: the input of `wearcast network`."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wearcast.engineering.case_config import NamedConfig
from wearcast.engineering.network.indicators import Amount, Indicator

# A component's name and a group's.
Key = tuple[str, str]


class NetworkGroup(NamedConfig):
    """Like elements of one age. `size` is their length or their count; the indicators' probabilities multiply."""

    size: Amount
    age: float = Field(ge=0, le=1000)  # years
    indicators: tuple[str, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _once(self) -> Self:
        if len(set(self.indicators)) < len(self.indicators):
            raise ValueError("an indicator is named twice")
        return self


class Component(NamedConfig):
    unit: str = ""
    groups: dict[str, NetworkGroup]

    @model_validator(mode="after")
    def _present(self) -> Self:
        if not self.size:
            raise ValueError("a component needs a group whose size is above 0")
        return self

    @property
    def size(self) -> float:
        return sum(group.size for group in self.groups.values())


class Measure(NamedConfig):
    """Work done today on `groups`, each written `component/group`, or `component` for all of its groups.

    `renew` makes them new, and `swap` gives the new elements other indicators, as for another steel.
    `pace` multiplies the speed at which an indicator ages from now on, as protection or gentler use does.
    """

    cost: float = Field(ge=1e-12, le=1e30)
    groups: tuple[str, ...] = Field(min_length=1)
    renew: bool = False
    swap: dict[str, str] = Field(default_factory=dict)
    pace: dict[str, Annotated[float, Field(ge=0, le=100)]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _acts(self) -> Self:
        if self.swap and not self.renew:
            raise ValueError("swap is for new elements, so it needs renew: true")
        if not (self.renew or self.pace):
            raise ValueError("a measure needs renew: true, or a pace")
        return self


class NetworkCase(NamedConfig):
    """A pipeline network, as components in series. docs/engineering/network.md gives every key.

    Parameters
    ----------
    indicators
        By name, how each measure of condition changes with age.
    components
        By name, each component with its groups of like elements.
    measures
        By name, the renewals and protections to rank.
    years
        How far to look ahead.
    name, version
        A title, and the version of the file's format.

    Examples
    --------
    >>> wearcast.load_config("configs/cases/gas-branch.yaml", wearcast.NetworkCase).version
    1
    """

    version: Literal[1] = 1
    name: str = ""
    years: int = Field(default=10, ge=0, le=200)
    indicators: dict[str, Indicator]
    components: dict[str, Component] = Field(min_length=1)
    measures: dict[str, Measure] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _linked(self) -> Self:
        for key, group in self.groups.items():
            self._check_names(f"group {'/'.join(key)!r}", group.indicators, self.indicators, "under indicators")
        for name, measure in self.measures.items():
            where = f"measure {name!r}"
            known = [*self.components, *("/".join(key) for key in self.groups)]
            self._check_names(where, measure.groups, known, "a component or a component/group")
            self._check_names(where, measure.swap.values(), self.indicators, "under indicators")
            before = {used for key in self.chosen(measure) for used in self.groups[key].indicators}
            self._check_names(where, measure.swap, before, "an indicator of its groups")
            after = {measure.swap.get(used, used) for used in before}
            self._check_names(where, measure.pace, after, "an indicator of its groups")
        return self

    @staticmethod
    def _check_names(where: str, names: Iterable[str], known: Iterable[str], what: str) -> None:
        if unknown := set(names) - set(known):
            raise ValueError(f"{where}: {min(unknown)!r} is not {what}")

    @property
    def groups(self) -> dict[Key, NetworkGroup]:
        return {(name, label): group for name, part in self.components.items() for label, group in part.groups.items()}

    def chosen(self, measure: Measure) -> list[Key]:
        """The groups that a measure works on."""
        return [key for key in self.groups if key[0] in measure.groups or "/".join(key) in measure.groups]
