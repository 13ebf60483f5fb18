"""What a report says of a forecast of failures or defects."""

from wearcast.forecasting.distributions import Distributions, fitted_lifetimes
from wearcast.formatting import figure, listed

_MOST_NAMED = 12


def shown_signal(forecast: Distributions) -> str:
    """The one that an element's picture draws: that which matters most, or else the first; "" without signals."""
    fitted = fitted_lifetimes(forecast)
    return next(iter([*fitted.predictor.telling(fitted.scaling), *fitted.scaling.signals]), "") if fitted else ""


def lifetime_findings(forecast: Distributions) -> tuple[str, str] | None:
    """A section's title, and its paragraphs: what the life rests on, and which signals and attributes matter."""
    if (fitted := fitted_lifetimes(forecast)) is None:
        return None
    scaling, word, rows = fitted.scaling, fitted.word, list(fitted.summary())
    if forecast.fleet.has_wear:
        lead = (
            f"Beside its limits, an element's life may end by a {word}. The test on the fleet's past is of wear alone."
        )
    else:
        lead = f"These records have no limit. Wherever this report speaks of reaching one, it means a {word}."
    said = [f"{lead} The records show {scaling.failures:,} among {scaling.elements:,} elements."]
    for row in (row for row in rows if row[:2] == ("weibull", "shape")):
        band = f"{figure(row.value, 2)} (90% interval {figure(row.low, 2)} to {figure(row.high, 2)})"
        said.append(f"The Weibull shape is {band}: {row.description}.")
    if telling := fitted.predictor.telling(scaling):
        said.append(f"The signals that matter, the foremost first: {listed(telling, _MOST_NAMED)}.")
    said += [row.description for row in rows if row[:2] == ("signal", "all")]
    clear = [row.description for row in rows if row.component == "covariate" and not row.low <= 1 <= row.high]
    return f"{word.capitalize()}s", "\n\n".join(filter(None, [*said, " ".join(clear[:_MOST_NAMED])]))
