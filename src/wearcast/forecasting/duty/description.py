"""The duty law in the user's units and in words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from wearcast.forecasting.duty.law import MOST_START_SHARE, CovariateTerm, DutyLaw, LoadTerm, Source, StartsTerm, Term
from wearcast.formatting import figure

_Z = float(ndtri(0.95))
_SOURCES: dict[Source, str] = {
    "fitted": "",
    "given": ", as the criteria give it",
    "weak": "; the fleet says little of this",
    "unknown": "",
    "contrary": "",
}


class Effect(NamedTuple):
    """One term of the law, with its 90% interval. A figure that the fleet cannot tell is NaN."""

    variable: str  # "load", "starts" or a covariate's header
    name: str
    value: float
    low: float
    high: float
    unit: str
    sentence: str


def effects(law: DutyLaw, time_unit: str) -> Iterator[Effect]:
    if law.load:
        yield _load(law.load)
    if law.starts:
        yield _starts(law.starts, law.load, time_unit)
    for name, term in law.covariates.items():
        yield _covariate(name, term)


def _load(term: LoadTerm) -> Effect:
    if term.table:
        points = ", ".join(f"{term.table[load]:g} at {load:g}" for load in sorted(term.table))
        sentence = f"The load multiplies the pace of wear by {points}{_SOURCES['given']}."
        return Effect("load", "load correction", np.nan, np.nan, np.nan, "", sentence)
    figures = _interval(term)
    sentence = f"The pace of wear goes as the load to the power {_shown(figures)}{_SOURCES[term.source]}."
    if term.source == "unknown":
        sentence = "The load varies too little to tell how it acts on wear."
    if term.source == "contrary":
        sentence = f"Wear falls as the load rises, with the power {_shown(figures)}; this cannot be used to plan."
    return Effect("load", "load exponent", *figures, "", sentence)


def _starts(term: StartsTerm, load: LoadTerm | None, time_unit: str) -> Effect:
    shares = np.minimum(_interval(term), max(term.value, MOST_START_SHARE))
    value, low, high = term.time_per_start(shares).tolist()
    at = "" if load is None else " where the load's factor is 1" if load.table else f" at the load {figure(load.rated)}"
    worth = _shown((value, low, high), time_unit or "units of time")
    sentence = f"A start wears as much as running{at} for {worth}{_SOURCES[term.source]}."
    if term.source == "unknown":
        sentence = "The starts vary too little to tell how they act on wear."
    if term.source == "contrary":
        sentence = "Wear falls as starts grow more frequent, so the fleet cannot tell what a start costs."
    return Effect("starts", "time per start", value, low, high, time_unit or "time", sentence)


def _covariate(name: str, term: CovariateTerm) -> Effect:
    figures, seen = _interval(term), f"From {term.low:g} to {term.high:g} {term.degrees or ''}".rstrip()
    if term.degrees:
        label, unit = f"{name} activation energy", "kJ/mol"
        law = f"Arrhenius' law, with an activation energy of {_shown(figures, unit)}"
    elif term.median:
        label, unit = f"{name} slope", f"1/log({term.median:g} + {name})"
        law = f"a power law, as ({term.median:g} + {name}) to the power {_shown(figures)}"
    else:
        label, unit = f"{name} slope", f"1/{name}"
        law = f"an exponential law, with a slope of {_shown(figures)}"
    factor = np.exp(np.ptp(term.score(np.array([term.low, term.high]))) * term.value)
    sentence = (
        f"{name} acts by {law}{_SOURCES[term.source]}. {seen}, the pace of wear is multiplied by {figure(factor)}."
    )
    if term.source == "unknown":
        sentence = f"{name} varies too little to tell how it acts on wear."
    return Effect(name, label, *figures, unit, sentence)


def _interval(term: Term) -> tuple[float, float, float]:
    """The estimate and its interval, which stops at 0 as the law's draws do."""
    if term.source == "unknown":
        return np.nan, np.nan, np.nan
    low, high = term.value - _Z * term.sd, term.value + _Z * term.sd
    return (term.value, low, min(high, 0.0)) if term.value < 0 else (term.value, max(low, 0.0), high)


def _shown(figures: tuple[float, float, float], unit: str = "") -> str:
    value, low, high = figures
    band = f" (90% interval {figure(low)} to {figure(high)})" if low < high else ""
    return f"{figure(value)} {unit}".rstrip() + band
