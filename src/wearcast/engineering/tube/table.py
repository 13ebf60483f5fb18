"""Many tubes from one table of readings, each worked out as `tube_life` does for one."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from wearcast.config import parse_config
from wearcast.engineering.tube.life import TubeCase, tube_life
from wearcast.engineering.tube.oxide import TubeReading
from wearcast.errors import InputError, check_type
from wearcast.tables.small_tables import Row, read_rows

# What a tube may have of its own; the rest comes from the case.
_OWN = ("diameter", "wall", "pressure", "strength_factor", "mill_tolerance", "age")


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


def assess_tubes(case: TubeCase, path: str | Path) -> TubeBank:
    """Work out many tubes, each as `tube_life` does for one. One bad tube does not stop the others.

    Parameters
    ----------
    case
        What the tubes have in common.
    path
        A table of `element`, `time` and the readings, with any size or pressure that a tube has of its own.

    Examples
    --------
    >>> case = wearcast.load_config("configs/cases/superheater-tube.yaml", wearcast.TubeCase)
    >>> bank = wearcast.assess_tubes(case, "configs/cases/superheater-tubes.csv")
    >>> bank.governing in [tube.element for tube in bank.tubes]
    True
    """
    check_type(case, TubeCase, "case", "a TubeCase, as load_config(file_or_mapping, TubeCase) returns")
    rows: dict[str, list[Row]] = defaultdict(list)
    for row in read_rows(Path(path), ["element"], [*TubeReading.model_fields, *_OWN], needed=["element", "time"]):
        if "element" not in row.cells:
            raise InputError(f"{row.where}: the element is blank")
        rows[row.cells["element"]].append(row)
    tubes = [_assess(case, name, own) for name, own in rows.items()]
    tubes.sort(key=lambda tube: (tube.residual_life is not None, tube.residual_life, tube.limit_time))
    for tube in tubes:
        if tube.limit_time is not None and tube.residual_life is not None:
            return TubeBank(tube.limit_time, tube.residual_life, tube.element, tuple(tubes))
    raise InputError(f"no tube can be worked out; the first, {tubes[0].element!r}: {tubes[0].note}")


def _assess(case: TubeCase, name: str, rows: list[Row]) -> TubeRow:
    try:
        life = tube_life(_own_case(case, rows))
    except InputError as error:
        return TubeRow(name, note=str(error))
    figures = {key: getattr(life, key) for key in TubeRow.__dataclass_fields__.keys() - {"element", "note"}}
    return TubeRow(name, **figures, note="; ".join(life.warnings))


def _own_case(case: TubeCase, rows: list[Row]) -> TubeCase:
    own: dict[str, float] = {}
    readings = []
    for where, cells in rows:
        readings.append(
            parse_config({key: cells[key] for key in TubeReading.model_fields if key in cells}, TubeReading, where)
        )
        for key in (key for key in _OWN if key in cells):
            try:
                number = float(cells[key])
            except ValueError:
                raise InputError(f"{where}: {key} is not a number, got {cells[key]!r}") from None
            if own.setdefault(key, number) != number:
                raise InputError(f"{where}: {key} is {number:g} here, but {own[key]:g} in an earlier row")
    shared = dict(case.model_dump(), oxide_constants=None, readings=readings)
    return parse_config(shared | own, TubeCase, rows[0].where)
