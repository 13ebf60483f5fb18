"""Models by name. Each is imported on demand, since the neural ones load torch."""

from importlib import import_module
from typing import Any

from wearcast.errors import InputError, check_seed
from wearcast.forecasting.base import Forecaster
from wearcast.runtime.torch_defaults import standard_torch

MODELS = {
    "linear": "linear.Linear",
    "corrosion-rate": "corrosion_rate.CorrosionRate",
    "monte-carlo": "monte_carlo.model.MonteCarlo",
    "stochastic": "stochastic.model.Stochastic",
    "mlp": "mlp.model.Mlp",
    "pretrained": "pretrained.model.Pretrained",
    "auto": "auto.model.Auto",
}
# With the one that takes only failure records.
ALL_MODELS = MODELS | {"weibull": "lifetimes.model.Weibull"}


@standard_torch()
def forecaster_class(name: str) -> type[Forecaster]:
    if not isinstance(name, str) or name not in ALL_MODELS:
        raise InputError(f"unknown model {name!r}; choose from {', '.join(ALL_MODELS)}, or give a saved model")
    module, _, attribute = ALL_MODELS[name].rpartition(".")
    return getattr(import_module(f"wearcast.models.{module}"), attribute)


def make_forecaster(name: str, seed: int = 0, **settings: Any) -> Forecaster:
    """An unfitted model.

    Parameters
    ----------
    name
        `linear`, `corrosion-rate`, `monte-carlo`, `stochastic`, `mlp`, `pretrained` or `auto`; for failure records,
        `weibull`, `mlp` or `auto`.
    seed
        The same seed gives the same result.
    **settings
        What the model's `set_params` takes. For `mlp` that is `config`, as a YAML file or a mapping, and any one key
        of it, with `__` between the levels: `optimizer="rprop"`, `growth__step=8`.

    Examples
    --------
    >>> model = wearcast.make_forecaster("mlp", optimizer="rprop", growth__step=8)
    >>> model.get_params()["config__growth__step"]
    8
    """
    check_seed(seed)
    model = forecaster_class(name)(seed=seed)
    try:
        return model.set_params(**settings)
    except InputError:
        raise
    except ValueError as error:
        known = model.get_params()
        unknown = next((key for key in settings if key not in known), None)
        raise InputError(f"the model {name!r} has no setting {unknown!r}; it has {', '.join(known)}") from error
