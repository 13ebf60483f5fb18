"""Calibrated residual-life forecasts for fleets of ageing plant elements."""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wearcast.api import forecast
    from wearcast.errors import InputError

__version__ = version("wearcast")
__all__ = ["InputError", "forecast"]

# Loaded on first use, so that the light commands start without pandas or torch.
_HOMES = {
    "InputError": "errors",
    "forecast": "api",
    "read_fleet": "fleet.reading",
    "make_forecaster": "forecasters.registry",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'wearcast' has no attribute {name!r}")
    return getattr(import_module(f"wearcast.{_HOMES[name]}"), name)
