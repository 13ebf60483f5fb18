"""What a report says. The page and the workbook both render it, so that they cannot disagree."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, NamedTuple

from wearcast.forecasting.base import Forecaster
from wearcast.formatting import counted, level
from wearcast.models.registry import make_forecaster
from wearcast.planning.plan import Plan
from wearcast.report import provenance, wording
from wearcast.report.attributes import attribute_findings
from wearcast.report.baseline_check import LineCheck, against_line
from wearcast.report.columns import Table
from wearcast.report.conclusion import conclusions
from wearcast.report.duty import duty_findings
from wearcast.report.lifetimes import lifetime_findings
from wearcast.report.plan_tables import circuit_table, doubt_table, spares_table
from wearcast.report.review import override_cautions, review_sections
from wearcast.report.risk import risk_sections
from wearcast.report.section import Section
from wearcast.runtime.version import __version__
from wearcast.screening.records import Records

_MOST_CONCLUSIONS = 200  # in words; the table of circuits has the time of each


class Entry(NamedTuple):
    label: str
    text: str


class Explained(NamedTuple):
    """A table, and how to read it."""

    table: Table
    text: str


@dataclass(frozen=True)
class PlanContent:
    plan: Plan
    headline: str
    terms: list[Entry]  # now, the next overhaul and the accepted risk
    findings: list[str]
    cautions: list[str]  # reasons to distrust the whole plan
    conclusions: list[Entry]  # for each system
    circuits: Explained
    spares: Explained
    doubts: Explained
    check: LineCheck
    method: list[Entry]
    assumptions: list[str]
    disclaimer: ClassVar[Entry] = Entry(
        "This forecast supplements the regulatory method and does not replace it.",
        "Where the rules that bind the plant ask for an earlier inspection or replacement, they govern.",
    )
    signatories: ClassVar[tuple[str, ...]] = ("Prepared by", "Checked by", "Approved by")


@dataclass(frozen=True)
class Content:
    title: str
    written: datetime.date
    names: list[str]  # of the input files
    record: list[Entry]  # the model, the criteria, the command and its settings, and the digests of the inputs
    sections: list[Section]
    main: PlanContent | None  # None for a report of sections alone
    version: str = __version__


def make_content(
    plan: Plan | None,
    *,
    title: str,
    files: Sequence[str | Path] = (),
    forecaster: Forecaster | None = None,
    records: Records | None = None,
    sections: Sequence[Section] = (),
) -> Content:
    """Backtest the model, and put the plan into words and tables. `write_report` describes the arguments."""
    main, record = None, []
    if plan and (duty := duty_findings(plan)):
        sections = [Section("Duty", *duty), *sections]
    if plan and (attributes := attribute_findings(plan.forecast)):
        sections = [Section("Attributes", attributes), *sections]
    if plan and (lifetimes := lifetime_findings(plan.forecast)):
        sections = [Section(*lifetimes), *sections]
    if plan:
        sections = [*review_sections(plan), *risk_sections(plan), *sections]
        fleet, forecaster = plan.forecast.fleet, forecaster or make_forecaster(plan.forecast.model)
        main = _plan_content(plan, against_line(records or fleet, forecaster, forecaster.seed))
        readings = len((fleet.of_wear() if fleet.has_wear else fleet).time)
        record = [
            Entry("Model", f"{plan.forecast.model}, wearcast {__version__}, seed {forecaster.seed}"),
            Entry("Data", f"{counted(len(plan.elements), 'element')}, {counted(readings, 'reading')}"),
            *map(Entry._make, [*provenance.criteria(fleet.of_wear()), *provenance.settings(plan)]),
        ]
    digests = provenance.digests(plan.forecast.fleet if plan else None, files)
    record += [Entry(f"SHA-256 of {name}", digest) for name, digest in digests]
    names = [Path(file).name for file in files if str(file) != "-"]
    return Content(title, datetime.date.today(), names, record, list(sections), main)


def _plan_content(plan: Plan, check: LineCheck) -> PlanContent:
    doubts, cautions = doubt_table(plan), [*override_cautions(plan), *wording.cautions(plan)]
    if check.table is None:
        cautions.append(check.verdict)
    elif check.warnings:
        cautions.append(f"The forecast was tested on this fleet's own past. {' '.join(check.warnings)}")
    return PlanContent(
        plan=plan,
        headline=wording.headline(plan),
        terms=[
            Entry("Now", wording.now_words(plan)),
            Entry("Next overhaul", wording.next_overhaul(plan)),
            Entry("Accepted risk", f"{level(plan.risk)} for each element"),
        ],
        findings=[line for line in (wording.later(plan), *wording.findings(plan)) if line],
        cautions=cautions,
        conclusions=list(map(Entry._make, conclusions(plan, _MOST_CONCLUSIONS))),
        circuits=Explained(circuit_table(plan), _CIRCUITS),
        spares=Explained(spares_table(plan), _SPARES),
        doubts=Explained(doubts, _DOUBTS.format(counted(len(doubts), "element")) if len(doubts) else _NO_DOUBTS),
        check=check,
        method=_method(plan),
        assumptions=[
            "Damage goes on by the same mechanism. A kind that was neither measured nor recorded is not forecast.",
            "Service goes on as before, unless a future duty is stated.",
            *wording.assumptions(plan),
            "The accepted risk is for one element, so among many elements some may still reach a limit.",
        ],
    )


_CIRCUITS = (
    "Survival is the chance that no element reaches a limit. The elements are taken in series and as independent, "
    "which errs on the safe side. The worst location has the shortest life at the accepted risk, and its rate is the "
    "greater of the code's two. Next due is the soonest replacement or inspection of any element. "
    "How long a system may run holds only on the conditions in its conclusion."
)
_SPARES = (
    "The counts are of today's elements, if none is replaced first. The range holds 90% of outcomes, and allows for "
    "an error that like elements share. The last two columns are this plan's work as the period ends; the "
    "inspections will call for further replacements."
)
_DOUBTS = (
    "For {}, readings were set aside or are in doubt, or the code's life ends before the next overhaul although the "
    "forecast does not. An element whose forecast is in doubt is never told to run on."
)
_RENEWAL = (
    "Renewal-reward: an element is replaced when its risk times the cost of a failure exceeds what new parts in its "
    "place would cost over the same interval, their own failures included. The accepted risk stays as a cap."
)
_INFORMATION = (
    "Value of information: the expected cost of the best decision now, less its expected cost after the reading, for "
    "the element and its sisters. Readings that the code's intervals demand, and doubtful ones, come first."
)
_NO_DOUBTS = "No reading was set aside or found doubtful."


def _method(plan: Plan) -> list[Entry]:
    caps = provenance.longest_intervals(plan.forecast.fleet)
    cap = f", and the cap of {caps} from the last inspection." if caps else ". No longest interval was given."
    has_wear = plan.forecast.fleet.has_wear
    of_code = [
        Entry(
            "Long-term rate",
            "(first value − last value) / time between them. The first value is the initial one, unless that is "
            "unknown or the first reading is better. Rates are positive towards the limit.",
        ),
        Entry("Short-term rate", "(previous value − last value) / time between them."),
        Entry(
            "Code life",
            "(last value − limit) / the greater of the two rates, less the time run since. These formulas follow "
            "public descriptions of API 570, not its own text.",
        ),
        Entry("Straight line", "It runs from the initial value through the last reading."),
    ]
    soonest = f"The life at {level(plan.risk)} risk" + f", or the cap of {caps} if that is sooner" * bool(caps) + "."
    if has_wear:
        soonest = (
            f"The soonest of the life at {level(plan.risk)} risk{',' if caps else ' and'} half the code life from the "
            f"last inspection (the half-life rule){cap}"
        )
    return [
        *of_code * has_wear,
        Entry(
            "Forecast",
            f"A distribution of each element's life from now, by the model {plan.forecast.model}. The risk is the "
            f"probability of reaching a limit by the overhaul. The life at {level(plan.risk)} risk is the time by "
            f"which that probability is {level(plan.risk)}.",
        ),
        Entry("Next inspection", f"{soonest} Doubtful readings are to be measured again now."),
        *[Entry("Replacement by cost", _RENEWAL)] * plan.prices.weighed,
        *[Entry("Value of a reading", _INFORMATION)] * ("information_value" in plan.elements),
    ]
