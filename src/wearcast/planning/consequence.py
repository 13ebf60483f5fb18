"""Each element's consequence of failure, from what the user states, the register's column and the single number."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from wearcast.arrays import Bools, Floats, Ints, Texts
from wearcast.errors import InputError, shell_word
from wearcast.fleet.fleet import Fleet
from wearcast.fleet.rows import blanks
from wearcast.formatting import counted, figure
from wearcast.planning.consequence_cells import where, written_consequences
from wearcast.planning.consequence_classes import CLASS_RATIO, MIDDLE, WORDS, WORST, class_key
from wearcast.planning.cost_table import CostTable, Keyed, Owners
from wearcast.tables.vocabulary import meaning_of

_DIGITS = 6  # a cost is quoted as it was given


@dataclass(frozen=True, eq=False)
class Consequences(Mapping[str, float]):
    """Settled for some elements. As a mapping by element, it can stand for the `failure_cost` of the settings."""

    element: Texts
    value: Floats  # NaN where nothing gives one
    classes: Texts  # as written; "" where the consequence is a cost
    level: Ints  # from 0 to 4 where the order of the classes gave the value; else -1
    money: bool  # if not, the values only compare one class with another
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self.element)

    def __getitem__(self, element: str) -> float:
        return float(self.value[self._index.get_loc(element)])

    def __iter__(self) -> Iterator[str]:
        return iter(self.element)

    def __len__(self) -> int:
        return len(self.element)

    def of(self, elements: Texts) -> Self:
        at = self._index.get_indexer(elements)
        value = np.where(at < 0, np.nan, self.value[at])
        return replace(self, element=elements, value=value, classes=self.classes[at], level=self.level[at])


def settle(fleet: Fleet, owners: Owners, stated: Floats, usual: float | None, table: CostTable | None) -> Consequences:
    """`stated` are the costs given for an element or its circuit, or NaN; `usual` is the single --failure-cost."""
    count, open_ = len(stated), np.isnan(stated)
    prices, listed = (table.costs["failure_cost"], table.classes) if table else (Keyed(), {})
    warnings = list(_unused_columns(fleet))
    if table is None and not any(source.consequence for source in fleet.tables):
        value = stated if usual is None else np.where(open_, usual, stated)
        return Consequences(owners.element, value, blanks(count), np.full(count, -1), True, (), tuple(warnings))
    cells = written_consequences(fleet, owners, table.consequence if table else Keyed(), listed)
    _check_classes(listed, cells)
    cells["needed"] = open_[cells["owner"].to_numpy()]
    cells, money = _valued(cells, prices, usual, bool((~open_).any()), warnings)

    # An element, and then a circuit, takes the worst of its cells.
    cells = cells.sort_values("value", kind="stable", na_position="first", ignore_index=True)
    source = np.full(count, -1)
    source[cells["owner"].to_numpy()] = np.arange(len(cells))
    usable = np.append(cells["value"].notna(), False)
    blank = (source < 0) & (owners.circuit != "")
    source[blank] = pd.Series(source).groupby(owners.circuit).transform("max").to_numpy()[blank]
    source[open_ & ~usable[source]] = -1
    blank = open_ & (source < 0)
    costs = cells["amount"].notna().all()
    if usable.any() and blank.any() and not (costs and usual is not None):
        source[blank], worst = len(cells) - 1, cells["text"].iloc[-1]
        warnings.append(f"{_lacking(owners, blank)}, so the worst in the fleet is used: {worst!r}.")

    value = np.append(cells["value"], np.nan if usual is None else usual)[source]
    is_class = cells["amount"].isna()
    classes = np.append(cells["text"].where(is_class, ""), "")[source] if len(cells) else blanks(count)
    level = np.where(open_, np.append(cells["level"].where(cells["ordered"], -1), -1)[source], -1).astype(int)
    used = cells.iloc[np.unique(source[open_ & (source >= 0)])]
    notes = _notes(used, usual)
    if usual is not None and len(used) and not used["ordered"].any():
        left = int((open_ & (source < 0)).sum())
        rest = f"serves only the {counted(left, 'element')} without one" if left else "is not used"
        warnings.append(f"The consequences under {_headers(used)} come first, so {_typed(usual)} {rest}.")
    return Consequences(owners.element, np.where(open_, value, stated), classes, level, money, notes, tuple(warnings))


def _valued(
    cells: pd.DataFrame, prices: Keyed, usual: float | None, stated: bool, warnings: list[str]
) -> tuple[pd.DataFrame, bool]:
    """The cells with their `value`, and whether that is money. `ordered` marks those valued by their class's place."""
    is_class, needed = cells["amount"].isna(), cells["needed"]
    value = cells["amount"].fillna(pd.Series(prices.of_classes(cells["text"].where(is_class, "").to_numpy())))
    ordered = value.isna() & cells["level"].notna()
    money = stated or usual is not None or bool(value.notna().any())
    if not money or usual is not None:
        middle = CLASS_RATIO**MIDDLE if usual is None else usual
        value = value.fillna(middle * CLASS_RATIO ** (cells["level"] - MIDDLE))
    cells = cells.assign(value=value, ordered=ordered & value.notna())
    if cells["unsure"].any():
        warnings.append(f"{where(cells[cells['unsure']])} is read in thousands; if it is not, give --decimal point.")
    if not (unknown := value.isna() & needed).any():
        return cells, money

    sure = unknown & ~cells["guessed"]
    first = cells[sure if sure.any() else unknown].head(1)
    if first["level"].notna().all():
        said = f"{where(first)} is a class among costs; give its failure_cost in --costs, or give --failure-cost"
    else:
        said = (
            f"{where(first)} is no cost, and no class whose order is known (A to E, 1 to 5, very low to very high); "
            "correct it, give each class its failure_cost in --costs, or leave the column out with --ignore"
        )
    if sure.any():
        raise InputError(said)
    # The column was not asked for, so it must not stop the plan.
    if value.isna().all():
        warnings.append(f"{said}. The column is not used.")
        return cells.iloc[:0], money
    if cells["ordered"].any():
        top = (CLASS_RATIO**MIDDLE if usual is None else usual) * CLASS_RATIO ** (WORST - MIDDLE)
        cells.loc[unknown, ["level", "ordered"]] = WORST, True
    else:
        top = 0.0
    cells.loc[unknown, "value"] = max(top, value.max())
    warnings.append(
        f"{said}. The worst consequence is used for {counted(cells['owner'][unknown].nunique(), 'element')}."
    )
    return cells, money


def _check_classes(listed: Mapping[str, str], cells: pd.DataFrame) -> None:
    """A plant's table may list classes that this fleet lacks, but one that fits no element is a mistake."""
    if listed and not listed.keys() & set(map(class_key, cells["text"].unique())):
        cause = f"its classes are such as {cells['text'].iloc[0]!r}" if len(cells) else "it gives no consequences"
        raise InputError(
            f"{next(iter(listed.values()))}: no element of the fleet has this class or those below; {cause}"
        )


def _unused_columns(fleet: Fleet) -> Iterator[str]:
    """A second column of consequences, or one that a layout saved as unused, may hold a worse one."""
    headers = (one.header for table in fleet.tables for one in table.columns if one.role == "unused")
    for header in dict.fromkeys(headers):
        if meaning_of(header).role == "consequence":
            option = shell_word(f"consequence={header}")
            yield f"The column {header!r} is not used; if it is the consequence, give --columns {option}."


def _lacking(owners: Owners, blank: Bools) -> str:
    first = repr(owners.element[np.argmax(blank)])
    others = f" and {counted(int(blank.sum()) - 1, 'other element')}" * bool(blank.sum() > 1)
    return f"No consequence is given for {first}{others}"


def _notes(used: pd.DataFrame, usual: float | None) -> tuple[str, ...]:
    """How the cells that are `used` were read."""
    notes = []
    if len(costs := used[used["amount"].notna()]):
        notes.append(
            f"Failure costs are those under {_headers(costs)}, taken to be in the same money as any other cost."
        )
    if len(ordered := used[used["ordered"]]):
        scales = list(dict.fromkeys(ordered["scale"].dropna())) or [WORDS]
        ends = ", and ".join(f"{scale[0]} is the mildest and {scale[-1]} the worst" for scale in scales)
        notes.append(
            f"The consequences under {_headers(ordered)} are read as classes: {ends}. Each is worth "
            f"{CLASS_RATIO:g} times the one below. If yours run otherwise, give each its failure_cost in --costs."
        )
        middle = " or ".join(scale[MIDDLE] for scale in scales)
        notes.append(
            f"The cost of the middle class, {middle}, is {_typed(usual)}."
            if usual is not None
            else "No class has a cost, so the mildest counts as 1, and consequences only weigh the risk and the choice "
            f"of readings. --failure-cost would give the cost of the middle class, {middle}."
        )
    return tuple(notes)


def _typed(usual: float) -> str:
    return f"the --failure-cost of {figure(usual, _DIGITS)}"


def _headers(cells: pd.DataFrame) -> str:
    return " and ".join(map(repr, cells["header"].unique()))
