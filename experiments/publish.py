"""Put an experiment's results in the docs and in MLflow.

A docs page marks the place of each table with a pair of lines:

    <!-- results: NAME -->
    <!-- end: NAME -->
"""

import logging
import math
import os
import platform
import re
import sys
from collections.abc import Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from wearcast.runtime.files import atomic_file
from wearcast.tracking.runs import start_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DOCS = Path(__file__).resolve().parent.parent / "docs"
EXPERIMENT = "wearcast-experiments"


def publish(
    name: str,
    page: str,
    table: pd.DataFrame,
    *,
    formats: Mapping[str, str] | None = None,
    figures: "Mapping[str, Figure] | None" = None,
    params: Mapping[str, object] | None = None,
    note: str = "",
    docs: Path = DOCS,
) -> None:
    """Write `table` between the markers `name` in docs/`page`, print it, and log it as an MLflow run.

    `formats` gives a format for a column, such as `.0%`; other numbers get three significant digits.
    `figures` become docs/images/KEY.png, for the page to link to. `note` follows the table, and after it
    the command and the hardware. Numeric cells are logged as metrics, named after their row's text cells.
    """
    text = markdown(table, formats)
    write_block(docs / page, name, f"{text}\n\n{' '.join(filter(None, [note, _provenance()]))}")
    for stem, figure in (figures or {}).items():
        (docs / "images").mkdir(exist_ok=True)
        with atomic_file(docs / "images" / f"{stem}.png") as draft:
            figure.savefig(draft, dpi=100, metadata={"Software": None})
    print(text, end="\n\n")
    logging.basicConfig(format="%(message)s")
    with start_run(name, experiment=EXPERIMENT) as run:
        run.log_params(params or {})
        run.log_table(table, f"{name}.csv")
        for number, row in enumerate(table.to_dict("records")):
            labels = [str(cell) for cell in list(row.values())[:3] if isinstance(cell, str)] or [str(number)]
            figures_of_row = {column: float(cell) for column, cell in row.items() if isinstance(cell, Real)}
            run.log_metrics({"/".join([*labels, str(column)]): cell for column, cell in figures_of_row.items()})
        for stem, figure in (figures or {}).items():
            run.log_figure(figure, f"{stem}.png")


def markdown(table: pd.DataFrame, formats: Mapping[str, str] | None = None) -> str:
    """A table without its index; numbers stand to the right."""
    formats = formats or {}
    rule = ["---:" if table[column].dtype.kind in "iuf" else "---" for column in table]
    rows = [[_cell(cell, formats.get(column)) for column, cell in row.items()] for row in table.to_dict("records")]
    return "\n".join(f"| {' | '.join(row)} |" for row in [[_cell(column, None) for column in table], rule, *rows])


def write_block(page: Path, name: str, text: str) -> None:
    """Replace what stands between a page's markers. If it has none of that name, they are added at its end."""
    start, end = f"<!-- results: {name} -->", f"<!-- end: {name} -->"
    old = page.read_text(encoding="utf-8") if page.exists() else ""
    if start not in old and end not in old:
        old = f"{old.rstrip()}\n\n{start}\n{end}\n".lstrip()
    before, _, rest = old.partition(start)
    if old.count(start) != 1 or old.count(end) != 1 or end not in rest:
        raise ValueError(f"{page}: expected one {start} followed by one {end}")
    with atomic_file(page) as draft:
        draft.write_text(f"{before}{start}\n{text}\n{end}{rest.partition(end)[2]}", encoding="utf-8")


def _cell(value: object, spec: str | None) -> str:
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return "–"
    if isinstance(value, bool) or not isinstance(value, Real):
        return " ".join(str(value).split()).replace("|", r"\|")
    if spec is not None:
        return format(value, spec)
    return f"{value:,.0f}" if isinstance(value, Integral) or abs(value) >= 999.5 else f"{value:#.3g}".rstrip(".")


def _provenance() -> str:
    """The command that is running, and the hardware under it."""
    spec = getattr(sys.modules["__main__"], "__spec__", None)
    command = " ".join([f"python -m {spec.name}" if spec else Path(sys.argv[0]).name, *sys.argv[1:]])
    info = Path("/proc/cpuinfo")
    named = re.search(r"^model name\s*:\s*(.+)$", info.read_text() if info.exists() else "", re.MULTILINE)
    processor = named[1] if named else platform.processor() or platform.machine()
    return f"Made by `{command}` on {os.cpu_count()} cores of {processor}."
