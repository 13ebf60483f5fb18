"""How a network is trained, as written in configs/training/. Light enough for `--help` to import."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from wearcast.config import Config

Optimizer = Literal["gd", "momentum", "adaptive", "rprop", "adam"]
Start = Literal["scratch", "pretrained"]

MAX_CASES = 2_000_000
MAX_UNITS = 1024
MAX_LAYERS = 8


class Schedule(NamedTuple):
    rate: float
    epochs: int
    patience: int


# The rates are the best in `python -m experiments.rules`, or a step lower where that costs next to nothing: a run to
# the end gains from smaller steps. Rprop makes one step an epoch, so it needs more epochs.
SCHEDULES: dict[Optimizer, Schedule] = {
    "gd": Schedule(1.0, 60, 3),
    "momentum": Schedule(0.1, 60, 3),
    "adaptive": Schedule(1.0, 60, 4),
    "rprop": Schedule(0.01, 200, 12),
    "adam": Schedule(0.01, 60, 3),
}
# A single output is taught by the squared error, which curves far more sharply than the pinball loss: at the rates
# above its steps swing across the minimum. These did about as well as any on five simulated fleets.
SINGLE_OUTPUT_RATES: dict[Optimizer, float] = {"gd": 0.1, "momentum": 0.03, "adaptive": 0.1}


class CaseCounts(Config):
    """What the network learns from."""

    simulated: int = Field(default=30_000, ge=0)  # elements drawn from the fitted wear model; 0 is Mityushov's way
    horizons: int = Field(default=2, ge=1, le=100)  # cases from each of them
    own: int = Field(default=12, ge=0, le=1000)  # the most cases from one of the fleet's own elements

    @model_validator(mode="after")
    def _feasible(self) -> Self:
        if not self.simulated and not self.own:
            raise ValueError("simulated and own are both 0, so there is nothing to learn from")
        if 0 < self.simulated < 100:
            raise ValueError(f"simulated must be 0 or at least 100, got {self.simulated}")
        if self.simulated * self.horizons > MAX_CASES:
            raise ValueError(f"simulated times horizons is over the limit of {MAX_CASES:,} cases")
        return self


class Growth(Config):
    """How the network grows when the control error stalls."""

    step: int = Field(default=16, ge=0, le=MAX_UNITS)  # units added at a time; 0 turns growth off
    gain: float = Field(default=0.003, ge=0, lt=1)  # the share of the error that a growth must remove to pay
    units: int = Field(default=96, ge=1, le=MAX_UNITS)  # the most in one layer
    layers: int = Field(default=3, ge=1, le=MAX_LAYERS)


class Adaptive(Config):
    """Factors on the learning rate after an epoch in which the error fell, or rose."""

    grow: float = Field(default=1.1, ge=1, le=10)
    shrink: float = Field(default=0.5, gt=0, lt=1)


class TrainingConfig(Config):
    """The settings of `mlp`. `rate`, `epochs` and `patience` default to the optimizer's own, in SCHEDULES."""

    version: Literal[1] = 1
    start: Start = "scratch"
    output: Literal["quantiles", "single"] = "quantiles"
    hidden: tuple[Annotated[int, Field(ge=1, le=MAX_UNITS)], ...] = Field(
        default=(32,), min_length=1, max_length=MAX_LAYERS
    )
    optimizer: Optimizer = "momentum"
    rate: float | None = Field(default=None, gt=0, le=1e30)
    epochs: int | None = Field(default=None, ge=1)
    patience: int | None = Field(default=None, ge=1)
    tolerance: float = Field(default=0.002, ge=0, lt=1)  # a smaller share off the control error is no progress
    batch: int | None = Field(default=512, ge=1)  # None: all cases in each step, as Rprop always has
    clip: float | None = Field(default=1.0, gt=0)  # the greatest length of a gradient
    momentum: float = Field(default=0.9, ge=0, lt=1)
    control: float = Field(default=0.2, gt=0, le=0.5)  # the share of elements in the control set
    adaptive: Adaptive = Adaptive()
    growth: Growth = Growth()
    cases: CaseCounts = CaseCounts()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start == "pretrained" and self.output == "single":
            raise ValueError("the pretrained network gives quantiles, so it cannot start one with a single output")
        if self.start == "pretrained" and not self.cases.own:
            raise ValueError("the pretrained network is tuned on the fleet's own cases, so cases.own cannot be 0")
        return self

    def schedule(self, trained: bool = False) -> Schedule:
        """With the optimizer's defaults filled in. A network that is `trained` already takes smaller steps."""
        usual = SCHEDULES[self.optimizer]
        if self.output == "single":
            usual = usual._replace(rate=SINGLE_OUTPUT_RATES.get(self.optimizer, usual.rate))
        rate = self.rate or usual.rate / (5 if trained else 1)
        return Schedule(rate, self.epochs or usual.epochs, self.patience or usual.patience)
