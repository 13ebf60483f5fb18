"""`wearcast tube`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearcast.cli.options import input_file
from wearcast.cli.terminal.output import Case, Json, Plot, amount, naming, print_json, print_table, say, warn
from wearcast.errors import InputError
from wearcast.runtime.files import check_outputs, several_outputs

if TYPE_CHECKING:
    from wearcast.engineering.tube.life import TubeCase, TubeLife
    from wearcast.engineering.tube.table import TubeBank

_SHOWN = 30


def command(
    path: Case,
    tubes: Annotated[Path | None, input_file("FILE", "Readings of many tubes; the case gives what they share.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --tubes, write every row: .csv, .xlsx, .parquet or .json.")
    ] = None,
    layout: Annotated[Path | None, input_file("F.yaml", "With --tubes, read them as a saved layout says.")] = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Find when oxide and creep bring a boiler tube to its limit state."""
    from wearcast.config import load_config
    from wearcast.engineering.tube.life import TubeCase, tube_life

    if out and not tubes:
        raise InputError("--out writes the table of many tubes, so it needs --tubes")
    if layout and not tubes:
        raise InputError("--layout says how to read the table of many tubes, so it needs --tubes")
    check_outputs([out, plot], [path, tubes, layout])
    case = load_config(path, TubeCase)
    if tubes:
        with several_outputs(plot, out):
            _many(case, tubes, layout, out, as_json, plot)
        return
    with naming(path):
        life = tube_life(case)
    if plot:
        from wearcast.report.plots.style import save_figure
        from wearcast.report.plots.tube import plot_tube

        save_figure(plot_tube(case, life), plot)
    if as_json:
        print_json(life)
    else:
        _print_tube(case.name or path.stem, case, life)
    warn(life.warnings)


def _many(
    case: "TubeCase", tubes: Path, layout: Path | None, out: Path | None, as_json: bool, plot: Path | None
) -> None:
    from wearcast.engineering.tube.table import assess_tubes

    if out:
        import pandas as pd

        from wearcast.tables.writing import check_table_path, write_table

        check_table_path(out)
    bank = assess_tubes(case, tubes, layout=layout)
    if plot:
        from wearcast.report.plots.style import save_figure
        from wearcast.report.plots.tube import plot_tubes

        save_figure(plot_tubes(bank), plot)
    if out:
        write_table(pd.DataFrame([asdict(tube) for tube in bank.tubes]), out)
    if as_json:
        print_json(bank)
    else:
        _print_bank(bank)
    noted = [tube for tube in bank.tubes if tube.note]
    warn(f"{tube.element}: {tube.note}" for tube in noted[:_SHOWN])
    if len(noted) > _SHOWN:
        warn([f"{len(noted) - _SHOWN:,} more tubes have a note; --out and --json hold them all"])


def _print_tube(name: str, case: "TubeCase", life: "TubeLife") -> None:
    law = life.stress_law
    oxide = [
        f"Oxide, {side if side != 'both' else 'both sides'}: {layer.k:.6g} * sqrt(t) mm"
        + (f"; from {amount(layer.changed)} h, k is {layer.factor:.3g} times that." if layer.factor != 1 else ".")
        for side, layer in life.layers.items()
    ]
    say(
        f"{name}: {case.diameter:g} x {case.wall:g} mm at {case.pressure:g} MPa, {amount(life.age)} h old.",
        f"Allowable stress: {law.sigma0:.6g}"
        + (f" {'-+'[law.a < 0]} {abs(law.a):.6g} * t^{law.b:.6g}" if law.a else "")
        + " MPa.",
        *([f"Loss counts from the wall as built, {case.built_wall:g} mm."] if case.built_wall != case.wall else []),
        *oxide,
        f"Today strength needs {life.required_wall:.3f} mm, and the fitted oxide is {life.oxide:.3f} mm.",
    )
    tolerance = f"less {100 * case.mill_tolerance:g}% mill tolerance"
    times = {
        "oxide by the square root": life.limit_time,
        f"  {tolerance}": life.limit_time_with_tolerance,
        "oxide at the readings' own exponent": life.limit_time_at_exponent,
        "the code's linear allowance": life.code_limit_time,
        f"  {tolerance} ": life.code_limit_time_with_tolerance,
    }
    print_table(
        ["", "limit time, h", "residual life, h"],
        (
            [label, amount(at), amount(max(at - life.age, 0), "unlimited")]
            for label, at in times.items()
            if at is not None
        ),
    )
    walls = {"the code's allowance": life.design_wall, "this tube's oxide": life.design_wall_from_oxide}
    print_table(
        [f"wall for {amount(case.design_life)} h, mm", "required", "tolerance", "corrosion", "least", "stock size"],
        (
            [
                label,
                *(f"{mm:.3f}" for mm in (wall.required, wall.mill_tolerance, wall.corrosion, wall.least)),
                f"{wall.stock:g}" if wall.stock else "none is enough",
            ]
            for label, wall in walls.items()
        ),
    )
    if math.isinf(life.limit_time):
        say("On these figures the tube never reaches its limit state.")
    elif life.residual_life:
        say(
            f"The limit state comes at {amount(life.limit_time)} h, in {amount(life.residual_life)} h; "
            f"{tolerance}, at {amount(life.limit_time_with_tolerance)} h."
        )
    else:
        say(f"The wall is already too thin: the tube reached its limit state at {amount(life.limit_time)} h.")


def _print_bank(bank: "TubeBank") -> None:
    print_table(
        ["tube", "age, h", "limit time, h", "residual life, h", "less mill tolerance", "code's limit, h", "exponent"],
        (
            [
                *(tube.element, amount(tube.age), amount(tube.limit_time), amount(tube.residual_life, "unlimited")),
                *(amount(tube.residual_life_with_tolerance, "unlimited"), amount(tube.code_limit_time)),
                "-" if tube.exponent is None else f"{tube.exponent:.2f}",
            ]
            for tube in bank.tubes[:_SHOWN]
        ),
    )
    lines = [f"The least residual life is that of {bank.governing}: {amount(bank.residual_life, 'unlimited')} h."]
    for life, what in ((0, "at the limit state already"), (None, "without an answer")):
        if count := sum(tube.residual_life == life for tube in bank.tubes):
            lines.append(f"Tubes {what}: {count:,}.")
    if len(bank.tubes) > _SHOWN:
        lines.append(f"These are the worst {_SHOWN} of {len(bank.tubes):,} tubes; --out and --json hold them all.")
    say(*lines)
