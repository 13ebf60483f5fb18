"""Figures as an engineer would write them, for reasons, summaries and the report."""

import math
from collections.abc import Sequence


def percent(chance: float) -> str:
    """A probability, never shown as certain unless it is."""
    if chance in (0, 1):
        return f"{chance:.0%}"
    if chance < 0.001:
        return "<0.1%"
    if chance > 0.999:
        return ">99.9%"
    return f"{chance:.0%}" if 0.1 <= chance <= 0.99 else f"{chance:.1%}"


def survival(chance: float) -> str:
    """The chance of lasting, which no forecast can make certain."""
    return percent(min(chance, 0.9999))


def level(chance: float) -> str:
    """A probability that the user chose, with all its digits."""
    return f"{100 * chance:.10g}%"


def figure(number: float, digits: int = 3, *, down: bool = False) -> str:
    """A number to a few digits. A deadline is rounded `down`, so that it is never late."""
    if math.isnan(number):
        return "–"
    if math.isinf(number):
        return "∞" if number > 0 else "−∞"
    if number == 0:
        return "0"
    if not 1e-5 <= abs(number) < 1e12:
        return f"{number:.{digits}g}"
    places = digits - 1 - math.floor(math.log10(abs(number)))
    number = math.floor(number * 10**places + 1e-9) / 10**places if down else round(number, places)
    text = f"{number:,.{max(places, 0)}f}"
    return text.rstrip("0").rstrip(".") if places > 0 else text


def life_words(life: float, longest: float, *, down: bool = False) -> str:
    """A life, or "over" the `longest` that means anything."""
    return f"over {figure(longest)}" if life > longest else figure(life, down=down)


def listed(names: Sequence[str], most: int = 8, between: str = ", ") -> str:
    """The first `most` names, and how many more there are. By default they fit on about one line."""
    return between.join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
