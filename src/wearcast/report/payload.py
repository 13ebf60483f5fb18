"""The data that the page's script works from, cut to a size that a browser and a mailbox can take."""

import base64
import gzip
import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints, gather, owners
from wearcast.formatting import figure, level, life_words, percent
from wearcast.planning.plan import Plan
from wearcast.report import wording
from wearcast.report.card import Cards, review
from wearcast.report.chart_data import Picture, Sisters, pictures
from wearcast.report.events import events_of
from wearcast.report.wording import action_name, action_words, when
from wearcast.runtime.progress import check_stop

MOST_ROWS, MOST_PICTURES = 5_000, 2_400
# Counts alone would not bound the page: names, notes and histories may be long.
ROW_BYTES, PICTURE_BYTES = 3_000_000, 5_000_000
# The elements without a full row take this much of the pictures' room at most: a few hundred thousand names.
BRIEF_BYTES = 3_000_000
# What the page's filter and the signs in its table go by.
_MARKS = ("urgent", "campaign", "overridden", "doubtful", "differs")


@dataclass(frozen=True)
class Payload:
    text: str  # JSON that is safe inside a script element
    elements: Ints  # the elements with a full row, the most urgent first
    pictured: int  # the first so many of them have pictures
    unlisted: int  # so many of the least urgent have no room even for a brief row


def make_payload(plan: Plan) -> Payload:
    order, table = plan.by_urgency(), plan.elements.assign(far=plan.far)
    table = table.assign(urgent=plan.needs_action, campaign=table["measure"], overridden=overridden(table))
    full = order[:MOST_ROWS]
    rows, size, cards, longest = [], 0, Cards(plan), wording.longest(plan)
    events = events_of(plan.forecast.fleet, table["element"].iloc[full])
    median = plan.lives.take(full).quantiles(0.5)[:, 0]
    for record in table.iloc[full].assign(place=full, median=median).to_dict("records"):
        check_stop()
        record["events"] = "; ".join(event.words for event in events.get(record["element"], ()))
        text = _json(_row(record, plan, cards, longest))
        if (size := size + len(text.encode(errors="replace"))) > ROW_BYTES:
            break
        rows.append(text)
    full = order[: len(rows)]
    brief, listed = _brief_rows(table.iloc[order[len(rows) :]])
    unlisted = len(order) - len(rows) - listed
    drawn, pools = _pictures(plan, full, PICTURE_BYTES - len(brief))
    head = _json({"risk": plan.risk, "riskText": level(plan.risk), "brief": brief, "unlisted": unlisted})[:-1]
    text = f'{head},"rows":[{",".join(rows)}],"pictures":[{",".join(drawn)}],"sisters":[{",".join(pools)}]}}'
    return Payload(text, full, len(drawn), unlisted)


def overridden(table: pd.DataFrame) -> Bools:
    return (table["override"].fillna("") != "").to_numpy(bool) if "override" in table else np.zeros(len(table), bool)


def _row(record: dict[str, Any], plan: Plan, cards: Cards, longest: float) -> dict[str, Any]:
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
        "next": cards.next_inspection(record),
        # Paper has no detail for most elements, so its table has these as well.
        "limit": figure(record["limit"], 4),
        "rates": f"{figure(record['rate_long'])} / {figure(record['rate_short'])}",
        "measure": when(record, "next_inspection", unit).removeprefix("by "),
        "read": cards.last_inspection(record),
        "figures": cards.code_figures(record),
        "reading": cards.campaign(record),
        "cost": cards.costs(record),
        "review": list(review(record)),
        "events": record["events"],
        "reason": record["reason"],
        "note": record["note"],
        **{mark: record[mark] for mark in _MARKS},
        "differs": record["differs"] and ("passes" if record["p_limit"] > plan.risk else "replaces"),
    }
    return {key: value for key, value in row.items() if value}


def _sortable(time: float) -> float:
    """JSON has neither infinity nor NaN, and both sort last."""
    return float(f"{time:.6g}") if np.isfinite(time) else 1e300


def _brief_rows(table: pd.DataFrame) -> tuple[str, int]:
    """Of as many elements as fit, the name, system, action and marks, as gzipped JSON in base64; and how many."""
    named = ["action", "overhaul"]
    words = table[named].drop_duplicates()
    words["words"] = [action_name(record) for record in words.to_dict("records")]
    table = table[["element", "system", *named, *_MARKS]].merge(words, "left", named)
    columns = {name: table[name].tolist() for name in ("element", "system", "action", "words", *_MARKS)}
    count = len(table)
    while count:
        check_stop()
        text = _json({name: cells[:count] for name, cells in columns.items()})
        # The best level takes several times as long, for a few per cent.
        packed = base64.b64encode(gzip.compress(text.encode(errors="replace"), compresslevel=5, mtime=0)).decode()
        if len(packed) <= BRIEF_BYTES:
            return packed, count
        count = count * BRIEF_BYTES * 9 // (len(packed) * 10)
    return "", 0


def _pictures(plan: Plan, order: Ints, room: int) -> tuple[list[str], list[str]]:
    """For each element that fits, its parameters' pictures; and the samples of sisters that they point to."""
    clock = plan.clock
    order = order[np.cumsum(np.diff(clock.offsets)[order]) <= MOST_PICTURES]
    offsets, rows = gather(clock.offsets, order)
    stream = pictures(plan.forecast, rows, clock.overhauls[order[owners(offsets)]] + clock.lag[rows, None])
    sisters, places = Sisters(plan.forecast), dict[tuple[int, int], int]()
    drawn, pools, size = list[str](), list[str](), 0
    for count in np.diff(offsets):
        own, new = [], []
        for picture in (next(stream) for _ in range(count)):
            if (key := sisters.key(picture.row)) not in places:
                places[key] = len(places)
                new.append(_json({row: _flat(curve) for row, curve in sisters.of(picture.row).items()}))
            own.append(_picture(picture, clock.lag[picture.row]) | {"sisters": places[key]})
        text = _json(own)
        if (size := size + sum(len(part.encode(errors="replace")) for part in (text, *new))) > room:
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
        "marks": _rounded(np.array([np.fmin(picture.line_end, picture.times[1] + width), *picture.overhauls]), width),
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
