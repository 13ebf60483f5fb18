"""Models by name. Each is imported on demand, since the neural ones load torch."""

from importlib import import_module

from wearcast.errors import InputError, check_seed
from wearcast.forecasters.base import Forecaster

MODELS = {
    "linear": "linear.Linear",
    "corrosion-rate": "corrosion_rate.CorrosionRate",
    "monte-carlo": "monte_carlo.MonteCarlo",
    "stochastic": "stochastic.Stochastic",
    "mlp": "mlp.Mlp",
    "pretrained": "pretrained.Pretrained",
    "auto": "auto.Auto",
}


def forecaster_class(name: str) -> type[Forecaster]:
    if name not in MODELS:
        raise InputError(f"unknown model {name!r}; choose from {', '.join(MODELS)}, or give a saved model")
    module, _, attribute = MODELS[name].partition(".")
    return getattr(import_module(f"wearcast.forecasters.{module}"), attribute)


def make_forecaster(name: str, seed: int = 0) -> Forecaster:
    """An unfitted model with its default settings."""
    check_seed(seed)
    return forecaster_class(name)(seed=seed)
