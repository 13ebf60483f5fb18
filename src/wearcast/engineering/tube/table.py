"""Many tubes from one table of readings, each worked out as `tube_life` does for one."""

import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

from wearcast.config import ConfigSource, parse_config
from wearcast.engineering.tube.life import TubeCase, tube_life
from wearcast.engineering.tube.oxide import TubeReading
from wearcast.engineering.tube.temperature import at_temperature
from wearcast.errors import InputError, check_type
from wearcast.runtime.logs import logger
from wearcast.tables.small_tables import HeaderError, Row, read_rows

# What a tube may have of its own; the rest comes from the case.
_OWN = ("diameter", "wall", "pressure", "strength_factor", "mill_tolerance", "age", "temperature")
_NOT_ALLOWED_FOR = "tells of damage, for which this method does not allow"


@dataclass(frozen=True)
class TubeRow:
    """One tube's figures, as in `TubeLife`. A tube that cannot be worked out has only its `note`."""

    element: str
    age: float | None = None
    k: float | None = None
    limit_time: float | None = None
    residual_life: float | None = None
    limit_time_with_tolerance: float | None = None
    residual_life_with_tolerance: float | None = None
    code_limit_time: float | None = None
    exponent: float | None = None
    limit_time_at_exponent: float | None = None
    note: str = ""


@dataclass(frozen=True)
class TubeBank:
    """The first three figures are those of the tube with the least residual life. Tubes without one stand first."""

    limit_time: float
    residual_life: float
    governing: str
    tubes: tuple[TubeRow, ...]


def assess_tubes(case: TubeCase, path: str | Path, *, layout: ConfigSource | None = None) -> TubeBank:
    """Work out many tubes, each as `tube_life` does for one. One bad tube does not stop the others.

    Parameters
    ----------
    case
        What the tubes have in common.
    path
        A table of `element`, `time` and the readings, with any size, pressure or temperature of a tube's own.
        Wall thicknesses may also stand in any form that `read_fleet` takes.
    layout
        A layout that `check` saved for the table.

    Examples
    --------
    >>> case = wearcast.load_config("configs/cases/superheater-tube.yaml", wearcast.TubeCase)
    >>> bank = wearcast.assess_tubes(case, "configs/cases/superheater-tubes.csv")
    >>> bank.governing in [tube.element for tube in bank.tubes]
    True
    """
    check_type(case, TubeCase, "case", "a TubeCase, as load_config(file_or_mapping, TubeCase) returns")
    rows: dict[str, list[Row]] = defaultdict(list)
    table, damage = _rows(Path(path), layout)
    for row in table:
        if "element" not in row.cells:
            raise InputError(f"{row.where}: the element is blank")
        rows[row.cells["element"]].append(row)
    heated = any("temperature" in row.cells for own in rows.values() for row in own)
    tubes = [
        TubeRow(name, note=damage[name]) if name in damage else _assess(case, name, own, heated)
        for name, own in rows.items()
    ]
    tubes.sort(key=lambda tube: (tube.residual_life is not None, tube.residual_life, tube.limit_time))
    for tube in tubes:
        if tube.limit_time is not None and tube.residual_life is not None:
            return TubeBank(tube.limit_time, tube.residual_life, tube.element, tuple(tubes))
    raise InputError(f"no tube can be worked out; the first, {tubes[0].element!r}: {tubes[0].note}")


def _rows(path: Path, layout: ConfigSource | None) -> tuple[list[Row], dict[str, str]]:
    """The readings and, by tube, what the table says of damage."""
    with suppress(HeaderError):
        if layout is None:
            rows = read_rows(path, ["element"], [*TubeReading.model_fields, *_OWN], needed=["element", "time"])
            if any(row.cells.keys() & TubeReading.model_fields.keys() - {"time"} for row in rows):
                return rows, _damage(rows)
    return _inspections(path, layout)


def _inspections(path: Path, layout: ConfigSource | None) -> tuple[list[Row], dict[str, str]]:
    """The worst reading of each inspection in a table of any form. A doubtful cell stands for its reading."""
    # These load pandas, which a case without a table must not wait for.
    from wearcast.fleet.events import DAMAGE
    from wearcast.fleet.options import ReadOptions
    from wearcast.reading.read import read_records
    from wearcast.screening.direction import at_worse_ends
    from wearcast.tables.vocabulary import kind_of, usual_names

    try:
        records = read_records(path, ReadOptions(layout=layout))
    except InputError as error:  # this command has none of the options that such an error may name
        raise InputError(f"{error}. `wearcast check` takes such options, and saves them for --layout") from None
    rows, columns = records.rows, [column for table in records.tables.values() for column in table.columns]
    readings = [column for column in columns if column.role == "value"]
    key = "oxide" if all("oxide" in usual_names(column.header) for column in readings) else "thickness"
    walls = len(rows.parameters) == 1 and all(kind_of(one.header) in ("", "wall") for one in readings)
    if records.time_unit not in ("", "hours") or not walls or {one.unit for one in readings} - {"", "mm"}:
        raise InputError(f"{path}: tubes need operating hours, and their walls or their oxide in mm")
    if unused := [column.header for column in columns if column.role not in ("element", "time", "value", "initial")]:
        logger().warning("warning: %s: columns not used: %s", path, ", ".join(map(repr, unused)))
    if "half range" in rows.extra:
        rows = at_worse_ends(rows, dict.fromkeys(rows.parameters, 1.0 if key == "oxide" else -1.0))
    found: dict[tuple[int, float, str], Row] = {}
    # The rows of one inspection rise in value, and the last to be stored counts.
    for at in range(len(rows)) if key == "oxide" else reversed(range(len(rows))):
        numbers = {"time": rows.time[at], key: rows.value[at]}
        numbers |= {"wall": rows.extra["initial"][at]} if "initial" in rows.extra else {}
        cells = {name: repr(float(number)) for name, number in numbers.items() if not math.isnan(number)}
        fault = rows.extra["fault"][at] if "fault" in rows.extra else ""
        if fault or key in cells:
            cells |= {"element": rows.elements[rows.element[at]]} | ({key: fault} if fault else {})
            found[rows.element[at], rows.time[at], fault] = Row(f"{path}, row {rows.row[at]}", cells)
    events = records.events[records.events["event"].isin(DAMAGE)]
    damage = {event.element: f"{path}, row {event.row}: {_NOT_ALLOWED_FOR}" for event in events.itertuples()}
    return [found[place] for place in sorted(found)], damage


def _assess(case: TubeCase, name: str, rows: list[Row], heated: bool) -> TubeRow:
    """`heated` says that the table gives temperatures."""
    try:
        own, temperature = _own_case(case, rows)
        own, notes = at_temperature(own, temperature, rows[0].where) if heated else (own, [])
        life = tube_life(own)
    except InputError as error:
        return TubeRow(name, note=str(error))
    figures = {key: getattr(life, key) for key in TubeRow.__dataclass_fields__.keys() - {"element", "note"}}
    return TubeRow(name, **figures, note="; ".join([*notes, *life.warnings]))


def _damage(rows: list[Row]) -> dict[str, str]:
    """By tube, the first unused cell that tells of damage, or says yes under a header that does."""
    if not (cells := [(row.cells.get("element", ""), row.where, *cell) for row in rows for cell in row.unused]):
        return {}
    import pyarrow as pa

    from wearcast.tables.event_words import YES, are_alarming
    from wearcast.tables.texts import matches

    *_, headers, texts = map(pa.array, zip(*cells, strict=True))
    alarming, found = are_alarming(texts) | (are_alarming(headers) & matches(texts, YES)), dict[str, str]()
    for name, where, header, text in compress(cells, alarming):
        found.setdefault(name, f"{where}: {text!r} under {header!r} {_NOT_ALLOWED_FOR}")
    return found


def _own_case(case: TubeCase, rows: list[Row]) -> tuple[TubeCase, float | None]:
    own: dict[str, float] = {}
    readings = []
    for where, cells, _ in rows:
        readings.append(
            parse_config({key: cells[key] for key in TubeReading.model_fields if key in cells}, TubeReading, where)
        )
        for key in (key for key in _OWN if key in cells):
            try:
                number = float(cells[key])
            except ValueError:
                raise InputError(f"{where}: {key} is not a number, got {cells[key]!r}") from None
            if key == "temperature":  # it may differ from one inspection to the next
                own[key] = max(number, own.get(key, number))
            elif own.setdefault(key, number) != number:
                raise InputError(f"{where}: {key} is {number:g} here, but {own[key]:g} in an earlier row")
    shared = dict(case.model_dump(), oxide_constants=None, readings=readings)
    temperature = own.pop("temperature", None)
    return parse_config(shared | own, TubeCase, rows[0].where), temperature
