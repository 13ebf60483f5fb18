"""`wearcast check`: what reading finds in a file, with no forecast."""

import sys
from dataclasses import replace

from wearcast.cli.options import Inputs, Out, reads_files


@reads_files
def command(inputs: Inputs, out: Out = None) -> None:
    """List the doubtful readings in inspection files, without forecasting."""
    from wearcast.reading.read import read_records
    from wearcast.screening.records import refuse_doubts
    from wearcast.tables.writing import check_table_path, write_table

    inputs.check_outputs(out)
    check_table_path(out)
    # The whole list is wanted even when --strict is going to fail.
    records = read_records(inputs.files, replace(inputs.options, strict=False))
    records, guessed = records.with_assumed_limits()
    if guessed:
        which = "" if guessed == ["value"] else f" for {', '.join(map(repr, guessed))}"
        print(f"no limit is given{which}, so the check is rough; give --limit or --criteria", file=sys.stderr)
    fleet, findings = records.screen()
    table = findings.table()
    if out is not None or not sys.stdout.isatty():
        write_table(table, out)
    else:
        for file, row, element, parameter, level, finding in table.itertuples(index=False):
            series = repr(element) if parameter == "value" else f"{element!r}, {parameter!r}"
            print(f"{file}, row {row}, {series}: {finding} [{level}]")
    counts = ", ".join(f"{level} {count:,}" for level, count in table["level"].value_counts().sort_index().items())
    print(
        f"elements: {len(records.rows.elements):,}; usable readings: {len(fleet.time):,}; findings: {counts or 'none'}",
        file=sys.stderr,
    )
    if inputs.options.strict:
        refuse_doubts(table)
