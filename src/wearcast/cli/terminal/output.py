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

from wearcast.errors import InputError
from wearcast.logs import logger

Case = Annotated[Path, typer.Argument(metavar="CASE.yaml", help="Your figures; see the examples in configs/cases/.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw the picture, as .png, .svg or .pdf.")]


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


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Names on the left and figures on the right. Nothing is cut or wrapped to fit a narrow screen."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    say(*("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in cells))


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
