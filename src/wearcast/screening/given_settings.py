"""The limit and the initial value that the user gave: which were overruled, and which no wall can have."""

import numpy as np

from wearcast.errors import InputError
from wearcast.fleet.criteria import load_criteria
from wearcast.fleet.rows import Rows
from wearcast.fleet.source_tables import ParameterHeaders
from wearcast.runtime.logs import logger
from wearcast.screening.records import Records
from wearcast.screening.series_settings import settings_of
from wearcast.screening.walls import is_wall

_LOG = logger(__name__)
# A saved model or layout may have given the number, so a warning does not call it by its flag.
SUBJECTS = {"limit": "the given limit", "initial": "the given initial value"}


def check_given_settings(records: Records) -> None:
    """A column comes before the option, and the option before the criteria. Neither may win in silence."""
    _refuse_for_walls(records)
    for key in SUBJECTS:
        if (number := getattr(records.options, key)) is not None:
            _warn_of_column(records, key, number)
            _warn_of_criteria(records, key, number)


def _warn_of_column(records: Records, key: str, number: float) -> None:
    rows = records.rows
    column = rows.extra.get(key, np.empty(0))
    for at in np.flatnonzero(~np.isnan(column) & (column != number))[:1]:
        headers = [one.header for one in records.tables[rows.tables[rows.table[at]]].columns if one.role == key]
        which = f"the column {headers[0]!r}" if len(headers) == 1 else "a column"
        said = "%s, %g, is not used where %s has its own, such as %g at %s; to use it, give --ignore for that column"
        _LOG.warning(said, SUBJECTS[key], number, which, column[at], rows.place(at))


def _warn_of_criteria(records: Records, key: str, number: float) -> None:
    stated = {name: rule for name, rule in load_criteria(records.options.criteria).items() if rule.states(key)}
    lost = [name for name in records.rows.parameters if name in stated]
    lost = [name for name in lost if stated[name].overridden({key: number}) != stated[name]]
    if lost and _is_used(records.rows, key):
        own = getattr(stated[lost[0]], key)
        what = "what" if own in (None, number) else f"the {own:g} that"
        names = ", ".join(map(repr, lost))
        _LOG.warning("%s, %g, replaces %s the criteria give for %s", SUBJECTS[key], number, what, names)


def _is_used(rows: Rows, key: str) -> bool:
    """Whether some series has no entry in the column."""
    return key not in rows.extra or bool(np.isnan(np.fmax.reduceat(rows.extra[key], rows.series_offsets()[:-1])).any())


def _refuse_for_walls(records: Records) -> None:
    """One number would void every forecast. A cell in a column only puts its element in doubt: see `check_criteria`."""
    for name in records.rows.parameters:
        rule = records.criteria[name]
        moving = rule.moving_limit.values if rule.moving_limit else ()
        limits = [rule.limit, *(rule.limit_by_kind or {}).values(), *(rule.bounds or ()), *moving]
        least = min((limit for limit in limits if limit is not None), default=np.inf)
        # Readings that start short of a limit and rise towards it, as an oxide's depth does, are not the wall itself.
        rises = rule.initial is not None and rule.initial < (moving[0] if moving else least)
        if least <= 0 and not rises and _is_used(records.rows.of_parameter(name), "limit") and _is_wall(records, name):
            given = "--limit" if records.options.limit is not None else f"the limit in the criteria for {name!r}"
            cause = "the readings are of a wall, which fails before it is gone; give the least thickness allowed"
            raise InputError(f"{given} is {least:g}, but {cause}")


def refuse_for_unnamed(records: Records) -> None:
    """The page is for walls, so there readings above 0 are taken for one unless something says otherwise."""
    for name in records.rows.parameters:
        rows = records.rows.of_parameter(name)
        limit = settings_of(rows, records.criteria).limit
        if (limit <= 0).any() and _is_wall(records, name, presumed=True) and not _is_wall(records, name):
            where = rows.place(rows.series_offsets()[1:][limit <= 0][0] - 1)
            raise InputError(
                f"{where}: the limit is {limit[limit <= 0][0]:g}, but a wall fails before it is gone; give the least "
                "thickness allowed. For another quantity, name it in its header or use the command line"
            )


def _is_wall(records: Records, name: str, presumed: bool = False) -> bool:
    headers = ParameterHeaders.of(name, records.tables.values(), len(records.criteria) == 1)
    return is_wall(headers, records.criteria[name].unit, records.rows.of_parameter(name).value, presumed)
