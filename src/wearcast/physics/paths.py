"""True wear paths of many elements, each with its own pace, loads and inspection times."""

from dataclasses import dataclass

import numpy as np

from wearcast.arrays import Floats, Ints
from wearcast.physics.wear import WearModel

# Steps in an element's life unless a step is given.
STEPS = 100
_HALVINGS = 4


@dataclass(frozen=True)
class Duty:
    """What elements go through: `load[:, k]` and `starts[:, k]` hold up to `ends[:, k]`, and the last for good."""

    ends: Floats  # (elements, periods - 1), not falling
    load: Floats  # (elements, periods), over the rated load
    starts: Floats  # (elements, periods), in a unit of time


@dataclass(frozen=True)
class Paths:
    """Beta at the ends of the solver's steps, as (steps + 1, elements), and when each path reached its level."""

    time: Floats
    beta: Floats
    limit_time: Floats

    def at(self, times: Floats) -> Floats:
        """Beta at (elements, any) times: exact at the end of a period, straight between the ends of steps."""
        rows = np.arange(len(times))[:, None]
        low: Ints = np.zeros(times.shape, int)
        high: Ints = np.full(times.shape, len(self.time) - 1)
        for _ in range(len(self.time).bit_length()):
            middle = (low + high + 1) // 2
            before = self.time[middle, rows] < times
            low, high = np.where(before, middle, low), np.where(before, high, middle - 1)
            high = np.maximum(low, high)
        high = np.minimum(low + 1, len(self.time) - 1)
        span = self.time[high, rows] - self.time[low, rows]
        share = np.divide(times - self.time[low, rows], span, out=np.zeros(times.shape), where=span > 0)
        return (1 - share) * self.beta[low, rows] + share * self.beta[high, rows]


def solve_paths(
    model: WearModel, speed: Floats, duty: Duty, level: Floats, until: Floats, step: float | None, seed: list[int]
) -> Paths:
    """Follow new elements until each has passed both its `level` of beta and the age `until`.

    `speed` multiplies an element's f1 clock and its draws. A step is half of f1, the draws, then the other half
    (Strang's splitting), each solved exactly; it is exact as a whole unless f1 or f2 depends on beta. `step` is
    for an element at the rated load with speed 1. A later `until` only lengthens the same paths.
    """
    rng, count = np.random.default_rng([*seed, 0]), len(speed)
    rows, ends = np.arange(count), np.column_stack([duty.ends, np.full(count, np.inf)])
    share = 1 / STEPS if step is None else step / float(model.time_scale())
    pace = speed[:, None] * model.f1.pace(duty.load, duty.starts)
    scale = speed[:, None] * model.f2.scale(duty.load)
    frequency = np.broadcast_to(model.f2.frequency(duty.starts), pace.shape)
    usual = share * model.time_scale(duty.load, duty.starts) / speed[:, None]
    time, beta, clock = np.zeros((3, count))
    period = (ends <= 0).sum(axis=1)
    times, betas = [time], [beta]
    # The step in which each path reaches its level: time, length, gap, wear by f1, wear by f2, draws.
    last = np.zeros((6, count))
    waiting = level > 0
    while waiting.any() or (time < until).any():
        end = ends[rows, period]
        # Steps lengthen with age, so that a straggler or a distant `until` takes few of them.
        later = np.minimum(time + np.maximum(usual[rows, period], time * np.where(waiting, share / 2, 0.02)), end)
        span = later - time
        half, draws = pace[rows, period] * span / 2, frequency[rows, period] * span
        middle = model.f1.advance(beta, clock, half)
        struck = model.f2.add(middle, rng.standard_gamma(draws) * scale[rows, period]) if model.f2.size else middle
        worn = np.maximum(model.f1.advance(struck, clock + half, half), beta)
        if (hit := waiting & (worn >= level)).any():
            jump = struck - middle
            last[:, hit] = [part[hit] for part in (time, span, level - beta, worn - beta - jump, jump, draws)]
            waiting = waiting & ~hit
        time, beta, clock = later, worn, clock + 2 * half
        period = period + (later >= end)
        times.append(time)
        betas.append(beta)
    start, span, gap, steady, jump, draws = last
    within = crossing_share(gap, steady, jump, draws, np.random.default_rng([*seed, 1]))
    return Paths(np.array(times), np.array(betas), start + span * within)


def crossing_share(
    gap: Floats, steady: Floats, jump: Floats, draws: Floats | float, rng: np.random.Generator
) -> Floats:
    """The share of a step after which wear has covered `gap`, given what f1 and f2 added in the whole step.

    Of the sum of a gamma process with the shape `draws`, the first half of the step holds a share distributed as
    Beta(draws / 2, draws / 2). Halving by that law finds the crossing as a far shorter step would.
    """
    start, width = np.zeros(len(gap)), 1.0
    for _ in range(_HALVINGS):
        width, steady = width / 2, steady / 2
        shape = np.maximum(draws * width, 1e-9)
        first = jump * rng.beta(shape, shape, len(gap))
        late = steady + first < gap
        start, gap, jump = start + late * width, gap - late * (steady + first), np.where(late, jump - first, first)
    rest = np.divide(gap, steady + jump, out=np.zeros(len(gap)), where=steady + jump > 0)
    return start + width * np.clip(rest, 0, 1)
