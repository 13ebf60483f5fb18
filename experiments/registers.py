"""The learning models on simulated wall registers, against the floor: `python -m experiments.registers`.

The floor is the posterior under the generator itself. It is told every constant of the plant and each survey's bias,
so no forecaster can beat it but by luck. Each register is drawn with constants of its own.
"""

import argparse
import logging

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

import wearcast
from experiments.publish import publish
from experiments.workers import on_all_cores
from wearcast.physics.register import Register, RegisterConfig, WearPaths, simulate_register

LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
HORIZON = 5.0
SOUND = 3 * HORIZON  # a location with a longer true life should be `ok`
SHORTEST, LONGEST = 0.5, 60.0  # lives are scored within these bounds, in years
PATHS, SAMPLES = 3000, 1000
MODELS = ("auto", "pretrained", "stochastic")


def draw_config(surveys: int, seed: int) -> RegisterConfig:
    rng = np.random.default_rng([seed, 1])
    defaults = RegisterConfig().model_dump()
    varied = ("interval", "rate", "location_spread", "scatter", "fittings", "fitting_excess", "hot_spots")
    varied += ("hot_factor", "noise", "survey_bias")
    constants = {name: defaults[name] * 1.6 ** rng.uniform(-1, 1) for name in varied}
    return RegisterConfig(circuits=rng.integers(3, 9), surveys=surveys, **constants)


def floor_lives(register: Register, seed: int = 0) -> np.ndarray:
    """Quantiles of each location's life, by importance sampling of paths on a grid of the circuit's rate."""
    config, rng, lives = register.config, np.random.default_rng(seed), []
    scores = np.linspace(-3.5, 3.5, 36)
    rates = config.rate * np.exp(config.circuit_spread * scores)[:, None]
    # Half the sampled paths are hot spots, and the weights undo that.
    paths = WearPaths.draw(config.model_copy(update={"hot_spots": 0.5}), PATHS, rng)
    log_prior = np.log(np.where(paths.rise > 0, config.hot_spots, 1 - config.hot_spots) + 1e-300)
    for _, circuit in register.inspections.groupby("circuit"):
        locations = [_posterior(rows, register, paths, rates) for _, rows in circuit.groupby("element")]
        evidence = np.array([logsumexp(log_weight + log_prior, axis=(0, 2)) for log_weight, *_ in locations])
        for own, (log_weight, room, sd, age) in zip(evidence, locations, strict=True):
            others = evidence.sum(0) - own - scores**2 / 2
            chances = softmax((log_weight + log_prior + others[:, None]).ravel()).cumsum()
            chosen = np.searchsorted(chances, (np.arange(SAMPLES) + 0.5) / SAMPLES)
            kind, rate, path = np.unravel_index(chosen, log_weight.shape)
            left = room[kind, rate, path] + sd[kind] * rng.standard_normal(SAMPLES)
            life = WearPaths(*(field[path] for field in paths)).time_to_lose(left / rates[rate, 0], age)
            lives.append(np.quantile(life, LEVELS))
    return np.array(lives)


def _posterior(rows: pd.DataFrame, register: Register, paths: WearPaths, rates: np.ndarray) -> tuple:
    """By kind of part, circuit's rate and path: the log likelihood, and the mean and deviation of the wall to spare."""
    config, nominal = register.config, rows.initial.iloc[0]
    age, fitted = (
        ((rows[name] - rows.commissioned).dt.days.fillna(0) / 365.25).to_numpy() for name in ("date", "renewed")
    )
    noise = config.noise**2 + config.resolution**2 / 12
    loss = paths.loss(age[:, None], age[-1]) - paths.loss(fitted[:, None], age[-1])
    built = nominal * (1 + np.array([0, config.fitting_excess]))[:, None, None]
    scatter = nominal**2 * (config.scatter**2 + np.array([0, config.fitting_excess / 3]) ** 2)[:, None, None]
    log_weight = np.log([1 - config.fittings, config.fittings + 1e-300])[:, None, None]
    for part in (fitted == day for day in np.unique(fitted)):
        seen, lost, count = (rows.value.to_numpy() - register.biases)[part], loss[part], part.sum()
        within = seen.var() + 2 * rates * ((seen - seen.mean()) @ lost) / count + rates**2 * lost.var(0)
        miss, variance = seen.mean() + rates * lost.mean(0) - built, scatter + noise / count
        log_weight = log_weight - (count * within / noise + miss**2 / variance + np.log(variance)) / 2
    room = built + miss * scatter / variance - rates * loss[-1] - rows.limit.iloc[0]
    return log_weight, room, np.sqrt(scatter * noise / count / variance).ravel(), age[-1]


def life_loss(quantiles: np.ndarray, life: np.ndarray) -> np.ndarray:
    """Each location's pinball loss of the log life."""
    miss = np.log(life.clip(SHORTEST, LONGEST))[:, None] - np.log(quantiles.clip(SHORTEST, LONGEST))
    return np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(1)


def judged(register: Register, model: str, floor: np.ndarray) -> pd.DataFrame:
    """A row for each location that is not yet found at its limit."""
    table = wearcast.forecast(register.inspections, horizon=HORIZON, model=model, quantiles=tuple(LEVELS))
    table, life = table.set_index("element").loc[register.lives.element], register.lives.life.to_numpy()
    lives = table.filter(regex="^life_q").to_numpy()
    columns = {
        "life": life,
        "loss": life_loss(lives, life),
        "floor": life_loss(floor, life),
        "late": life < lives[:, 0],
    }
    columns |= {"status": table.status.to_numpy(), "floor_acts": floor[:, 0] <= HORIZON}
    return pd.DataFrame(columns).query("status != 'at-limit'")


def summary(rows: pd.DataFrame) -> dict[str, float]:
    sound, due = rows[rows.life > SOUND], rows[rows.life <= HORIZON]
    return {
        "life loss over the floor": rows.loss.mean() / rows.floor.mean(),
        "late": rows.late.mean(),
        "sound, not ok": (sound.status != "ok").mean(),
        "sound, act": (sound.status == "act").mean(),
        "due, ok": (due.status == "ok").mean(),
        "due, ok by the floor": 1 - due.floor_acts.mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--registers", type=int, default=30, help="for each number of surveys")
    count, rows = parser.parse_args().registers, []
    logging.disable(logging.WARNING)
    for surveys in (1, 2, 4):
        registers = [simulate_register(draw_config(surveys, seed), seed) for seed in range(1000, 1000 + count)]
        floors = on_all_cores(floor_lives, zip(registers))
        for model in MODELS:
            scored = pd.concat(on_all_cores(judged, zip(registers, [model] * count, floors, strict=True)))
            rows.append({"model": model, "surveys": surveys, **summary(scored)})
    table = pd.DataFrame(rows).drop(columns="sound, act")
    formats = dict.fromkeys(table.columns[3:], ".1%") | {table.columns[2]: ".2f"}
    publish(
        "registers", "simulated-worlds.md", table, formats=formats, note=f"Simulated data: {count} registers a row."
    )


if __name__ == "__main__":
    main()
