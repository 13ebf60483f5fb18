"""One name that may stand for several elements. This is the second check of `verify`."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats
from wearcast.fleet.rows import Rows
from wearcast.fleet.source_tables import SourceTable
from wearcast.reading import data_rows as body
from wearcast.reading.element_clocks import by_element
from wearcast.reading.layout import Layout
from wearcast.reading.parsed import ParsedTable
from wearcast.reading.questions import Question, RoleError
from wearcast.tables.grid import HEAD
from wearcast.tables.numbers import loose_numbers
from wearcast.tables.texts import labels, matches

# The checks of a large table look at the rows of about this many elements, evenly spread.
_SAMPLE = 5000
# Readings are of one survey if they lie within this share of the element's longest gap.
_SAME_SURVEY = 0.1
# Histories that are mixed up go back and forth: at least so many steps, and such a share, run against the others.
_FEWEST_TURNS, _TURNS = 3, 0.25
# A share that leaves room for a few missed or repeated readings.
NEARLY_ALL = 0.75
# Two exports of one reading may differ by this share.
_ROUNDING = 0.01


class Steps:
    """A sample of a table's rows in order of series and time, and the steps from one inspection to the next."""

    def __init__(self, table: ParsedTable) -> None:
        self.table, self.time, self.value = table, table.first_times, table.first_readings
        sampled = np.zeros(len(table.names), bool)
        sampled[:: len(sampled) // _SAMPLE + 1] = True
        rows = np.flatnonzero(table.keep & sampled[table.element])
        rows = rows[~np.isnan(self.time[rows])]
        self.rows = rows[np.lexsort([self.time[rows], table.series(rows)])]
        self.series = table.series(self.rows)
        step = (np.diff(self.series) == 0) & (np.diff(self.time[self.rows]) > 0)
        self.earlier, self.later = self.rows[:-1][step], self.rows[1:][step]
        self.gaps = self.time[self.later] - self.time[self.earlier]

    def changes(self, numbers: Floats) -> Floats:
        """Over the steps that have a number at both ends."""
        changes = numbers[self.later] - numbers[self.earlier]
        return changes[~np.isnan(changes)]

    def mostly_changes(self, numbers: Floats) -> bool:
        return bool(2 * np.count_nonzero(self.changes(numbers)) > len(self.gaps))

    def varying(self, numbers: Floats) -> Bools:
        """The rows of every element in which the numbers differ."""
        element, keep, some = self.table.element, self.table.keep, np.full(len(self.table.names) + 1, np.nan)
        known = keep & ~np.isnan(numbers)
        some[element[known]] = numbers[known]
        differs = np.zeros(len(some), bool)
        differs[element[known & (numbers != some[element])]] = True
        return differs[element] & keep


def repeated_keys(table: ParsedTable, steps: Steps) -> Iterator[Question]:
    layout = table.layout
    name = " + ".join(repr(layout.columns[place].header) for place in layout.element)
    sample = _mixed_up(steps)
    for place, column in enumerate(layout.columns):
        free = sample is not None and _may_name(table, place)
        if not (free or column.clues.container):
            continue
        owner = labels(table.column(place))[0]
        if body.is_merged(owner, table.keep) and (column.clues.container or (owner < 0).mean() >= 0.5):
            owner = body.filled_down(owner)
        rows, fix = steps.varying(np.where(owner < 0, np.nan, owner)), layout.remedy("element", place)
        cause = f"the same {name} occurs under more than one {column.title}"
        if column.clues.container and len(np.unique(table.element[rows])) > len(table.names) / 5:
            said = f"{table.grid.name}: {cause}; give {fix}, or the one column that names the element"
            parts = [layout.columns[at].key for at in dict.fromkeys([place, *layout.element])]
            raise RoleError(said, ["element", "ignored"], [column.key], parts)
        if sample is not None and free and _separates(sample.assign(owner=owner[steps.rows])):
            confirm = column.ignoring if column.role == "unused" else layout.option("element", layout.element)
            text = f"{cause}, and is read as one element; give {fix} or, if they are points of one, {confirm}"
            yield Question(text, (column.key,), ("element", "ignored"), rows=rows)
    yield from _under_titles(table)
    yield from _repeated_rows(table)


def _mixed_up(steps: Steps) -> pd.DataFrame | None:
    """The sampled rows with their surveys, if names recur within a survey, or their readings or times go back."""
    time, firsts = steps.time[steps.rows], np.diff(steps.series, prepend=-1) != 0
    gap, changes = np.where(firsts, np.nan, np.diff(time, prepend=0)), steps.changes(steps.value)
    longest = np.fmax.reduceat(gap, np.flatnonzero(firsts))[np.cumsum(firsts) - 1] if len(gap) else gap
    again, turns = gap <= _SAME_SURVEY * longest, min((changes > 0).sum(), (changes < 0).sum())
    in_order = len(np.unique(steps.later > steps.earlier)) < 2
    if in_order and not again.any() and turns < max(_FEWEST_TURNS, _TURNS * len(changes)):
        return None
    sample = {"series": steps.series, "survey": np.cumsum(~again), "row": steps.rows}
    return pd.DataFrame(sample | {"value": steps.value[steps.rows]})


def _may_name(table: ParsedTable, place: int) -> bool:
    """Not if its header says otherwise, nor if it holds fractions, which are measurements."""
    layout, column = table.layout, table.layout.columns[place]
    settled = layout.columns[layout.element[0]].source == "user"
    if not (column.role == "unused" or (column.role in ("group", "system", "covariate") and not settled)):
        return False
    clues, head = column.clues, table.grid.column(place, layout.start, HEAD)
    # Without dates under it, a word for commissioning may be one for a process unit, as `Установка` is.
    named = clues.role in ("element", "group", "system", "commissioned") or not (clues.role or clues.other)
    return named and not clues.points and not np.nansum(loose_numbers(head) % 1)


def _separates(sample: pd.DataFrame) -> bool:
    """Whether `owner` splits names into histories of their own, as a line does and an inspector does not."""
    split = sample[sample.groupby("series")["owner"].transform("nunique") > 1]
    if split.empty or (sample["owner"] < 0).mean() > 0.05 or 2 * sample["owner"].nunique() > max(len(sample), 4):
        return False
    # It tells apart nearly all the readings that share a survey, and each survey of a name has each of its owners.
    shared = sample[sample["survey"].duplicated(keep=False)].groupby("survey")["owner"].nunique() > 1
    owners = [split.groupby(key)["owner"].transform("nunique") for key in ("survey", "series")]
    if shared.mean() > NEARLY_ALL and (owners[0] == owners[1]).mean() > NEARLY_ALL:
        return True
    recurs = split.groupby(["series", "owner"])["survey"].transform("nunique") > 1
    whole, apart = (_turns(split, keys) for keys in (["series"], ["series", "owner"]))
    zigzags = _FEWEST_TURNS * (apart["value"] + 1) <= whole["value"]
    # Less of a zigzag will do if the table starts each owner's times afresh.
    restarts = whole["row"] > apart["row"] == 0 and whole["value"] > apart["value"]
    return bool(recurs.mean() > NEARLY_ALL and (zigzags or restarts))


def _turns(sample: pd.DataFrame, keys: list[str]) -> pd.Series:
    """How many steps of the histories go against the rest, in `value` and in `row`."""
    changes = sample.groupby(keys)[["value", "row"]].diff()
    return (changes > 0).sum().clip(upper=(changes < 0).sum())


def _under_titles(table: ParsedTable) -> Iterator[Question]:
    """Names may start again from 1 under each line's title."""
    bare = ~table.timed & ~table.read
    if table.grid.names is not None or not (bare | table.titles).any():
        return
    titles = bare & ((table.element >= 0) | bool(table.layout.element[0]) & matches(table.column(0), r"\pL"))
    titles |= table.titles
    # Titles above all the data, and footers under it, part nothing.
    if len(np.unique(np.cumsum(titles)[table.keep & table.read])) < 2:
        return
    time, data = table.first_times, table.keep & table.read
    rows = pd.DataFrame({"series": table.series(), "section": np.cumsum(titles), "time": time})[data]
    spans = rows.groupby(["series", "section"])["time"].agg(["min", "max"]).sort_values("min")
    reached = spans["max"].groupby("series").cummax().groupby("series").shift()
    # Under the title of a survey, a name has one inspection. Two whole histories are of two elements.
    histories = (spans["min"] < spans["max"]).groupby("series").transform("sum") > 1
    twice = spans.index.get_level_values("series")[(spans["min"] <= reached) | histories].unique()
    # A break of the page may fall among the readings of one element.
    if len(twice) > rows["series"].nunique() / 5:
        found = table.marked(rows[rows["series"].isin(twice)].drop_duplicates(["series", "section"]).index)
        said = "the name stands under several titles, and is read as one element"
        if table.layout.options.name_prefix:
            yield Question(f"{said}; give their text or date a column", rows=found)
        else:
            fix = "give --name-prefix title or, if they are surveys, give each title its date"
            yield Question(f"{said}; {fix}", option="name_prefix", choices=("title",), rows=found)


def _repeated_rows(table: ParsedTable) -> Iterator[Question]:
    """A wide table has one row for each series, unless its form is a row for each point."""
    if table.layout.clocks:
        return
    block = np.searchsorted(list(table.layout.blocks), np.flatnonzero(table.keep))
    keys = pd.Series(table.series(table.keep) * (len(table.layout.blocks) + 1) + block)
    again = keys.duplicated().to_numpy()
    if again.any() and keys[again].nunique() <= max(1, keys.nunique() / 3) and keys.nunique() > 1:
        first = pd.Series(table.row[table.keep]).groupby(keys).transform("first")[again]
        said = np.array([f"the name is also in row {row}; both are read as one element" for row in first], object)
        yield Question(said[0], rows=table.marked(np.flatnonzero(table.keep)[again]), notes=said)


def verify_tables(
    rows: Rows, layouts: Sequence[Layout], tables: Mapping[str, SourceTable]
) -> tuple[Rows, list[Question]]:
    """Two units' files may use the same names. One element's files would follow each other in time, or agree."""
    if len(layouts) < 2 or all(layout.columns[layout.element[0]].source == "user" for layout in layouts):
        return rows, []
    at = np.flatnonzero((rows.element % (len(rows.elements) // _SAMPLE + 1) == 0) & ~np.isnan(rows.time + rows.value))
    keys = ["element", "parameter"]
    read = pd.DataFrame({name: getattr(rows, name)[at] for name in (*keys, "time", "table", "value")})
    read = read.groupby([*keys, "time", "table"])["value"].min().reset_index()
    inspection = read.groupby([*keys, "time"])["value"]
    differs = inspection.transform("max") - inspection.transform("min") > _ROUNDING * read["value"].abs()
    once = read[inspection.transform("size") == 1]
    visits = once.assign(turn=once.groupby(keys)["table"].diff() != 0).groupby(keys)
    # One table may fill a gap in another, which takes one turn more than there are tables.
    alternates = visits["turn"].sum() > visits["table"].nunique() + 1
    mixed = {*read["element"][differs], *alternates.index[alternates].get_level_values("element")}
    layout = layouts[0]
    owners = [place for place, column in enumerate(layout.columns) if column.clues.container]
    if owners and "system" in rows.extra:  # a file for each line
        systems = pd.Series(rows.extra["system"][at]).replace("", None).groupby(rows.element[at]).nunique()
        mixed |= set(systems.index[systems > 1])
    if len(mixed) <= max(read["element"].nunique() / 5, 1):
        return rows, []
    shared = by_element(rows, np.fmin, rows.table.astype(float)) < by_element(rows, np.fmax, rows.table.astype(float))
    both = rows.tables[np.unique(rows.table[rows.element == min(mixed)])[:2]]
    cause = f"the same names have different histories in {' and '.join(both)}, and each is read as one element"
    prefix = "sheet" if len({table.file for table in tables.values()}) == 1 else "file"
    fix = layout.remedy("element", owners[0]) if owners else f"--name-prefix {prefix}"
    text = f"{cause}; give {fix}; if they are the same elements, give {layout.option('element', layout.element)}"
    question = Question(text, rows=shared) if owners else Question(text, (), (), "name_prefix", (prefix,), rows=shared)
    latest = shared & (rows.time == by_element(rows, np.fmax, rows.time))
    return rows.with_note("fault", latest, text), [question]
