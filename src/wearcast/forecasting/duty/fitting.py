"""Fit the duty law of one parameter: choose its terms and priors, and judge what the fleet could tell."""

import numpy as np

from wearcast.arrays import Floats, Ints, evenly
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.given_duty import GivenDuty
from wearcast.fleet.histories import Scaling
from wearcast.forecasting.duty.clock import DutyClock
from wearcast.forecasting.duty.intervals import Intervals
from wearcast.forecasting.duty.law import (
    MOST_START_SHARE,
    CovariateTerm,
    DutyLaw,
    LoadTerm,
    Source,
    StartsTerm,
    Term,
    bounded_exp,
    degrees_of,
    in_kelvin,
)
from wearcast.forecasting.duty.mixed_model import Estimate, Prior, fit_clock
from wearcast.forecasting.duty.panel import panel_of, sample_size

# Normal priors, as mean and standard deviation. They matter only where the fleet says little.
_EXPONENT = 1.5, 2.5  # from corrosion, which hardly feels the load, to creep
_START_SHARE = 0.2, 0.4
_ACTIVATION_ENERGY = 60.0, 150.0  # kJ/mol, likewise from corrosion to creep
_SLOPE_SD = 2.0  # of any other covariate, for one standard deviation of it
# A covariate that reaches so many times its median, as traffic does, acts by a power law. Under an exponential one
# its few greatest values would set the slope, and their paces would run away.
_LONG_TAIL = 5.0
_MOST_EXPONENT = 20.0
# The estimate's standard deviation over the prior's, from which the fleet tells a term weakly, and not at all.
_WEAK, _UNKNOWN = 0.5, 0.9
_CLEAR = 3.0  # standard errors by which the fleet must show less wear under a harder duty, to be believed
_STEADY = 1e-3  # a load or a rate of starts that varies by less than this share is constant
_WILD = 3.0  # a load this many times the 95th percentile is taken for a slip, and does not widen the range seen


def fit_duty_law(fleet: Fleet, scaling: Scaling) -> DutyLaw | None:
    """The law of a fleet with a single parameter; None if it has no load, starts or covariates."""
    given = fleet.criteria[fleet.parameter[0]].duty
    if not (given or scaling.covariates or (fleet.load > 0).any() or (fleet.starts >= 0).any()):
        return None
    served = fleet.last_time > fleet.origin
    fleet = fleet.take(served) if served.any() else fleet
    intervals = Intervals.of(fleet)
    law = DutyLaw(
        load=_load_term(intervals, given or GivenDuty()),
        starts=_starts_term(intervals, given or GivenDuty()),
        covariates={name: _covariate_term(name, fleet.covariates[name]) for name in scaling.covariates},
        given=given,
        correlation=np.eye(2 + len(scaling.covariates)).tolist(),
    )
    if not served.any():
        return law
    law = _estimated(law, _sample(fleet), scaling)
    ages = fleet.last_time - fleet.origin
    usual_pace = np.median(ages * DutyClock(law, fleet).past_pace()) / np.median(ages)
    return law.model_copy(update={"usual_pace": float(usual_pace)})


def _load_term(intervals: Intervals, given: GivenDuty) -> LoadTerm | None:
    loads = intervals.load[(intervals.whole > 0) & (intervals.load >= 0)]
    if not (loads > 0).any():
        if given.rated_load is None:
            return None
        loads = np.array([given.rated_load])
    usual, high = np.quantile(loads[loads > 0], [0.5, 0.95])
    known = given.load_exponent is not None or given.load_correction
    value, sd = (given.load_exponent or 0.0, 0.0) if known else _EXPONENT
    return LoadTerm(
        value=value,
        sd=sd,
        source="given" if known else "unknown",
        usual=usual,
        low=loads.min(),
        high=loads[loads <= _WILD * high].max(),
        scatter=intervals.scatter(intervals.load),
        rated=given.rated_load or usual,
        table=given.load_correction,
    )


def _starts_term(intervals: Intervals, given: GivenDuty) -> StartsTerm | None:
    known = ~np.isnan(intervals.starts)
    if not known.any() and given.time_per_start is None:
        return None
    rates, spans = (intervals.starts[known], intervals.span[known]) if known.any() else (np.zeros(1), np.ones(1))
    usual = float(np.average(rates, weights=spans))
    seen = {"usual": usual, "low": rates.min(), "high": rates.max(), "scatter": intervals.scatter(intervals.starts)}
    if given.time_per_start is None:
        return StartsTerm(value=0.0, sd=_START_SHARE[1] if usual else 0.0, source="unknown", **seen)
    ratio = given.time_per_start * (usual or 1.0)
    return StartsTerm(value=ratio / (1 + ratio), sd=0.0, source="given", **seen)


def _covariate_term(name: str, values: Floats) -> CovariateTerm:
    known, degrees = np.sort(values[np.isfinite(values)]), degrees_of(name)
    if not len(known):
        return CovariateTerm(value=0.0, sd=0.0, source="unknown", usual=0.0, low=0.0, high=0.0)
    seen = {"usual": known.mean(), "low": known[0], "high": known[-1]}
    if degrees and in_kelvin(known, degrees)[0] > 0:
        value, sd = _ACTIVATION_ENERGY
        return CovariateTerm(value=value, sd=sd, source="unknown", degrees=degrees, **seen)
    term = CovariateTerm(value=0.0, sd=0.0, source="unknown", **seen)
    if known[0] >= 0 < known[-1] and known[-1] > _LONG_TAIL * (median := float(np.median(known[known > 0]))):
        term = term.model_copy(update={"median": median, "usual": float(np.median(known))})
    return term.model_copy(update={"sd": _SLOPE_SD / term.score(known).std()}) if known[0] < known[-1] else term


def _estimated(law: DutyLaw, fleet: Fleet, scaling: Scaling) -> DutyLaw:
    """The law with every coefficient fitted whose variable differs within the fleet. So far it holds the priors."""
    terms = law.terms
    free = np.flatnonzero([term is not None and term.sd > 0 and _varies(term) for term in terms])
    if not len(free):
        return law
    mean, sd = law.coefficients, np.array([term.sd if term else 0.0 for term in terms])
    mean[1] = _START_SHARE[0]
    lower = np.array([0, 0, *(0 if term.degrees else -np.inf for term in law.covariates.values())], float)
    upper = np.array([_MOST_EXPONENT, MOST_START_SHARE, *np.full(len(law.covariates), np.inf)])
    prior = Prior(mean[free], sd[free], lower[free], upper[free])
    estimate = _fit(law, free, prior, fleet, scaling)
    contrary = estimate.unbounded < prior.lower - _CLEAR * np.sqrt(np.diag(estimate.covariance))
    # Wear may truly fall with load or with heat, but no start gives life back.
    if (released := contrary & (free != 1)).any():
        estimate = _fit(law, free, prior._replace(lower=np.where(released, -np.inf, prior.lower)), fleet, scaling)

    sds = np.sqrt(np.diag(estimate.covariance))
    found = {
        place: {
            "value": value,
            "sd": error,
            "source": "contrary" if against and place < 2 else _source(error / sd[place]),
        }
        for place, value, error, against in zip(
            free.tolist(), estimate.value.tolist(), sds.tolist(), contrary, strict=True
        )
    }
    correlation = np.eye(len(terms))
    # Drawn a hair towards independence, so that it stays positive definite where two columns say the same.
    correlation[np.ix_(free, free)] = estimate.covariance / np.outer(sds, sds) * (1 - 1e-6)
    np.fill_diagonal(correlation, 1)
    return DutyLaw(
        load=law.load and law.load.model_copy(update=found.get(0)),
        starts=law.starts and law.starts.model_copy(update=found.get(1)),
        covariates={
            name: term.model_copy(update=found.get(place))
            for place, (name, term) in enumerate(law.covariates.items(), 2)
        },
        given=law.given,
        correlation=correlation.tolist(),
        rate_variance=estimate.rate_variance,
        reading_variance=estimate.reading_variance,
        path_variance=estimate.path_variance,
    )


def _varies(term: Term) -> bool:
    return term.high - term.low > (0 if isinstance(term, CovariateTerm) else _STEADY * term.high)


def _source(narrowing: float) -> Source:
    return "fitted" if narrowing < _WEAK else "weak" if narrowing < _UNKNOWN else "unknown"


def _fit(law: DutyLaw, free: Ints, prior: Prior, fleet: Fleet, scaling: Scaling) -> Estimate:
    intervals = Intervals.of(fleet)
    load = intervals.filled(intervals.load, law.load.usual if law.load else 1.0)
    starts = intervals.filled(intervals.starts, law.starts.usual if law.starts else 0.0)
    scores = np.reshape([term.score(fleet.covariates[name]) for name, term in law.covariates.items()], (-1, len(fleet)))
    histories = scaling.histories(fleet, fleet.criteria[fleet.parameter[0]].step).rounded()
    panel, readings = panel_of(histories, _survey_times(fleet))

    def clock(values: Floats) -> Floats:
        coefficients = law.coefficients
        coefficients[free] = values
        pace = law.load.factor(load, coefficients[0]) if law.load else np.ones(len(load))
        if law.starts:
            pace = pace + starts * law.starts.time_per_start(coefficients[1])
        return intervals.elapsed(pace)[readings] * bounded_exp(coefficients[2:] @ scores)[:, None]

    return fit_clock(panel, clock, prior)


def _sample(fleet: Fleet) -> Fleet:
    """Series evenly spaced in an order that depends neither on names nor on the order of rows."""
    sums = [np.bincount(fleet.series, np.nan_to_num(x), len(fleet)) for x in (fleet.starts, fleet.load, fleet.wear)]
    keys = [*fleet.covariates.values(), *sums, fleet.last_time - fleet.origin]
    order = np.lexsort([key.astype(np.float32) for key in keys])
    most = sample_size(fleet.counts)
    return fleet.take(order[evenly(len(fleet), most)])


def _survey_times(fleet: Fleet) -> Floats:
    """For each reading, a number that it shares with those of its survey: the month where there are dates."""
    month = fleet.epoch.astype("datetime64[M]")[fleet.series]
    return np.where(np.isnat(month), fleet.time, month.astype(float) + np.rint(12 * fleet.time))
