"""Calibrated residual-life forecasts for fleets of ageing plant elements.

The names here are the public API; docs/python.md describes them. The subpackages are internal.
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wearcast.api import forecast as forecast
    from wearcast.config import load_config as load_config
    from wearcast.errors import InputError as InputError
    from wearcast.evaluation.backtest import backtest as backtest
    from wearcast.evaluation.config import BacktestConfig as BacktestConfig
    from wearcast.fleet.fleet import Fleet as Fleet
    from wearcast.fleet.options import ReadOptions as ReadOptions
    from wearcast.fleet.reading import read_fleet as read_fleet
    from wearcast.fleet.reading import read_records as read_records
    from wearcast.forecasters.base import Forecaster as Forecaster
    from wearcast.forecasters.forecast import Forecast as Forecast
    from wearcast.forecasters.registry import make_forecaster as make_forecaster
    from wearcast.forecasters.saving import load_model as load_model
    from wearcast.forecasters.saving import save_model as save_model
    from wearcast.physics.passage import life_probability as life_probability
    from wearcast.physics.passage import life_quantiles as life_quantiles
    from wearcast.physics.simulator import simulate as simulate
    from wearcast.physics.tube import TubeCase as TubeCase
    from wearcast.physics.tube import tube_life as tube_life
    from wearcast.physics.wear import WearModel as WearModel
    from wearcast.planning.interval_study import IntervalCase as IntervalCase
    from wearcast.planning.interval_study import study_interval as study_interval
    from wearcast.planning.network import assess_network as assess_network
    from wearcast.planning.network_case import NetworkCase as NetworkCase
    from wearcast.planning.overhaul import plan_overhaul as plan_overhaul
    from wearcast.planning.overhaul_log import load_overhaul as load_overhaul
    from wearcast.planning.plan import make_plan as make_plan
    from wearcast.report.page import write_report as write_report

# Each is loaded on first use, so that the light commands start without pandas or torch.
_HOMES = {
    "InputError": "errors",
    "forecast": "api",
    "Fleet": "fleet.fleet",
    "read_fleet": "fleet.reading",
    "Forecaster": "forecasters.base",
    "Forecast": "forecasters.forecast",
    "make_forecaster": "forecasters.registry",
    "load_model": "forecasters.saving",
    "save_model": "forecasters.saving",
    "make_plan": "planning.plan",
    "write_report": "report.page",
    "backtest": "evaluation.backtest",
    "BacktestConfig": "evaluation.config",
    "read_records": "fleet.reading",
    "ReadOptions": "fleet.options",
    "simulate": "physics.simulator",
    "WearModel": "physics.wear",
    "life_probability": "physics.passage",
    "life_quantiles": "physics.passage",
    "load_config": "config",
    "IntervalCase": "planning.interval_study",
    "study_interval": "planning.interval_study",
    "load_overhaul": "planning.overhaul_log",
    "plan_overhaul": "planning.overhaul",
    "NetworkCase": "planning.network_case",
    "assess_network": "planning.network",
    "TubeCase": "physics.tube",
    "tube_life": "physics.tube",
}

__all__ = sorted(_HOMES)
__version__ = version("wearcast")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'wearcast' has no attribute {name!r}")
    return getattr(import_module(f"wearcast.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
