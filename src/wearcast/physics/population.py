"""What sets a simulated fleet's elements apart: speed, age, duty and inspection dates."""

from dataclasses import dataclass

import numpy as np

from wearcast.arrays import Bools, Floats
from wearcast.physics.fleet_config import DutyChange, FleetConfig, InspectionCampaigns
from wearcast.physics.paths import Duty


@dataclass(frozen=True)
class Population:
    """Some elements of a fleet. Inspections are columns: time 0 first, then the campaigns, oldest first."""

    labels: dict[str, np.ndarray]  # element, and group, system and covariates where the config has them
    speed: Floats  # (parameters, elements)
    initial: Floats  # (parameters, elements): the true initial values
    defect_time: Floats
    time: Floats  # (elements, inspections); 0 for a campaign held before the element's service began
    held: Bools  # (elements, inspections)
    duty: Duty  # a period ends at each inspection, held or not


def draw_population(config: FleetConfig, numbers: range, seed: list[int]) -> Population:
    """The elements with these numbers. Each feature has its own stream, so a change to one leaves the others."""
    traits, speeds, scatter, flaws, dates, service = np.random.default_rng(seed).spawn(6)
    count, parameters = len(numbers), config.parameters.values()
    labels, speed = _traits(config, numbers, traits)
    common, *own = speeds.standard_normal((len(parameters) + 1, count))
    scores = np.sqrt(config.correlation) * common + np.sqrt(1 - config.correlation) * np.array(own)
    defects = config.defects
    time, held = _dates(config.inspections, count, dates)
    return Population(
        labels=labels,
        speed=speed * np.exp(np.array([[entry.spread] for entry in parameters]) * scores),
        initial=np.array([scatter.normal(entry.initial, entry.initial_scatter, count) for entry in parameters]),
        defect_time=defects.scale * flaws.weibull(defects.shape, count) if defects else np.full(count, np.inf),
        time=time,
        held=held,
        duty=_duty(config, time, service),
    )


def _traits(config: FleetConfig, numbers: range, rng: np.random.Generator) -> tuple[dict[str, np.ndarray], Floats]:
    count, digits = len(numbers), len(str(config.elements))
    labels = {"element": np.array([f"{config.prefix}{number + 1:0{digits}}" for number in numbers], object)}
    speed = np.ones(count)
    if config.groups:
        shares, speeds = np.array([(group.share, group.speed) for group in config.groups.values()]).T
        chosen = rng.choice(len(shares), count, p=shares / shares.sum())
        labels["group"], speed = np.array(list(config.groups), object)[chosen], speeds[chosen]
    if config.systems:
        labels["system"] = np.array(config.systems, object)[np.array(numbers) * len(config.systems) // config.elements]
    for name, covariate in config.covariates.items():
        score = rng.standard_normal(count)
        labels[name], speed = covariate.mean + covariate.sd * score, speed * np.exp(covariate.effect * score)
    return labels, speed


def _dates(plan: InspectionCampaigns, count: int, rng: np.random.Generator) -> tuple[Floats, Bools]:
    age = rng.uniform(*plan.age, (count, 1))
    back = np.arange(plan.campaigns)[::-1]
    slip = plan.jitter * rng.uniform(-0.5, 0.5, (count, len(back))) * (back > 0)
    time = age - (back + slip) * (plan.interval or age / len(back))
    # Rounding would leave a reading a hair after time 0 when the age is a whole number of intervals.
    time[time < 1e-9 * age] = 0
    held = (time > 0) & (rng.random(time.shape) >= plan.missed)
    held[:, -1] |= ~held.any(axis=1)
    return np.column_stack([np.zeros(count), time]), np.column_stack([np.full(count, plan.when_new), held])


def _duty(config: FleetConfig, time: Floats, rng: np.random.Generator) -> Duty:
    """After its last campaign an element runs at its own median load and its own rate of starts, as changed."""
    count, periods = len(time), time.shape[1] + 1
    load, starts = np.ones((count, periods)), np.zeros((count, periods))
    change = config.duty_change or DutyChange()
    changed = np.arange(periods) >= periods - 1 - change.intervals_ago
    varying = ~(changed & change.announced)[:-1]
    if config.load:
        load *= config.load.median * rng.lognormal(0, config.load.spread, (count, 1))
        load[:, :-1] *= rng.lognormal(0, config.load.variation, time.shape) ** varying
        load[:, changed] *= change.load
    if config.starts:
        starts += config.starts.rate * rng.lognormal(0, config.starts.spread, (count, 1))
        starts[:, changed] *= change.starts
        if config.starts.variation:
            starts[:, :-1] *= rng.lognormal(0, config.starts.variation, time.shape) ** varying
        span = np.diff(time, prepend=0.0)
        starts[:, :-1] = rng.poisson(starts[:, :-1] * span) / np.where(span > 0, span, 1)
    return Duty(time, load, starts)
