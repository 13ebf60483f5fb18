"""The data that the page's script works from, cut to a size that a browser and a mailbox can take."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearcast.arrays import Floats, Ints, gather, owners
from wearcast.forecasting.calendar import inspection_days
from wearcast.formatting import figure, level, life_words, percent
from wearcast.planning.actions import RULE_WORDS
from wearcast.planning.plan import Plan
from wearcast.report import wording
from wearcast.report.chart_data import Picture, Sisters, pictures
from wearcast.report.events import events_of, moment_words
from wearcast.report.labels import rate_unit
from wearcast.report.wording import action_words, when

MOST_ROWS, MOST_PICTURES = 5_000, 2_400
# Counts alone would not bound the page: names, notes and histories may be long.
ROW_BYTES, PICTURE_BYTES = 3_000_000, 5_000_000


@dataclass(frozen=True)
class Payload:
    text: str  # JSON that is safe inside a script element
    elements: Ints  # the elements in the table, the most urgent first
    pictured: int  # the first so many of them have pictures


def make_payload(plan: Plan) -> Payload:
    order = plan.by_urgency()[:MOST_ROWS]
    rows, size = [], 0
    median = plan.lives.take(order).quantiles(0.5)[:, 0]
    fleet, longest = plan.forecast.fleet, wording.longest(plan)
    units = {name: (fleet.value_label(name).unit, rate_unit(fleet, name)) for name in set(fleet.parameter)}
    series, events = plan.inspections.series[order], events_of(fleet, plan.elements["element"].iloc[order])
    table = plan.elements.iloc[order].assign(median=median, far=plan.far[order])
    # A new part that is yet to be read counts from its fitting, which was no inspection.
    read = np.where((fleet.counts == 0) & (fleet.now == fleet.origin), np.nan, fleet.now)[series]
    days = np.where(np.isnan(read), np.nan, inspection_days(fleet)[series])
    for record in table.assign(day=days, read=read).to_dict("records"):
        record["events"] = "; ".join(event.words for event in events.get(record["element"], ()))
        text = _json(_row(record, plan, longest) | {"figures": _code_figures(record, units)})
        if (size := size + len(text.encode(errors="replace"))) > ROW_BYTES:
            break
        rows.append(text)
    order = order[: len(rows)]
    drawn, pools = _pictures(plan, order)
    head = _json({"risk": plan.risk, "riskText": level(plan.risk)})[:-1]
    text = f'{head},"rows":[{",".join(rows)}],"pictures":[{",".join(drawn)}],"sisters":[{",".join(pools)}]}}'
    return Payload(text, order, len(drawn))


def _row(record: dict[str, Any], plan: Plan, longest: float) -> dict[str, Any]:
    """Figures come as [value to sort by, text to show]."""
    unit = plan.forecast.fleet.time_unit

    def life(name: str, down: bool = False) -> list[object]:
        return [_sortable(record[name]), life_words(record[name], longest, down=down)]

    row = {
        "name": record["element"],
        "system": record["system"],
        "governing": record["governing"],
        "action": record["action"],
        "todo": [_sortable(record["due"]), action_words(record, unit)],
        "risk": [float(f"{record['p_limit']:.6g}"), percent(record["p_limit"])],
        "safe": life("inspection_by_risk", down=True),
        "median": life("median"),
        # Through doubtful readings, a line that never crosses is no answer rather than a good one.
        "linear": [1e300, "–"] if record["doubtful"] and np.isinf(record["life_linear"]) else life("life_linear"),
        "code": [_sortable(record["life_code"]), wording.code_life_words(record["life_code"], longest)],
        "next": _next_inspection(record, unit),
        # Paper has no detail for most elements, so its table has these as well.
        "limit": figure(record["limit"], 4),
        "rates": f"{figure(record['rate_long'])} / {figure(record['rate_short'])}",
        "measure": when(record, "next_inspection", unit).removeprefix("by "),
        "read": moment_words(plan.forecast.fleet, record["day"], record["read"]),
        "events": record["events"],
        "reason": record["reason"],
        "note": record["note"],
        "urgent": record["urgent"],
        "doubtful": record["doubtful"],
        "differs": record["differs"] and ("passes" if record["p_limit"] > plan.risk else "replaces"),
        "cost": "expected_cost" in record and figure(record["expected_cost"]),
    }
    return {key: value for key, value in row.items() if value}


def _sortable(time: float) -> float:
    """JSON has neither infinity nor NaN, and both sort last."""
    return float(f"{time:.6g}") if np.isfinite(time) else 1e300


def _next_inspection(record: dict[str, Any], unit: str) -> str:
    """When, which rule says so, and what the others would allow."""
    if record["action"] == "replace-now" and record["next_inspection"] == 0:
        return ""
    lead = "If it stays in service, inspect" if record["action"] == "replace-now" else "Next inspection"
    text = f"{lead} {when(record, 'next_inspection', unit)}"
    if record["next_inspection"] > record["far"]:
        return text
    columns = {"risk": "inspection_by_risk", "half-life": "half_life", "cap": "inspection_by_cap"}
    others = [
        f"{RULE_WORDS[rule]}: {when(record, column, unit)}"
        for rule, column in columns.items()
        if rule != record["inspection_rule"] and np.isfinite(record[column])
    ]
    return f"{text}, set by {RULE_WORDS[record['inspection_rule']]}" + f" ({'; '.join(others)})" * bool(others)


def _code_figures(record: dict[str, Any], units: dict[str, tuple[str, str]]) -> str:
    unit, per_time = units[record["code_parameter"]]
    rates = [
        f"{term}-term {figure(record[f'rate_{term}'])}"
        for term in ("long", "short")
        if not np.isnan(record[f"rate_{term}"])
    ]
    limit = f"{figure(record['limit'], 6)} {unit}".rstrip()
    text = f"limit {limit}; " + (f"rate {' and '.join(rates)} {per_time}" if rates else "no rate yet")
    return f"for {record['code_parameter']}, {text}" if len(units) > 1 else text


def _pictures(plan: Plan, order: Ints) -> tuple[list[str], list[str]]:
    """For each element that fits, its parameters' pictures; and the samples of sisters that they point to."""
    clock = plan.clock
    order = order[np.cumsum(np.diff(clock.offsets)[order]) <= MOST_PICTURES]
    offsets, rows = gather(clock.offsets, order)
    stream = pictures(plan.forecast, rows, clock.overhauls[order[owners(offsets)]] + clock.lag[rows, None])
    sisters, places = Sisters(plan.forecast.fleet), dict[tuple[int, int], int]()
    drawn, pools, size = list[str](), list[str](), 0
    for count in np.diff(offsets):
        own, new = [], []
        for picture in (next(stream) for _ in range(count)):
            if (key := sisters.key(picture.row)) not in places:
                places[key] = len(places)
                new.append(_json({row: _flat(curve) for row, curve in sisters.of(picture.row).items()}))
            own.append(_picture(picture, clock.lag[picture.row]) | {"sisters": places[key]})
        text = _json(own)
        if (size := size + sum(len(part.encode(errors="replace")) for part in (text, *new))) > PICTURE_BYTES:
            break
        drawn.append(text)
        pools += new
    return drawn, pools


def _picture(picture: Picture, lag: float) -> dict[str, object]:
    width, height = np.ptp(picture.times), np.ptp(picture.values)
    # Far outside the axes a fan is not drawn, and its digits would only take room.
    fan = np.clip(picture.fan[:, 1:], picture.values[0] - 20 * height, picture.values[1] + 20 * height)
    return {
        "row": picture.row,
        "parameter": picture.parameter,
        "labels": [picture.time_label, picture.value_label],
        "start": np.nan_to_num(picture.start).tolist(),
        "times": _rounded(np.array(picture.times), width),
        "values": _rounded(np.array(picture.values), height),
        "readings": [[float(f"{x:.7g}") for x in column] for column in picture.readings.T],
        "fan": [_rounded(picture.fan[:, 0], width), *(_rounded(column, height) for column in fan.T)],
        "limit": _flat(picture.limit, width, height),
        "line": _flat(picture.line, width, height),
        "chance": _flat(picture.chance, width, 1.0),
        "marks": _rounded(np.array([min(picture.line_end, picture.times[1] + width), *picture.overhauls]), width),
        "events": [[kind, float(time), float(value), words] for kind, time, value, words in picture.marks],
        # Where the element has run on since its last inspection, at which its life's curve begins.
        "now": _rounded(picture.chance[: int(lag > 0), 0] + lag, width),
    }


def _flat(curve: Floats, *scales: float) -> list[list[float]]:
    """A curve as its times and its values, each rounded to its scale; by default, to its own size."""
    scales = scales or tuple(np.abs(curve).max(axis=0, initial=0))
    return [_rounded(column, scale) for column, scale in zip(curve.T, scales, strict=True)]


def _rounded(numbers: Floats, scale: float) -> list[float]:
    """To a thousandth of the scale or finer, which is under a pixel."""
    places = 3 - int(np.floor(np.log10(scale))) if scale > 0 else 0
    rounded = numbers.round(places).tolist()
    return rounded if places > 0 else list(map(int, rounded))


def _json(data: object) -> str:
    # Without "<", no name can close the script element or open a comment in it.
    return json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
