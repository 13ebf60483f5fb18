"""A forecast as a person reads it in a terminal: the counts, then the rows most at risk."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from wearcast.cli.terminal.output import printable
from wearcast.forecasting.calendar import longest_life
from wearcast.forecasting.objections import without_both_answers
from wearcast.formatting import figure, life_words, percent

_STYLES = {"at-limit": "bold red", "act": "bold yellow", "check": "cyan", "ok": "green", "removed": "dim"}
_RANKS = {status: rank for rank, status in enumerate(_STYLES)}
_MEANINGS = {"at-limit": "at the limit", "act": "to act on", "check": "to check", "ok": "ok", "removed": "removed"}
# Each column's header, and its digits.
_WORKINGS = {"limit": ("limit", 4), "rate_long": ("rate\nlong", 3), "rate_short": ("rate\nshort", 3)}
_OF_WEAR = ["value", *_WORKINGS]
_LINES = (
    "; 'line' is the regulatory straight line, and 'code' the life at the greater of the long-term and short-term rates"
)


def show_forecast(pieces: Iterable[pd.DataFrame], unit: str, most: int, rest: str) -> None:
    """Print at most `most` rows of a result table, given in pieces. `rest` says where the others can be had."""
    shown, counts, total, parameters = pd.DataFrame(), Counter[str](), 0, set()
    longest = 0.0
    for piece in pieces:
        longest = max(longest, longest_life(unit, piece["time"].max(), piece["horizon"].max()))
        total += len(piece)
        parameters |= set(piece["parameter"].unique())
        counts.update(_by_risk(piece).drop_duplicates("element")["status"].value_counts().to_dict())
        shown = _first(_by_risk(pd.concat([shown, piece], ignore_index=True)), most)
    console = Console(highlight=False, markup=False)
    found = ", ".join(f"{counts[status]:,} {meaning}" for status, meaning in _MEANINGS.items() if counts[status])
    console.print(f"{counts.total():,} element{'s' * (counts.total() != 1)}: {found}.", style="bold")
    # Where both agree that an element is at risk, the columns say enough.
    shown["note"] = shown["note"].where(shown["status"] != "act", shown["note"].map(without_both_answers))
    notes = {note: number for number, note in enumerate(filter(None, shown["note"].unique()), 1)}
    # A narrow window must not cut digits off a number: its lines wrap instead. Rich heeds a width only with a height.
    wide = Console(width=10_000, height=console.height)
    has_wear = bool(shown["limit"].notna().any())
    # What does not fit is left out: first the code's workings and then, of three quantiles or more, the longest life.
    for spare in ([], [*_WORKINGS], [*_WORKINGS, *shown.filter(like="life_q").columns[2:][-1:]]):
        table = _table(shown.drop(columns=[*spare, *_OF_WEAR * (not has_wear)]), len(parameters) > 1, notes, longest)
        if wide.measure(table).maximum > console.width:
            table.padding = 0
        if wide.measure(table).maximum <= console.width:
            break
    wide.print(table)
    for note, number in notes.items():
        console.print(f"[{number}] {printable(note)}")
    horizons = shown["horizon"].unique()
    own = "the horizon, which runs from the last inspection to the next overhaul"
    horizon = f"the horizon of {figure(horizons[0])}" if len(horizons) == 1 else own
    end = "reaching the limit" if has_wear else "a failure or a defect"
    said = (
        f"Life counts from the last inspection{_LINES * has_wear}. Risk is the probability of {end} within {horizon}."
    )
    console.print(said, style="dim")
    if total > len(shown):
        console.print(f"These are the {len(shown)} of {total:,} rows most at risk. {rest}", style="dim")


def _first(rows: pd.DataFrame, most: int) -> pd.DataFrame:
    """Most of a failure record's elements may have failed long ago. They must not crowd out those that run."""
    failed = (rows["status"] == "at-limit") & rows["limit"].isna()
    return rows[~failed | (failed.cumsum() <= max(most // 4, most - (~failed).sum()))].head(most)


def _by_risk(table: pd.DataFrame) -> pd.DataFrame:
    keys = pd.DataFrame(
        {
            "status": table["status"].map(_RANKS),
            "risk": -table["p_limit"],
            "life": table.filter(like="life_q").iloc[:, 0],
            # Beta is 1 for any element that was first read beyond its limit, however far.
            "excess": -((table["value"] - table["limit"]) / table["limit"]).abs().where(table["beta"] >= 1, 0),
            "beta": -table["beta"],
        }
    )
    return table.loc[keys.sort_values(list(keys), kind="stable").index]


def _table(rows: pd.DataFrame, several: bool, notes: dict[str, int], longest: float) -> Table:
    names = ["element", *["parameter"] * several]
    lives = {name: f"life\n{float(name[6:]):g}%" for name in rows.filter(like="life_q")}
    lives |= {"life_linear": "life\nline", "life_code": "life\ncode"} if "value" in rows else {}
    # Without its own horizon beside it, a long life with a high risk would look like a mistake.
    horizon = ["horizon"] * (rows["horizon"].nunique() > 1)
    workings = {name: look for name, look in {"value": ("value", 6), **_WORKINGS}.items() if name in rows}
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False, padding=(0, 1, 0, 0))
    for name in names:
        table.add_column(name, max_width=40, overflow="fold")
    for header in (*(header for header, _ in workings.values()), *lives.values(), *horizon, "risk"):
        table.add_column(header, justify="right")
    table.add_column("status")
    for row in rows.to_dict("records"):
        mark = f" [{notes[row['note']]}]" if row["note"] else ""
        table.add_row(
            *(Text(printable(str(row[name]))) for name in names),
            *(figure(row[name], digits) for name, (_, digits) in workings.items()),
            *(life_words(row[name], longest) for name in lives),
            *(figure(row[name]) for name in horizon),
            percent(row["p_limit"]),
            Text.assemble((row["status"], _STYLES[row["status"]]), mark),
        )
    return table
