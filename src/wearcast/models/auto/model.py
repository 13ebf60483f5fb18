"""The default model."""

from functools import partial
from typing import TYPE_CHECKING, Self

from wearcast.fleet.histories import Histories, Scaling
from wearcast.forecasting.base import Forecaster, TrainingTask
from wearcast.forecasting.contract import Arrays, Predictor
from wearcast.forecasting.fitted import FittedParameter
from wearcast.forecasting.lifetimes.fitted import FittedLifetimes
from wearcast.formatting import listed
from wearcast.models.auto.backtest import FEWEST
from wearcast.models.auto.members import PRIOR, fit_members, restorers
from wearcast.models.auto.stack import Stack
from wearcast.models.learners.pairs import can_teach
from wearcast.models.legacy.auto import EnsemblePredictor
from wearcast.models.lifetimes.network import LifeNetwork
from wearcast.runtime.logs import logger
from wearcast.runtime.parallel import one_thread
from wearcast.runtime.processes import on_processes

if TYPE_CHECKING:
    from wearcast.fleet.fleet import Fleet
    from wearcast.reading.read import Source

_log = logger(__name__)


class Auto(Forecaster):
    """A stack of the wear model, the two shipped networks, and a network and a forest trained on the fleet itself.

    Their quantiles are pooled by a weighted median. The weights and the width of the band come from a backtest on
    the fleet, as far as it is large enough to tell them. A danger that one member sees is never outvoted: the risk
    is at least that member's, times its weight. For failure records it chooses between `weibull` and a network.

    Parameters
    ----------
    seed
        For the cases that are sampled from a large fleet, its network's first weights, and its forest.
    """

    name = "auto"
    _learns_from_doubtful = True
    _needs_wear = False

    def fit(self, fleet: "Fleet | Source") -> Self:
        """Fit each parameter apart, and log in one line what was chosen."""
        super().fit(fleet)
        stacks = [stack for stack in self.laws_.values() if isinstance(stack, Stack)]
        said = [_account(stacks)] * bool(stacks) + ([_of_lifetimes(self.lifetimes_)] if self.lifetimes_ else [])
        _log.warning("auto: %s", "; ".join(said))
        return self

    def fit_predictor(self, histories: Histories, parameter: str) -> Predictor:
        histories = histories if can_teach(histories.sound()) else histories.sound()
        with one_thread():
            return Stack.fit(histories, partial(fit_members, seed=self.seed), PRIOR, self.seed)

    def restore_predictor(self, arrays: Arrays) -> Predictor:
        return Stack.restore(arrays, restorers()) if "choices" in arrays else EnsemblePredictor.restore(arrays)

    def _fit_parameters(self, tasks: list[TrainingTask]) -> list[FittedParameter]:
        """A fit is the same in any process. A subclass stays in this one, since it may keep state of its own."""
        if type(self) is not Auto:
            return super()._fit_parameters(tasks)
        return on_processes(Auto(self.seed)._fit_parameter, tasks)

    def _fit_lifetimes(self, fleet: "Fleet") -> FittedLifetimes:
        """The network replaces the Weibull model where held-out elements show it to be of use."""
        fitted = super()._fit_lifetimes(fleet)
        if (network := LifeNetwork.fit(fitted.scaling, fleet, seed=self.seed)) is None:
            return fitted
        return FittedLifetimes(fitted.scaling, network if network.is_of_use(fitted.scaling) else fitted.predictor, True)

    def _new_scaling(self, fleet: "Fleet", parameter: str) -> Scaling:
        """A wall, a capacity or an index of condition ends at 0, however fast it was last seen to fall."""
        scaling = Scaling.of(fleet)
        positive = scaling.direction < 0 and (fleet.limit > 0).all() and (fleet.value > 0).all()
        return scaling.model_copy(update={"positive": bool(positive)})

    def _fit_effects(self, histories: Histories) -> None:
        """The members fit them, anew in each fold of the backtest."""


def _of_lifetimes(fitted: FittedLifetimes) -> str:
    kind = "a network" if isinstance(fitted.predictor, LifeNetwork) else "the Weibull model"
    said = f"{fitted.scaling.parameter} by {kind}, from {fitted.scaling.failures:,} on record"
    telling = fitted.predictor.telling(fitted.scaling)
    return said + f"; the signals that matter: {listed(telling)}" * bool(telling)


def _account(stacks: list[Stack]) -> str:
    """What was chosen for all parameters, in one line. `summary()` has the rest."""
    weights = dict.fromkeys(("wear model", "shipped networks", "fleet network", "fleet forest"), 0.0)
    for stack in stacks:
        for name, weight in zip(stack.members, stack.choices[:2].mean(0), strict=False):
            weights[name if name in weights else "shipped networks"] += weight / len(stacks)
    tested = min((stack.tested for stack in stacks), default=0)
    bands = f"calibrated on {tested} elements" if tested > FEWEST else "carry no guarantee: too few elements to test"
    return ", ".join(f"{weight:.0%} {name}" for name, weight in weights.items() if weight) + f"; bands {bands}"
