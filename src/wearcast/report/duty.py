"""What a report says of duty: the law, the future that was assumed, and the plan under a lighter and a harder one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wearcast.arrays import Floats
from wearcast.forecasting.duty.description import effects
from wearcast.forecasting.duty.law import DutyLaw, WhatIf
from wearcast.forecasting.duty.what_if import duty_laws, under_changed_duty
from wearcast.formatting import level
from wearcast.planning.element_lives import ElementLives
from wearcast.planning.plan import Plan
from wearcast.report import wording
from wearcast.report.columns import Column, Table
from wearcast.report.labels import Headers

_ASSUMED = "As assumed"
_CHANGES = {
    _ASSUMED: WhatIf(),
    "Load 10% lower": WhatIf(load=0.9),
    "Load 10% higher": WhatIf(load=1.1),
    "Half the starts": WhatIf(starts=0.5),
    "Twice the starts": WhatIf(starts=2.0),
    "10 °C cooler": WhatIf(kelvins=-10.0),
    "10 °C hotter": WhatIf(kelvins=10.0),
}
_MOST_ELEMENTS = 5000  # each change is a forecast of its own, so a larger fleet is sampled
_NO_LAW = "The file gives the duty, but this model has no duty law. It takes service to go on as before."
_BLIND = (
    "The straight line and the code life take no account of duty. Nor is the test on this fleet's past told the duty "
    "that followed, so there a change of duty counts against the forecast."
)


def duty_findings(plan: Plan) -> tuple[str, Table | None] | None:
    """The text and the table of the section on duty; None where the fleet has no duty."""
    laws, fleet = duty_laws(plan.forecast), plan.forecast.fleet
    if not laws:
        return (_NO_LAW, None) if (fleet.load > 0).any() or (fleet.starts > 0).any() else None
    several = len(set(fleet.parameter)) > 1
    paragraphs = [
        f"For {name}: " * several + " ".join(effect.sentence for effect in effects(law, fleet.time_unit))
        for name, law in laws.items()
    ]
    paragraphs.append(" ".join([*_assumptions(plan, list(laws.values())), _BLIND]))
    table = _what_if(plan)
    if table is not None:
        sampled = f" It is estimated from {_MOST_ELEMENTS:,} elements." if len(plan.elements) > _MOST_ELEMENTS else ""
        paragraphs.append(
            "The duty table changes the future of every element, wherever the law is known. Lives count from now. An "
            f"element is due if its risk of a limit by the next overhaul is over {level(plan.risk)}.{sampled}"
        )
    return "\n\n".join(paragraphs), table


def _assumptions(plan: Plan, laws: list[DutyLaw]) -> Iterator[str]:
    fleet, unstated = plan.forecast.fleet, []
    for name, what, future in (("load", "load", fleet.future_load), ("starts", "rate of starts", fleet.future_starts)):
        if not any(getattr(law, name) for law in laws):
            continue
        stated = future[~np.isnan(future)]
        if len(stated):
            values = " to ".join(dict.fromkeys(f"{value:g}" for value in (stated.min(), stated.max())))
            yield f"The future {what} is {values}, as stated{'' if len(stated) == len(future) else ' for some'}."
        if len(stated) < len(future):
            unstated.append(what)
    if unstated:
        yield (
            f"Where no future {' or '.join(unstated)} is stated, it is that of the element's latest interval or its "
            "mean so far, whichever duty wears more."
        )
    if names := dict.fromkeys(name for law in laws for name in law.covariates):
        yield f"Each element is assumed to stay at its mean {' and '.join(names)}."


def _what_if(plan: Plan) -> Table | None:
    count = len(plan.elements)
    chosen = np.linspace(0, count - 1, min(count, _MOST_ELEMENTS)).round().astype(int)
    lives, overhaul, rows = plan.lives.take(chosen), plan.clock.overhauls[chosen, :1], {}
    for label, change in _CHANGES.items():
        if forecast := lives.forecast if label == _ASSUMED else under_changed_duty(lives.forecast, change):
            rows[label] = _figures(replace(lives, forecast=forecast), overhaul, plan.risk, count)
    if len(rows) == 1:
        return None
    median, safe, due, expected = zip(*rows.values(), strict=True)
    time = Headers.of(plan.forecast.fleet).time
    columns = {
        "duty": Column("Future duty", list(rows)),
        "median": Column(time("Median life"), median, "life"),
        "safe": Column(time(f"Shortest life at {level(plan.risk)} risk"), safe, "deadline"),
        "due": Column("Elements due", due, "count"),
        "expected": Column("Expected at a limit by overhaul 1", expected, "number"),
    }
    return Table(columns, wording.longest(plan))


def _figures(lives: ElementLives, overhaul: Floats, risk: float, count: int) -> list[float]:
    """The lives are those of the elements not yet at a limit. The counts are scaled to `count` elements."""
    safe, median = lives.quantiles([risk, 0.5]).T
    running = ~np.logical_or.reduceat(lives.forecast.fleet.at_limit, lives.offsets[:-1])
    chance = lives.probability(overhaul)
    ends = [float(np.median(median[running])), float(safe[running].min())] if running.any() else [0.0, 0.0]
    return [*ends, round((chance > risk).mean() * count), round(float(chance.mean()) * count, 1)]
