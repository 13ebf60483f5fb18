"""The one error that users are meant to see, and the check of a seed, which many calls take."""

from numbers import Integral


class InputError(ValueError):
    """A file, option or config cannot be used. The message is one line and names the cause."""


def check_seed(seed: object) -> None:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, got {seed!r}")
