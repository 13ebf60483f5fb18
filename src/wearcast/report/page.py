"""The HTML report: one file that needs no network and prints well."""

import base64
import datetime
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files as package_files
from io import BytesIO
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from wearcast import __version__
from wearcast import formatting as plan_words
from wearcast.defaults import RISK
from wearcast.errors import InputError
from wearcast.files import atomic_file, check_output
from wearcast.forecasting.base import Forecaster
from wearcast.forecasting.forecast import Forecast
from wearcast.models.registry import make_forecaster
from wearcast.planning.plan import Plan, make_plan
from wearcast.report import provenance as trust
from wearcast.report import wording
from wearcast.report.baseline_check import against_line
from wearcast.report.payload import make_payload
from wearcast.screening.records import Records

# How long each list on the page may be; it says how many more there are.
_MOST_LINES = 20
_NAME_ROOM, _NAME_FRAME = 480, 10  # characters: about four lines of names, and what each takes beside its text


@dataclass(frozen=True)
class Section:
    """A further part of the page, such as a leaderboard. Its text is shown as text, never read as HTML."""

    title: str
    text: str = ""  # paragraphs, with a blank line between them
    table: pd.DataFrame | None = None  # shown without its index; numbers are rounded for reading
    figures: Sequence[Figure | Path] = ()  # Matplotlib figures, or .svg and .png files


def check_report(path: Path | None) -> None:
    """Refuse, before any work is done, a report that cannot be written."""
    if path is not None:
        if path.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"{path}: a report is written as .html")
        check_output(path)


def write_report(
    path: str | Path,
    result: Forecast | Plan | None,
    *,
    risk: float = RISK,
    files: Sequence[str | Path] = (),
    forecaster: Forecaster | None = None,
    records: Records | None = None,
    title: str = "Residual-life report",
    sections: Sequence[Section] = (),
) -> None:
    """Write the report of a plan, or of a forecast, which is planned at `risk` with the default overhauls.

    `files` are the inputs, named on the page with their digests. The backtest fits a fresh copy of
    `forecaster`; by default, the model that the forecast names. Given the fleet's `records`, it also screens
    each cut anew, without hindsight. Without a `result` the page has only its `sections`.
    """
    path = Path(path)
    check_report(path)
    check_output(path, files)
    plan = make_plan(result, risk=risk) if isinstance(result, Forecast) else result
    assets = package_files("wearcast.report") / "assets"
    style = (assets / "page.css").read_text("utf-8")
    script = "".join((assets / name).read_text("utf-8") for name in ("chart.js", "page.js"))
    templates = Environment(
        loader=PackageLoader("wearcast.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        name: getattr(plan_words, name) for name in ("percent", "survival", "level", "figure", "counted")
    }
    templates.filters |= {
        "cell": _cell,
        "image": _image,
        "period_end": wording.period_end,
        "standing": wording.standing,
    }
    page = templates.get_template("page.html").render(
        title=title,
        version=__version__,
        written=datetime.date.today().isoformat(),
        names=[Path(file).name for file in files if str(file) != "-"],
        digests=trust.digests(plan.forecast.fleet if plan else None, files),
        sections=sections,
        style=style,
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        plan=plan,
        **(_plan_context(plan, forecaster, records) if plan else {}),
    )
    with atomic_file(path) as draft:
        # As bytes: a change of line ends would break the script's digest.
        draft.write_bytes(page.encode("utf-8", errors="replace"))


def _plan_context(plan: Plan, forecaster: Forecaster | None, records: Records | None) -> dict[str, Any]:
    table, fleet, payload = plan.elements, plan.forecast.fleet, make_payload(plan)
    listed = table.iloc[payload.elements].assign(place=np.arange(len(payload.elements)))
    urgent = [
        {
            "action": action,
            "count": int((table["urgent"] & (table["action"] == action)).sum()),
            "first": _first_names(listed[listed["urgent"] & (listed["action"] == action)]),
        }
        for action in ("replace-now", "inspect")
    ]
    forecaster = forecaster or make_forecaster(plan.forecast.model)
    doubts = trust.doubtful_elements(table)
    return {
        "headline": wording.headline(plan),
        "findings": [wording.later(plan), *wording.findings(plan)],
        "assumptions": wording.assumptions(plan),
        "now": wording.now_words(plan),
        "next_overhaul": wording.next_overhaul(plan),
        "urgent": [group for group in urgent if group["count"]],
        "count": len(table),
        "readings": len(fleet.time),
        "unit": fleet.time_unit,
        "several": len(set(fleet.parameter)) > 1,
        "payload": payload,
        "periods": plan.periods.to_dict("records"),
        "systems": plan.systems.head(_MOST_LINES).to_dict("records"),
        "system_count": len(plan.systems),
        "check": against_line(records or fleet, forecaster, forecaster.seed),
        "criteria": trust.criteria(fleet)[:_MOST_LINES],
        "seed": forecaster.seed,
        "doubts": doubts.head(_MOST_LINES).to_dict("records"),
        "doubt_count": len(doubts),
    }


def _first_names(rows: pd.DataFrame) -> list[dict[str, Any]]:
    """As many of the rows as have room on the first screen."""
    widths = np.array([min(len(name), 60) for name in rows["element"]]) + _NAME_FRAME
    return rows[widths.cumsum() <= _NAME_ROOM].to_dict("records")


def _cell(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        return plan_words.figure(float(value), 4)
    return "–" if value is None or value is pd.NA else str(value)


def _image(figure: Figure | Path) -> str:
    """A data address. Inside an image an SVG can run no script and fetch nothing."""
    if isinstance(figure, Figure):
        buffer = BytesIO()
        figure.savefig(buffer, format="svg", metadata={"Date": None})
        kind, data = "svg+xml", buffer.getvalue()
    else:
        kind, data = "png" if figure.suffix.lower() == ".png" else "svg+xml", figure.read_bytes()
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
