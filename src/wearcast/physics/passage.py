"""First passage: the time that an element with known wear takes to reach its limit.

Every function starts from the true `beta` at the age `age`, under a steady `load` and rate of `starts`, which
the element is taken to have had all its life.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc, gammaincinv

from wearcast.arrays import Floats
from wearcast.errors import InputError, check_seed, check_type
from wearcast.levels import checked_levels
from wearcast.physics.paths import STEPS, crossing_share
from wearcast.physics.wear import WearModel
from wearcast.runtime.parallel import usable_cores

PATHS = 20_000
# Paths in one block: its arrays stay in the processor's cache, and it has its own random stream.
_BLOCK = 65_536
_CELLS = 2**16


def has_closed_form(model: WearModel) -> bool:
    """True where f1 and f2 simply add up, or one of them is absent."""
    return not (model.f1.rate and model.f2.size and (model.f1.by_state or model.f2.growth))


def life_probability(
    model: WearModel,
    times: ArrayLike,
    *,
    beta: ArrayLike = 0.0,
    age: ArrayLike = 0.0,
    load: float = 1.0,
    starts: float = 0.0,
    paths: int = PATHS,
    seed: int = 0,
) -> Floats:
    """P(life <= t) for each of `times`, on a last axis after those of `beta` and `age`.

    The closed form is P(Gamma(t / D, 1 / lambda) >= 1 - beta - F(t)), with F(t) what f1 adds in the time t
    (alpha1 * t in the simplest case). Where there is none, `paths` are simulated from each state.

    Parameters
    ----------
    model, times
        The wear process, and times from now.
    beta, age
        The present wear and age, each one number or an array.
    load, starts
        The load to come, relative to the usual one, and the starts in each unit of time.
    paths, seed
        For the simulation.

    Examples
    --------
    >>> steady = wearcast.WearModel(f1={"law": "constant", "rate": 0.5})
    >>> wearcast.life_probability(steady, [1.0, 1.5], beta=0.4).tolist()
    [0.0, 1.0]
    """
    check_type(model, WearModel, "model", "a WearModel")
    ahead = np.atleast_1d(np.asarray(times, dtype=float))
    if ahead.ndim != 1 or not (np.isfinite(ahead) & (ahead >= 0)).all():
        raise InputError(f"times must be a list of finite numbers, 0 or more, got {times!r}")
    betas, ages = _states(beta, age, load, starts)
    if has_closed_form(model):
        return _exact(model, ahead, betas[..., None], ages[..., None], load, starts)
    chance = np.empty((*betas.shape, len(ahead)))
    for at in np.ndindex(betas.shape):
        lives = sample_lives(model, paths, beta=betas.item(at), age=ages.item(at), load=load, starts=starts, seed=seed)
        chance[at] = np.searchsorted(np.sort(lives), ahead, side="right") / paths
    return chance


def life_quantiles(
    model: WearModel,
    levels: ArrayLike,
    *,
    beta: ArrayLike = 0.0,
    age: ArrayLike = 0.0,
    load: float = 1.0,
    starts: float = 0.0,
    paths: int = PATHS,
    seed: int = 0,
) -> Floats:
    """The life at each of `levels`, on a last axis after those of `beta` and `age`: `life_probability` inverted.

    Parameters
    ----------
    model, levels
        The wear process, and probabilities between 0 and 1.
    beta, age, load, starts, paths, seed
        As in `life_probability`.

    Examples
    --------
    >>> steady = wearcast.WearModel(f1={"law": "constant", "rate": 0.5})
    >>> wearcast.life_quantiles(steady, [0.5], beta=0.4).round(3).tolist()
    [1.2]
    """
    check_type(model, WearModel, "model", "a WearModel")
    wanted = checked_levels(levels)
    betas, ages = _states(beta, age, load, starts)
    life = np.empty((*betas.shape, len(wanted)))
    if not has_closed_form(model):
        for at in np.ndindex(betas.shape):
            lives = sample_lives(
                model, paths, beta=betas.item(at), age=ages.item(at), load=load, starts=starts, seed=seed
            )
            life[at] = np.quantile(lives, wanted)
        return life
    # Bisection on the logarithm, from e ** -40 to e ** 40 of the usual life.
    life[:] = model.time_scale(load, starts)
    for halving in range(44):
        short = _exact(model, life, betas[..., None], ages[..., None], load, starts) < wanted
        life *= np.exp(np.where(short, 20, -20) / 2**halving)
    return np.where(betas[..., None] >= 1, 0.0, life)


def sample_lives(
    model: WearModel,
    paths: int = PATHS,
    *,
    beta: float = 0.0,
    age: float = 0.0,
    load: float = 1.0,
    starts: float = 0.0,
    step: float | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Floats:
    """Lives by Monte Carlo. Their law does not depend on the solver's `step`, nor their values on `threads`."""
    _states(beta, age, load, starts)
    check_seed(seed)
    if paths < 1:
        raise InputError(f"paths must be 1 or more, got {paths!r}")
    if step is not None and not 0 < step < math.inf:
        raise InputError(f"step must be a positive number, got {step!r}")
    if beta >= 1:
        return np.zeros(paths)
    pace, frequency = float(model.f1.pace(load, starts)), float(model.f2.frequency(starts))
    scale = float(model.f2.scale(load))
    if step is None:
        speed = pace / model.f1.clock_left(beta) + scale * frequency / float(model.f2.needed(beta, 1.0))
        # A round number, so that like states share a table of draws.
        step = 2.0 ** round(-math.log2(speed * STEPS))
    span, shape = pace * float(step), frequency * float(step)
    draw = _sampler(shape, scale, paths)

    def block(first: int) -> Floats:
        rng = np.random.default_rng([seed, first])
        return _steps_to_limit(model, min(_BLOCK, paths - first), float(beta), pace * age, span, shape, draw, rng)

    with ThreadPoolExecutor(threads or usable_cores()) as pool:
        return step * np.concatenate(list(pool.map(block, range(0, paths, _BLOCK))))


def _states(beta: ArrayLike, age: ArrayLike, load: float, starts: float) -> tuple[Floats, ...]:
    for name, value in (("beta", beta), ("age", age), ("starts", starts)):
        if not (np.isfinite(value) & (np.asarray(value, dtype=float) >= 0)).all():
            raise InputError(f"{name} must be finite and not negative")
    if not 0 < load < math.inf:
        raise InputError(f"load must be a positive number, got {load!r}")
    return tuple(np.broadcast_arrays(np.asarray(beta, dtype=float), np.asarray(age, dtype=float)))


def _exact(model: WearModel, times: Floats, beta: Floats, age: Floats, load: float, starts: float) -> Floats:
    pace = model.f1.pace(load, starts)
    steady = model.f1.advance(beta, pace * age, pace * times)
    if not model.f2.size:
        return (steady >= 1).astype(float)
    gap = np.maximum(model.f2.needed(steady, 1.0), 0) / model.f2.scale(load)
    return np.where(gap > 0, gammaincc(model.f2.frequency(starts) * times, gap), 1.0)


Sampler = Callable[[np.random.Generator, int], Floats]


def _steps_to_limit(
    model: WearModel,
    count: int,
    beta: float,
    clock: float,
    span: float,
    shape: float,
    draw: Sampler,
    rng: np.random.Generator,
) -> Floats:
    """The splitting of `solve_paths`, with the two halves of f1 that meet between steps taken as one.

    Paths are kept in single precision, at the middle of the step. `span` is the step on the f1 clock and `shape`
    its number of draws.
    """
    f1, half = model.f1, span / 2
    middle = np.full(count, f1.advance(np.array(beta), np.array(clock), np.array(half)), np.float32)
    names, taken = np.arange(count), 0
    steps, before, after = np.empty((3, count))
    while len(middle):
        struck = model.f2.add(middle, draw(rng, len(middle)))
        now = clock + (taken + 0.5) * span
        # From here f1 alone reaches the limit before the next draws.
        brink = f1.brink(now, span)
        if len(hits := np.flatnonzero(struck >= brink)):
            done = names[hits]
            steps[done], before[done], after[done] = taken, middle[hits], struck[hits]
            # The last paths move into the gaps, which costs far less than closing them up.
            left = len(middle) - len(hits)
            movers = left + np.flatnonzero(struck[left:] < brink)
            gaps = hits[: len(movers)]
            struck[gaps], names[gaps] = struck[movers], names[movers]
            struck, names = struck[:left], names[:left]
        middle = f1.advance_below_limit(struck, now, span)
        taken += 1
    # A path that left the loop crosses either in that step or in the next, which begins where that one ends.
    halves, middles = np.full(count, half), clock + (steps + 0.5) * span
    start, end = f1.advance(before, middles, -halves), f1.advance(after, middles, halves)
    late = np.flatnonzero(end < 1)
    steps[late], start[late] = steps[late] + 1, end[late]
    before[late] = f1.advance(end[late], middles[late] + half, halves[late])
    after[late] = model.f2.add(before[late], draw(rng, len(late)))
    end[late] = f1.advance(after[late], middles[late] + span, halves[late])
    jump = after - before
    return steps + crossing_share(1 - start, end - start - jump, jump, shape, rng)


def _sampler(shape: float, scale: float, paths: int) -> Sampler:
    """Draws from Gamma(shape, scale). Many paths read them from a table, which is ten times as fast.

    A table would blur a tiny shape, of which only the last few cells hold any wear.
    """
    if paths < _BLOCK or shape < 0.01:
        return lambda rng, count: (rng.standard_gamma(shape, count) * scale).astype(np.float32)
    table = (_cell_means(shape) * scale).astype(np.float32)
    return lambda rng, count: table.take(
        rng.bit_generator.random_raw(count // 4 + 1).view(np.uint16)[:count], mode="clip"
    )


@lru_cache(maxsize=16)
def _cell_means(shape: float) -> Floats:
    """The mean of Gamma(shape, 1) within each of _CELLS equally likely ranges, so that the whole mean is exact."""
    edges = gammaincinv(shape, np.linspace(0, 1, _CELLS + 1))
    return shape * _CELLS * np.diff(gammainc(shape + 1, edges))
