"""`wearcast overhaul`."""

from typing import TYPE_CHECKING

from wearcast.cli.terminal.output import Case, Json, Plot, amount, naming, print_json, print_table, say, warn
from wearcast.runtime.files import check_outputs

if TYPE_CHECKING:
    from wearcast.engineering.overhaul.survival import Overhaul, PartResource


def command(path: Case, as_json: Json = False, plot: Plot = None) -> None:
    """Find a unit's survival under its starts and loads, and its overhaul interval."""
    from wearcast.engineering.overhaul.log import load_overhaul
    from wearcast.engineering.overhaul.survival import plan_overhaul

    check_outputs([plot], [path])
    case = load_overhaul(path)
    with naming(path):
        result = plan_overhaul(case)
    if plot:
        from wearcast.report.plots.overhaul import plot_overhaul
        from wearcast.report.plots.style import save_figure

        save_figure(plot_overhaul(case, result), plot)
    if as_json:
        print_json(result)
    else:
        say(f"{case.name or path.stem}: resource is -ln(survival); a year is {amount(result.year_hours)} running h.")
        for name, part in result.parts.items():
            _print_causes(name, part)
        _print_unit(result)
    warn(result.warnings)


def _print_causes(name: str, part: "PartResource") -> None:
    rows = [
        (cause, part.year_use_by_cause.get(cause, 0.0), part.used_by_cause.get(cause, 0.0))
        for cause in part.year_use_by_cause | part.used_by_cause
    ]
    print_table(
        [name, "used in a year", "share", "used so far"],
        (
            [cause, f"{year:.6f}", f"{year / part.year_use:.1%}" if part.year_use else "-", f"{used:.6f}"]
            for cause, year, used in (*rows, ("all causes", part.year_use, part.used))
        ),
    )


def _print_unit(result: "Overhaul") -> None:
    print_table(
        ["part", "resource", "left today", "survival, 1 year", "interval, h", "lost at overhaul", "lost, h"],
        (
            [
                *(name, f"{part.resource:.6f}", f"{part.left:.6f}", f"{part.survival:.6f}", amount(part.interval)),
                *(f"{part.lost_share:.1%}", amount(part.lost_hours, "unlimited")),
            ]
            for name, part in result.parts.items()
        ),
    )
    lines = [
        f"Survival over one year: {result.survival:.6f}.",
        f"Overhaul after {amount(result.interval)} running hours, set by {result.governing}.",
    ]
    if not result.hours_left:
        lines.append(f"It is due now: {amount(result.logged_hours)} h are logged.")
    else:
        logged = f"{amount(result.logged_hours)} h are logged, so that" if result.logged_hours else "That"
        lines.append(f"{logged} is in {amount(result.hours_left)} h, or {result.years_left:.3g} years.")
    if len(result.parts) > 1:
        lines.append(f"The chance that no part at all has failed by then is {result.survival_at_overhaul:.4f}.")
    say(*lines)
