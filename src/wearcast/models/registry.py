"""Models by name. Each is imported on demand, since the neural ones load torch."""

from importlib import import_module

from wearcast.errors import InputError, check_seed
from wearcast.forecasting.base import Forecaster
from wearcast.torch_defaults import standard_torch

MODELS = {
    "linear": "linear.Linear",
    "corrosion-rate": "corrosion_rate.CorrosionRate",
    "monte-carlo": "monte_carlo.model.MonteCarlo",
    "stochastic": "stochastic.model.Stochastic",
    "mlp": "mlp.model.Mlp",
    "pretrained": "pretrained.model.Pretrained",
    "auto": "auto.model.Auto",
}


@standard_torch()
def forecaster_class(name: str) -> type[Forecaster]:
    if name not in MODELS:
        raise InputError(f"unknown model {name!r}; choose from {', '.join(MODELS)}, or give a saved model")
    module, _, attribute = MODELS[name].rpartition(".")
    return getattr(import_module(f"wearcast.models.{module}"), attribute)


def make_forecaster(name: str, seed: int = 0) -> Forecaster:
    """An unfitted model with its default settings."""
    check_seed(seed)
    return forecaster_class(name)(seed=seed)
