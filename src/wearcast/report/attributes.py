"""What a report says of attributes: which of them matter to the pace of wear, and which way."""

from wearcast.forecasting.forecast import Forecast


def attribute_findings(forecast: Forecast) -> str:
    """The sentences of `summary()` on text covariates and related parameters; empty where there are none."""
    model = forecast._forecaster
    if model is None or not any(scaling.categories or scaling.related for scaling in model.scalings_.values()):
        return ""
    rows, paragraphs = model.summary().query("component == 'covariate'"), []
    for parameter, _ in forecast.fleet.by_parameter():
        scaling = model.scalings_[parameter]
        own = rows[(rows["parameter"] == parameter) & rows["name"].isin([*scaling.categories, *scaling.related])]
        if len(own):
            paragraphs.append(f"For {parameter}: " * (len(model.scalings_) > 1) + " ".join(own["description"]))
    return "\n\n".join(paragraphs)
