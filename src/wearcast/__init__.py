"""Calibrated residual-life forecasts for fleets of ageing plant elements.

The names here are the public API; docs/python.md describes them. The subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wearcast.runtime.version import __version__ as __version__

if TYPE_CHECKING:
    from wearcast.api.check import CheckResult as CheckResult
    from wearcast.api.check import check as check
    from wearcast.api.compare import compare as compare
    from wearcast.api.forecast import forecast as forecast
    from wearcast.api.plan import plan as plan
    from wearcast.api.train import train as train
    from wearcast.api.training import TrainResult as TrainResult
    from wearcast.api.update import update as update
    from wearcast.config import load_config as load_config
    from wearcast.engineering.interval.costs import InspectionMethod as InspectionMethod
    from wearcast.engineering.interval.study import IntervalCase as IntervalCase
    from wearcast.engineering.interval.study import study_defects as study_defects
    from wearcast.engineering.interval.study import study_interval as study_interval
    from wearcast.engineering.network.case import NetworkCase as NetworkCase
    from wearcast.engineering.network.condition import assess_network as assess_network
    from wearcast.engineering.overhaul.log import load_overhaul as load_overhaul
    from wearcast.engineering.overhaul.survival import plan_overhaul as plan_overhaul
    from wearcast.engineering.tube.life import TubeCase as TubeCase
    from wearcast.engineering.tube.life import tube_life as tube_life
    from wearcast.engineering.tube.table import assess_tubes as assess_tubes
    from wearcast.errors import InputError as InputError
    from wearcast.evaluation.backtest import Backtest as Backtest
    from wearcast.evaluation.backtest import backtest as backtest
    from wearcast.evaluation.config import BacktestConfig as BacktestConfig
    from wearcast.fleet.fleet import Fleet as Fleet
    from wearcast.fleet.histories import Histories as Histories
    from wearcast.fleet.options import ReadOptions as ReadOptions
    from wearcast.forecasting.base import Forecaster as Forecaster
    from wearcast.forecasting.contract import QuantilePrediction as QuantilePrediction
    from wearcast.forecasting.contract import Query as Query
    from wearcast.forecasting.forecast import Forecast as Forecast
    from wearcast.forecasting.summary import SummaryRow as SummaryRow
    from wearcast.models.registry import make_forecaster as make_forecaster
    from wearcast.models.saving import save_model as save_model
    from wearcast.physics.passage import life_probability as life_probability
    from wearcast.physics.passage import life_quantiles as life_quantiles
    from wearcast.physics.register import simulate_register as simulate_register
    from wearcast.physics.simulator import simulate as simulate
    from wearcast.physics.wear import WearModel as WearModel
    from wearcast.planning.plan import Plan as Plan
    from wearcast.planning.plan import make_plan as make_plan
    from wearcast.reading.read import read_fleet as read_fleet
    from wearcast.reading.read import read_records as read_records
    from wearcast.report.writing import write_report as write_report
    from wearcast.tracking.models import load_model as load_model

# Each is loaded on first use, so that the light commands start without pandas or torch.
_HOMES = {
    "InputError": "errors",
    "forecast": "api.forecast",
    "check": "api.check",
    "CheckResult": "api.check",
    "plan": "api.plan",
    "train": "api.train",
    "update": "api.update",
    "TrainResult": "api.training",
    "compare": "api.compare",
    "Backtest": "evaluation.backtest",
    "Plan": "planning.plan",
    "Histories": "fleet.histories",
    "Query": "forecasting.contract",
    "QuantilePrediction": "forecasting.contract",
    "SummaryRow": "forecasting.summary",
    "Fleet": "fleet.fleet",
    "read_fleet": "reading.read",
    "Forecaster": "forecasting.base",
    "Forecast": "forecasting.forecast",
    "make_forecaster": "models.registry",
    "load_model": "tracking.models",
    "save_model": "models.saving",
    "make_plan": "planning.plan",
    "write_report": "report.writing",
    "backtest": "evaluation.backtest",
    "BacktestConfig": "evaluation.config",
    "read_records": "reading.read",
    "ReadOptions": "fleet.options",
    "simulate": "physics.simulator",
    "simulate_register": "physics.register",
    "WearModel": "physics.wear",
    "life_probability": "physics.passage",
    "life_quantiles": "physics.passage",
    "load_config": "config",
    "IntervalCase": "engineering.interval.study",
    "study_interval": "engineering.interval.study",
    "study_defects": "engineering.interval.study",
    "InspectionMethod": "engineering.interval.costs",
    "load_overhaul": "engineering.overhaul.log",
    "plan_overhaul": "engineering.overhaul.survival",
    "NetworkCase": "engineering.network.case",
    "assess_network": "engineering.network.condition",
    "TubeCase": "engineering.tube.life",
    "tube_life": "engineering.tube.life",
    "assess_tubes": "engineering.tube.table",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'wearcast' has no attribute {name!r}")
    from wearcast.runtime.torch_defaults import standard_torch

    with standard_torch():
        return getattr(import_module(f"wearcast.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
