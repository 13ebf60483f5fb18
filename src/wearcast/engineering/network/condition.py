"""A network's condition from that of its elements, and what measures would gain (Elagina and others).

A group's `P` is the product over its indicators. A component's index is the mean of its groups' `P`, weighted by
size, and the system's index is the product over components. That is a condition index, not the chance that no
piece fails; `series` beside it is the product over all groups, as if each were one element.
"""

import math
from dataclasses import dataclass

import numpy as np

from wearcast.arrays import Floats
from wearcast.engineering.network.case import Key, Measure, NetworkCase, NetworkGroup
from wearcast.errors import InputError, check_type


@dataclass(frozen=True)
class Condition:
    index: float
    series: float


@dataclass(frozen=True)
class Year:
    year: int  # from today
    system: float
    series: float
    components: dict[str, Condition]


@dataclass(frozen=True)
class GroupResult:
    component: str
    group: str
    size: float
    age: float
    share: float  # of its component
    probability: float
    factors: dict[str, float]
    contribution: float | None  # share * P / system, Elagina's table 7; None when the system's index is 0
    gain: float  # in today's index, if this group alone were new
    series_gain: float
    years_to_limit: float  # until the first of its indicators reaches its limit; infinite if none does


@dataclass(frozen=True)
class MeasureResult:
    name: str
    cost: float
    system: float  # today, after the measure
    series: float
    gain: float
    mean_gain: float  # over today and each year of the outlook
    mean_gain_per_cost: float
    outlook: tuple[float, ...]


@dataclass(frozen=True)
class Network:
    """`system` is today's weighted index. Groups stand in the order of their gain, measures of gain for cost."""

    system: float
    series: float
    components: dict[str, Condition]
    groups: tuple[GroupResult, ...]
    limit_ages: dict[str, float]  # for each indicator that has a limit, the age in years at which it gets there
    outlook: tuple[Year, ...]
    measures: tuple[MeasureResult, ...]
    warnings: tuple[str, ...]


def assess_network(case: NetworkCase) -> Network:
    """The network today and over the coming years, each group's part in it, and the measures ranked.

    Parameters
    ----------
    case
        The network. docs/engineering/network.md gives the method and the result's fields.

    Examples
    --------
    >>> case = wearcast.load_config("configs/cases/gas-branch.yaml", wearcast.NetworkCase)
    >>> 0 < wearcast.assess_network(case).system < 1
    True
    """
    check_type(case, NetworkCase, "case", "a NetworkCase, as load_config(file_or_mapping, NetworkCase) returns")
    walk = _Walk(case)
    factors = {key: walk.factors(group) for key, group in walk.groups.items()}
    base = {key: np.prod(list(own.values()), axis=0) for key, own in factors.items()}
    index, series = walk.components(base)
    system, product = _in_series(index), _in_series(series)
    outlook = tuple(
        Year(
            year,
            float(system[year]),
            float(product[year]),
            {name: Condition(float(index[name][year]), float(series[name][year])) for name in index},
        )
        for year in range(case.years + 1)
    )
    limits = {name: law.limit_age() for name, law in case.indicators.items() if law.limit is not None}
    groups = [_group(walk, key, factors[key], base, outlook[0], limits) for key in walk.groups]
    measures = [_measure(walk, name, measure, base, system) for name, measure in case.measures.items()]
    return Network(
        system=outlook[0].system,
        series=outlook[0].series,
        components=outlook[0].components,
        groups=tuple(sorted(groups, key=lambda group: -group.gain)),
        limit_ages=limits,
        outlook=outlook,
        measures=tuple(sorted(measures, key=lambda measure: -measure.mean_gain_per_cost)),
        warnings=tuple(_warnings(walk, groups)),
    )


class _Walk:
    """Works out groups year by year, and keeps the oldest age at which each indicator was read."""

    def __init__(self, case: NetworkCase) -> None:
        self.case = case
        # An empty group is no element in the series.
        self.groups = {key: group for key, group in case.groups.items() if group.size}
        sizes = {name: component.size for name, component in case.components.items()}
        self.shares = {key: group.size / sizes[key[0]] for key, group in self.groups.items()}
        self.years = np.arange(case.years + 1.0)
        self.oldest: dict[str, float] = {}

    def factors(self, group: NetworkGroup, measure: Measure | None = None) -> dict[str, Floats]:
        factors = {}
        for given in group.indicators:
            name, ages = given, group.age + self.years
            if measure:
                name = measure.swap.get(given, given)
                ages = (0.0 if measure.renew else group.age) + measure.pace.get(name, 1.0) * self.years
            law = self.case.indicators[name]
            if law.formula and ages[-1] >= law.last_age * (1 - 1e-9):
                raise InputError(f"indicator {name!r}: its denominator reaches 0 at an age of {law.last_age:.4g} years")
            self.oldest[name] = max(self.oldest.get(name, 0.0), float(ages[-1]))
            factors[given] = law.probability(ages)
        return factors

    def components(self, chances: dict[Key, Floats]) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """Each component's weighted index, and its product over groups."""
        index: dict[str, Floats] = {name: np.zeros_like(self.years) for name in self.case.components}
        series: dict[str, Floats] = {name: np.ones_like(self.years) for name in self.case.components}
        for key, chance in chances.items():
            index[key[0]] = index[key[0]] + self.shares[key] * chance
            series[key[0]] = series[key[0]] * chance
        return {name: np.minimum(mean, 1.0) for name, mean in index.items()}, series


def _in_series(components: dict[str, Floats]) -> Floats:
    return np.prod(list(components.values()), axis=0)


def _group(
    walk: _Walk, key: Key, factors: dict[str, Floats], base: dict[Key, Floats], today: Year, limits: dict[str, float]
) -> GroupResult:
    group, share, chance = walk.groups[key], walk.shares[key], float(base[key][0])
    others = math.prod(part.index for name, part in today.components.items() if name != key[0])
    rest = math.prod(float(chances[0]) for other, chances in base.items() if other != key)
    return GroupResult(
        component=key[0],
        group=key[1],
        size=group.size,
        age=group.age,
        share=share,
        probability=chance,
        factors={name: float(chances[0]) for name, chances in factors.items()},
        contribution=share * chance / today.system if today.system else None,
        gain=share * (1 - chance) * others,
        series_gain=(1 - chance) * rest,
        years_to_limit=max(min(limits.get(name, math.inf) for name in group.indicators) - group.age, 0.0),
    )


def _measure(walk: _Walk, name: str, measure: Measure, base: dict[Key, Floats], before: Floats) -> MeasureResult:
    changed = {
        key: np.prod(list(walk.factors(walk.groups[key], measure).values()), axis=0)
        for key in walk.case.chosen(measure)
        if key in walk.groups
    }
    system, series = (_in_series(components) for components in walk.components(base | changed))
    mean_gain = float(np.mean(system - before))
    return MeasureResult(
        name=name,
        cost=measure.cost,
        system=float(system[0]),
        series=float(series[0]),
        gain=float(system[0] - before[0]),
        mean_gain=mean_gain,
        mean_gain_per_cost=mean_gain / measure.cost,
        outlook=tuple(system.tolist()),
    )


def _warnings(walk: _Walk, groups: list[GroupResult]) -> list[str]:
    warnings = []
    for name, oldest in walk.oldest.items():
        law = walk.case.indicators[name]
        if oldest > law.last_age * (1 + 1e-9):
            warnings.append(
                f"the table of {name} ends at an age of {law.last_age:g} years, and is extended to {oldest:g}"
            )
        ages = np.linspace(0, oldest, 201)
        chances = law.probability(ages)
        # Steel's strength ratio dips a little in its first years, which is no cause for doubt.
        strays = np.abs(law.value(ages)[-1] / law.initial - 1) > 0.01 and chances[-1] == 1
        if strays or (chances - np.minimum.accumulate(chances)).max() > 1e-9:
            warnings.append(f"{name} improves with age: check its figures, and whether higher or lower is worse")
    for group in groups:
        if group.years_to_limit <= walk.case.years:
            when = f"reaches a limit in {group.years_to_limit:.1f} years" if group.years_to_limit else "is past a limit"
            warnings.append(f"{group.component}/{group.group} {when}, which the index does not show")
    return warnings
