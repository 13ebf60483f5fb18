"""From each element's risks to its action, with the reason in words."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from wearcast.arrays import Bools, Floats, Ints, Texts
from wearcast.forecasting.objections import ROUNDING
from wearcast.formatting import level, percent
from wearcast.planning.economics import Economics
from wearcast.planning.inspections import Inspections

# Over this chance of the limit in one period, another inspection would most likely only confirm the need.
LIKELY = 0.5
RULE_WORDS = {
    "doubt": "doubtful readings",
    "risk": "the risk",
    "half-life": "the half-life rule",
    "cap": "the cap",
    "value": "the value of a reading",
}


class Rule(IntEnum):
    """The first of these that applies to an element decides."""

    DEFECT = 0
    AT_LIMIT = 1
    UNREAD = 2
    UNFUNDED = 3
    UNWORN = 4
    MAY_CLEAR = 5
    TOO_RISKY = 6
    DOUBTFUL = 7
    TOO_DEAR = 8
    DEFECTS = 9
    CODE_LIFE = 10
    INSPECTION_DUE = 11
    WEARS_OUT = 12
    UNCERTAIN = 13
    LASTS = 14


@dataclass(frozen=True, eq=False)
class Evidence:
    """What is known of each element."""

    risk: float
    overhauls: Floats  # (elements, overhauls): from now
    chances: Floats  # of the limit by each of them
    failed: Bools
    defect: Bools  # or a failure
    at_limit: Bools
    doubtful: Bools
    unread: Bools  # no parameter has a usable reading, so the forecast is the fleet's and not its own
    stale: Bools  # its governing parameter was last inspected before now
    unworn: Bools  # its own readings show no wear, so any risk is a guess from its sisters or its gauge
    by_defects: Bools  # its risk comes due by the rate of defects, which calls for a look and not for a new part
    inspections: Inspections
    economics: Economics

    def overhauls_by(self, time: Floats) -> Ints:
        """The last overhaul that is no later than each element's `time`; 0 is now."""
        return (self.overhauls <= time[:, None] * ROUNDING).sum(axis=1)

    @property
    def last_safe(self) -> Ints:
        """The last overhaul that is reached within the accepted risk; 0 is now."""
        return (self.chances <= self.risk).sum(axis=1)

    @property
    def last(self) -> Ints:
        """The same, or an earlier overhaul if running on from there costs more than new parts."""
        return np.fmin(self.last_safe, self.economics.cheapest).astype(int)

    @property
    def beyond(self) -> Floats:
        """The chance of the limit by the overhaul after the `last`, or by the last of the plan."""
        column = np.minimum(self.last, self.chances.shape[1] - 1)
        return self.chances[np.arange(len(column)), column]

    @property
    def demanded(self) -> Bools:
        """The code's intervals demand a reading before the next overhaul, if the element stays in service."""
        return self.overhauls_by(np.minimum(self.inspections.half_life, self.inspections.cap)) == 0


def decide(evidence: Evidence, unfunded: Bools) -> tuple[Ints, Texts, Floats]:
    """Each element's rule, its action, and the overhaul for it (NaN for running on)."""
    last, last_safe, inspections = evidence.last, evidence.last_safe, evidence.inspections
    planned = last < evidence.chances.shape[1]
    measured_at = np.minimum(evidence.overhauls_by(inspections.next), last)
    wears_out = planned & ((evidence.beyond >= LIKELY) | evidence.economics.settled) & ~evidence.unworn
    by_defects = evidence.by_defects & ~(evidence.economics.cheapest <= last_safe)
    wears_out, now = wears_out & ~by_defects, (last == 0) & ~by_defects
    # By the half-life rule every element is due in its last interval, so only the cap displaces a replacement.
    due = (evidence.overhauls_by(inspections.cap) == 0) | ((measured_at == 0) & ~wears_out)
    rules = {
        Rule.DEFECT: (evidence.defect, "replace-now", 0),
        Rule.AT_LIMIT: (evidence.at_limit, "replace-now", 0),
        Rule.UNREAD: (evidence.unread, "inspect", 0),
        Rule.UNFUNDED: (unfunded, "inspect", np.minimum(evidence.overhauls_by(inspections.next), last_safe)),
        Rule.UNWORN: (evidence.unworn & now, "inspect", 0),
        Rule.MAY_CLEAR: (now & (inspections.rule == "value"), "inspect", 0),
        Rule.TOO_RISKY: (now & (last_safe == 0), "replace-now", 0),
        Rule.DOUBTFUL: (evidence.doubtful, "inspect", 0),
        Rule.TOO_DEAR: (now, "replace-now", 0),
        Rule.DEFECTS: (last == 0, "inspect", 0),
        Rule.CODE_LIFE: (inspections.life_code <= evidence.overhauls[:, 0] * ROUNDING, "inspect", 0),
        Rule.INSPECTION_DUE: (due, "inspect", 0),
        Rule.WEARS_OUT: (wears_out, "replace-at-overhaul", last),
        Rule.UNCERTAIN: (planned, "inspect", measured_at),
        Rule.LASTS: (~planned, "run-on", np.nan),
    }
    applies, actions, overhauls = zip(*rules.values(), strict=True)
    rule = np.select(applies, list(rules))
    return rule, np.array(actions, object)[rule], np.select(applies, overhauls).astype(float)


def reasons(evidence: Evidence, rule: Ints, unfunded: Bools) -> Texts:
    """Why each element gets its action."""
    accepted, count = level(evidence.risk), evidence.chances.shape[1]
    inspections, cheapest = evidence.inspections, evidence.economics.cheapest
    early = np.where(evidence.overhauls_by(inspections.next) == 0, inspections.rule, "")
    by_cost, cost_keeps = evidence.last < evidence.last_safe, cheapest > evidence.last_safe
    columns = (rule, evidence.last, evidence.beyond, by_cost, cost_keeps, evidence.doubtful, early)
    out, stale = np.empty(len(rule), object), evidence.stale
    for row, (why, last, chance, dearer, kept, doubtful, sooner) in enumerate(
        zip(*(column.tolist() for column in columns), strict=True)
    ):
        risk = f"{percent(chance)} risk of the limit by overhaul {min(last + 1, count)}"
        over = f"{risk}, which costs more than running new parts" if dearer else f"{risk}, over the accepted {accepted}"
        match why:
            case Rule.DEFECT:
                text = "it failed in service" if evidence.failed[row] else "an inadmissible defect was found"
            case Rule.AT_LIMIT:
                text = "the last reading is at or past the limit"
            case Rule.UNREAD:
                text = "it has no usable reading: measure it before it runs on"
            case Rule.UNFUNDED:
                text = f"the budget does not cover its replacement: {risk}"
            case Rule.UNWORN:
                text = f"{over}, but its own readings show no wear: decide on a new reading"
            case Rule.MAY_CLEAR:
                text = f"{over}, but a reading may clear it: measure it now, and replace it unless it does"
            case Rule.TOO_RISKY | Rule.TOO_DEAR:
                text = f"{over}; it has run since its last reading, so a new one may clear it" if stale[row] else over
            case Rule.DOUBTFUL:
                text = "its readings are doubtful: measure it again before it runs on"
            case Rule.DEFECTS:
                text = f"{over}, counting the defects that may arise: inspect it before then"
            case Rule.CODE_LIFE:
                first = f"{percent(evidence.chances[row, 0])} risk by then"
                text = f"its code life ends before overhaul 1, though the forecast gives {first}: measure it again"
            case Rule.INSPECTION_DUE:
                text = risk
            case Rule.WEARS_OUT:
                text = over
            case Rule.UNCERTAIN:
                text = f"{over}, but it may well last: decide on a new reading"
            case _:
                text = f"{risk}, the last of the plan"
        if why <= Rule.AT_LIMIT and unfunded[row]:
            text += "; the budget does not cover it, and it may not go back into service"
        if why in (Rule.TOO_RISKY, Rule.WEARS_OUT) and kept:
            text += "; cost alone would keep it longer"
        if sooner == "value" and why >= Rule.INSPECTION_DUE:
            text += "; its reading is among those worth most now"
        elif sooner and why >= Rule.INSPECTION_DUE:
            text += f"; by {RULE_WORDS[sooner]} "
            text += "it is to be measured before overhaul 1" if inspections.next[row] else "its inspection is overdue"
        if doubtful and why < Rule.DOUBTFUL and why != Rule.UNREAD:
            text += "; its readings are doubtful, so check them"
        out[row] = text
    return out
