"""The default model."""

from wearcast.forecasters.stochastic import Stochastic


class Auto(Stochastic):
    """The best recipe that we have measured."""

    name = "auto"
