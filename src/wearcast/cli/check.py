"""`wearcast check`: what reading finds in a file, with no forecast."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from wearcast.cli.options import Inputs, Out, reads_files

SaveLayout = Annotated[
    Path | None, typer.Option(metavar="F.yaml", help="Write how the tables were read, to edit and to give as --layout.")
]


@reads_files
def command(inputs: Inputs, out: Out = None, save_layout: SaveLayout = None) -> None:
    """List the doubtful readings in inspection files, without forecasting."""
    from wearcast.api.check import check
    from wearcast.screening.records import refuse_doubts
    from wearcast.tables.writing import write_table

    # The whole list is wanted even when --strict is going to fail.
    result = check(inputs.files, out=out, save_layout=save_layout, **inputs.keywords | {"strict": False})
    table = result.findings
    if out is None and not sys.stdout.isatty():
        write_table(table)
    elif out is None:
        for file, row, element, parameter, level, finding in table.itertuples(index=False):
            series = repr(element) if parameter in ("value", "") else f"{element!r}, {parameter!r}"
            print(f"{file}, row {row}, {series}: {finding} [{level}]")
    counts = ", ".join(f"{level} {count:,}" for level, count in table["level"].value_counts().sort_index().items())
    print(
        f"elements: {result.elements:,}; usable readings: {result.readings:,}; findings: {counts or 'none'}",
        file=sys.stderr,
    )
    if inputs.keywords["strict"]:
        refuse_doubts(table if result._screened is None else result._screened)
