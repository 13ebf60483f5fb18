"""A comparison's leaderboards in the terminal."""

import numpy as np
import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from wearcast.cli.terminal.output import printable
from wearcast.evaluation.backtest import Backtest
from wearcast.report import leaderboard


def show_comparison(result: Backtest) -> None:
    console = Console(highlight=False, markup=False)
    # A narrow window must not cut digits off a number.
    wide = Console(width=10_000)
    for view in result.views:
        for title, extent, table in leaderboard.tables(result, view, between="\n"):
            console.print(printable(title), style="bold")
            if extent:
                console.print(printable(extent))
            for part in _fitting(table, wide, console.width if console.is_terminal else wide.width):
                wide.print(part)
                wide.print()
    console.print(printable(leaderboard.method(result)), style="dim")
    for remark in leaderboard.remarks(result):
        console.print(printable(remark))


def _fitting(shown: pd.DataFrame, console: Console, width: int) -> list[Table]:
    """The table, in as few parts as fit the width."""
    for count in range(1, len(shown.columns)):
        parts = [_table(shown[["Model", *titles]]) for titles in np.array_split(shown.columns[1:].to_numpy(), count)]
        if all(console.measure(part).maximum <= width for part in parts):
            break
    return parts


def _table(shown: pd.DataFrame) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=(0, 0, 0, 1))
    table.add_column("Model", max_width=24, overflow="fold")
    for title in shown.columns[1:]:
        width = max(7, *(len(line) for cell in shown[title] for line in cell.splitlines()))
        table.add_column(title, justify="right", max_width=width)
    for model, *cells in shown.itertuples(index=False):
        parts = [cell.partition("\n") for cell in cells]
        table.add_row(Text(printable(model)), *(Text.assemble(value, gap, (span, "dim")) for value, gap, span in parts))
    return table
