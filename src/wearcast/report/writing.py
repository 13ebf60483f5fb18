"""Writing a report, as a page or as a workbook."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from wearcast.defaults import RISK
from wearcast.errors import InputError, check_type
from wearcast.forecasting.base import Forecaster
from wearcast.forecasting.forecast import Forecast
from wearcast.planning.costs import for_forecast_report
from wearcast.planning.plan import Plan, make_plan
from wearcast.report.content import Content, make_content
from wearcast.report.page import render_page
from wearcast.report.section import Section
from wearcast.report.workbook.book import write_workbook
from wearcast.runtime.files import atomic_file, check_output, check_outputs, several_outputs
from wearcast.runtime.progress import step
from wearcast.screening.records import Records


def check_report(path: Path | None) -> None:
    """Refuse, before any work is done, a report that cannot be written."""
    if path is not None:
        if path.suffix.lower() not in (".html", ".htm", ".xlsx"):
            raise InputError(f"{path}: a report is written as .html or .xlsx")
        check_output(path)


def write_report(
    path: str | Path | Sequence[str | Path],
    result: Forecast | Plan | None,
    *,
    risk: float = RISK,
    files: Sequence[str | Path] = (),
    forecaster: Forecaster | None = None,
    records: Records | None = None,
    title: str = "Residual-life report",
    sections: Sequence[Section] = (),
) -> None:
    """Write the report of a plan or of a forecast, as a self-contained page or as a workbook.

    Parameters
    ----------
    path
        A .html or .xlsx file, or a list of them, which then share one backtest.
    result
        A forecast is planned at `risk`, with the default overhauls. With None, the report has only its `sections`.
    risk
        The accepted probability that one element reaches a limit in service. A plan keeps its own.
    files
        The inputs, which are named with their digests.
    forecaster
        The backtest fits a fresh copy of it; by default, of the model that the forecast names.
    records
        The fleet's rows before screening. With them, the backtest screens each cut anew, without hindsight.
    title, sections
        The heading, and further parts of text, tables and figures.

    Examples
    --------
    >>> plan = wearcast.plan("data/paper-2.csv", model="linear")
    >>> wearcast.write_report("plan.xlsx", plan, files=["data/paper-2.csv"])
    """
    check_type(result, Forecast | Plan | None, "result", "a Plan, or what a model's predict returns")
    paths = [Path(one) for one in ([path] if isinstance(path, str | os.PathLike) else path)]
    for one in paths:
        check_report(one)
    check_outputs(paths, files)
    if isinstance(result, Forecast):
        result = make_plan(replace(result, fleet=for_forecast_report(result.fleet)), risk=risk)
    content = make_content(result, title=title, files=files, forecaster=forecaster, records=records, sections=sections)
    step("Writing the report")
    with several_outputs(*paths):
        for one in paths:
            _write(content, one)


def _write(content: Content, path: Path) -> None:
    with atomic_file(path) as draft:
        if path.suffix.lower() == ".xlsx":
            write_workbook(content, draft)
        else:
            # As bytes: a change of line ends would break the script's digest.
            draft.write_bytes(render_page(content).encode("utf-8", errors="replace"))
