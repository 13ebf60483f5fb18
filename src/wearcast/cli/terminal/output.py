"""How the four engineering commands give their answers: tables, JSON, a plot and warnings."""

import json
import math
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Annotated

import typer
from rich.cells import cell_len

from wearcast.cli.wildcards import matching_file
from wearcast.errors import InputError
from wearcast.runtime.logs import logger


def _checked_plot(path: Path | None) -> Path | None:
    if path:
        from wearcast.report.plots.style import check_plot

        check_plot(path)
    return path


_CASE = "Your figures; see the examples in configs/cases/."
_PLOT = "Also draw the picture, as .png, .svg or .pdf."
Case = Annotated[Path, typer.Argument(metavar="CASE.yaml", help=_CASE, callback=matching_file)]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help=_PLOT, callback=_checked_plot)]


def printable(text: str) -> str:
    """A terminal would obey control characters in a name, and marks of direction. Any kind of space is harmless."""
    return "".join(map(_escaped, text))


def _escaped(letter: str) -> str:
    if letter.isprintable() or unicodedata.category(letter) == "Zs":
        return letter
    return f"\\x{ord(letter):02x}" if ord(letter) < 256 else ascii(letter)[1:-1]


def print_json(result: object) -> None:
    """Strict JSON, which has no infinity: a time that never comes is null."""
    print(json.dumps(_plain(result), indent=2, allow_nan=False))


def say(*lines: str) -> None:
    """Print a paragraph."""
    print(*map(printable, lines), "", sep="\n")


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]], figures: bool = False) -> str:
    """Nothing is cut or wrapped to fit a narrow screen. With `figures`, all columns but the first are set right."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])

    def padded(place: int, cell: str) -> str:
        space = " " * (widths[place] - cell_len(cell))
        return space + cell if figures and place else cell + space

    return "\n".join("  ".join(padded(*cell) for cell in enumerate(line)).rstrip() for line in lines)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(text_table(header, rows, figures=True), end="\n\n")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        logger().warning("warning: %s", printable(warning))


def wrote(*paths: Path | None) -> None:
    """Name the outputs that were asked for."""
    if written := [str(path) for path in paths if path]:
        logger().info("Wrote %s", (" and " if len(written) == 2 else ", ").join(written))


def amount(number: float | None, infinite: str = "never") -> str:
    """Hours or money: whole units, or five digits of a small or a vast figure."""
    if number is None:
        return "-"
    if math.isinf(number):
        return infinite
    return f"{number:,.0f}" if 1000 <= abs(number) < 1e12 else f"{number:.5g}"


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before a fault that is found only when its case is worked out."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _plain(value: object) -> object:
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and math.isinf(value) else value
