"""What a batch must know of its model before it reads."""

from wearcast.forecasters.base import Forecaster


def is_trained(forecaster: Forecaster) -> bool:
    return hasattr(forecaster, "laws_")


def covariates_of(forecaster: Forecaster) -> tuple[str, ...]:
    """The columns that a trained model needs, so that its user need not name them again."""
    scalings = forecaster.scalings_.values() if is_trained(forecaster) else ()
    return tuple(dict.fromkeys(name for scaling in scalings for name in scaling.covariates))
