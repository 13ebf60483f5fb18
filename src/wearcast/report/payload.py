"""The data that the page's script works from, cut to a size that a browser and a mailbox can take."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearcast.arrays import Floats, Ints, gather, owners
from wearcast.formatting import figure, level, percent
from wearcast.planning.plan import Plan
from wearcast.report.chart_data import Picture, Sisters, pictures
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
    for record in plan.elements.iloc[order].assign(safe=plan.safe[order], median=median).to_dict("records"):
        text = _json(_row(record, plan))
        if (size := size + len(text.encode(errors="replace"))) > ROW_BYTES:
            break
        rows.append(text)
    order = order[: len(rows)]
    drawn, pools = _pictures(plan, order)
    head = _json({"risk": plan.risk, "riskText": level(plan.risk)})[:-1]
    text = f'{head},"rows":[{",".join(rows)}],"pictures":[{",".join(drawn)}],"sisters":[{",".join(pools)}]}}'
    return Payload(text, order, len(drawn))


def _row(record: dict[str, Any], plan: Plan) -> dict[str, Any]:
    """Figures come as [value to sort by, text to show]."""
    unit = plan.forecast.fleet.time_unit

    def life(name: str, down: bool = False) -> list[object]:
        return [float(f"{min(record[name], 1e300):.6g}"), figure(record[name], down=down)]

    row = {
        "name": record["element"],
        "system": record["system"],
        "governing": record["governing"],
        "action": record["action"],
        "todo": [float(f"{min(np.nan_to_num(record['due'], nan=1e300), 1e300):.6g}"), action_words(record, unit)],
        "risk": [float(f"{record['p_limit']:.6g}"), percent(record["p_limit"])],
        "safe": life("safe", down=True),
        "median": life("median"),
        # Through doubtful readings, a line that never crosses is no answer rather than a good one.
        "linear": [1e300, "–"] if record["doubtful"] and np.isinf(record["life_linear"]) else life("life_linear"),
        "next": when(record, "next_inspection", unit),
        "half": when(record, "half_life", unit),
        "reason": record["reason"],
        "note": record["note"],
        "urgent": record["urgent"],
        "doubtful": record["doubtful"],
        "differs": record["differs"] and ("passes" if record["p_limit"] > plan.risk else "replaces"),
        "cost": "expected_cost" in record and figure(record["expected_cost"]),
    }
    return {key: value for key, value in row.items() if value}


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
            own.append(_picture(picture) | {"sisters": places[key]})
        text = _json(own)
        if (size := size + sum(len(part.encode(errors="replace")) for part in (text, *new))) > PICTURE_BYTES:
            break
        drawn.append(text)
        pools += new
    return drawn, pools


def _picture(picture: Picture) -> dict[str, object]:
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
