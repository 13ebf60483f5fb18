"""Loading an overhaul case whose log may be a table of its own."""

from pathlib import Path

from wearcast.config import parse_config, read_yaml
from wearcast.engineering.overhaul.case import LogEntry, OverhaulCase
from wearcast.tables.small_tables import read_rows


def load_overhaul(path: str | Path) -> OverhaulCase:
    """Read the case of `plan_overhaul`.

    Parameters
    ----------
    path
        Its YAML file. The key `log` is a list of entries, or the name of a table beside that file.

    Examples
    --------
    >>> "seals" in wearcast.load_overhaul("configs/cases/turbine-parts.yaml").parts
    True
    """
    data = read_yaml(path)
    if isinstance(data.get("log"), str):
        unit = parse_config(data | {"log": ()}, OverhaulCase, str(path))
        data["log"] = _read_log(Path(path).parent / data["log"], unit)
    return parse_config(data, OverhaulCase, str(path))


def _read_log(path: Path, unit: OverhaulCase) -> list[LogEntry]:
    factors = {factor for part in unit.parts.values() for factor in part.factors}
    uses = {f"use {name}": name for name in unit.parts}
    entries = []
    for where, cells, _ in read_rows(path, ["start", "date"], ["hours", "load", "count", "use", *factors, *uses]):
        entry: dict[str, object] = {key: cells[key] for key in ("start", "hours", "load", "count") if key in cells}
        entry["factors"] = {factor: cells[factor] for factor in factors if factor in cells}
        if own := {name: use for column, name in uses.items() if (use := cells.get(column, cells.get("use")))}:
            entry["use"] = own
        entries.append(parse_config(entry | {"label": where}, LogEntry, where))
    return entries
