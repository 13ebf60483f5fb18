"""The report as a page: one file that needs no network and prints well."""

import base64
import hashlib
from importlib.resources import files as package_files
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from wearcast.formatting import level
from wearcast.planning.plan import Plan
from wearcast.report import wording
from wearcast.report.columns import Table
from wearcast.report.content import Content
from wearcast.report.labels import Headers
from wearcast.report.payload import make_payload, overridden

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# How long these lists may be on the page; it says when there are more.
_MOST_DOUBTS, _MOST_CIRCUITS = 20, 1_000
_NAME_ROOM, _NAME_FRAME = 480, 10  # characters: about four lines of names, and what each takes beside its text


def render_page(content: Content) -> str:
    assets = package_files("wearcast.report") / "assets"
    script = "".join((assets / name).read_text("utf-8") for name in ("chart.js", "page.js"))
    templates = Environment(
        loader=PackageLoader("wearcast.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"level": level, "image": _image, "standing": wording.standing, "table": Table.of}
    return templates.get_template("page.html").render(
        content=content,
        main=content.main,
        style=(assets / "page.css").read_text("utf-8"),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        **(_plan_context(content.main.plan) if content.main else {}),
    )


def _plan_context(plan: Plan) -> dict[str, Any]:
    """What only the page has: the data of its script, and the names that lead into it."""
    table, fleet, payload = plan.elements, plan.forecast.fleet, make_payload(plan)
    listed = table.iloc[payload.elements].assign(place=np.arange(len(payload.elements)))
    urgent = [
        {"action": action, "label": label, "count": len(rows), "first": _first_names(first)}
        for (action, label, rows), (_, _, first) in zip(*map(wording.urgent_groups, (table, listed)), strict=True)
    ]
    return {
        "plan": plan,
        "urgent": [group for group in urgent if group["count"]],
        "count": len(table),
        "unit": fleet.time_unit,
        "headers": (headers := Headers.of(fleet)),
        "several": headers.only is None,
        "has_wear": fleet.has_wear,
        "payload": payload,
        "overridden": overridden(table).any(),
        "periods": plan.periods.to_dict("records"),
        "most_doubts": _MOST_DOUBTS,
        "most_circuits": _MOST_CIRCUITS,
    }


def _first_names(rows: pd.DataFrame) -> list[dict[str, Any]]:
    """As many of the rows as have room on the first screen."""
    widths = np.array([min(len(name), 60) for name in rows["element"]]) + _NAME_FRAME
    return rows[widths.cumsum() <= _NAME_ROOM].to_dict("records")


def _image(figure: "Figure | Path") -> str:
    """A data address. Inside an image an SVG can run no script and fetch nothing."""
    if isinstance(figure, Path):
        kind, data = "png" if figure.suffix.lower() == ".png" else "svg+xml", figure.read_bytes()
    else:
        buffer = BytesIO()
        figure.savefig(buffer, format="svg", metadata={"Date": None})
        kind, data = "svg+xml", buffer.getvalue()
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
