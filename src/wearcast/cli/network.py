"""`wearcast network`."""

import math
from typing import TYPE_CHECKING

from wearcast.cli.terminal.output import Case, Json, Plot, amount, naming, print_json, print_table, say, warn
from wearcast.runtime.files import check_outputs

if TYPE_CHECKING:
    from wearcast.engineering.network.case import NetworkCase
    from wearcast.engineering.network.condition import Network


def command(path: Case, as_json: Json = False, plot: Plot = None) -> None:
    """Rate a network from the condition of its elements, and rank measures by gain for their cost."""
    from wearcast.config import load_config
    from wearcast.engineering.network.case import NetworkCase
    from wearcast.engineering.network.condition import assess_network

    check_outputs([plot], [path])
    case = load_config(path, NetworkCase)
    with naming(path):
        result = assess_network(case)
    if plot:
        from wearcast.report.plots.network import plot_network
        from wearcast.report.plots.style import save_figure

        save_figure(plot_network(case, result), plot)
    if as_json:
        print_json(result)
    else:
        say(
            f"{case.name or path.stem}: the weighted index rates condition; it is not the chance that no piece fails.",
            "The series product takes each group as one element in series.",
        )
        _print_tables(case, result)
        _conclude(case, result)
    warn(result.warnings)


def _print_tables(case: "NetworkCase", result: "Network") -> None:
    today = [[name, f"{part.index:.4f}", f"{part.series:.4f}"] for name, part in result.components.items()]
    print_table(
        ["today", "weighted index", "series product"],
        [*today, ["system", f"{result.system:.4f}", f"{result.series:.4f}"]],
    )
    print_table(
        ["group", "size", "age", "share", "P", "contribution", "gain if new", "years to limit"],
        (
            [
                f"{group.component}/{group.group}",
                f"{group.size:g} {case.components[group.component].unit}".strip(),
                *(f"{group.age:g}", f"{group.share:.1%}", f"{group.probability:.4f}"),
                "-" if group.contribution is None else f"{group.contribution:.1%}",
                f"{group.gain:+.4f}",
                f"{group.years_to_limit:.1f}" if math.isfinite(group.years_to_limit) else "-",
            ]
            for group in result.groups
        ),
    )
    step = max(math.ceil(case.years / 10), 1)
    print_table(
        ["years ahead", *result.components, "weighted index", "series product"],
        (
            [
                str(at.year),
                *(f"{p:.4f}" for p in (*(part.index for part in at.components.values()), at.system, at.series)),
            ]
            for at in result.outlook
            if at.year % step == 0 or at.year == case.years
        ),
    )
    if result.measures:
        print_table(
            ["measure", "cost", "index today", "gain today", "mean gain", "mean gain / cost"],
            (
                [
                    *(measure.name, amount(measure.cost), f"{measure.system:.4f}", f"{measure.gain:+.4f}"),
                    *(f"{measure.mean_gain:+.4f}", f"{measure.mean_gain_per_cost:.3g}"),
                ]
                for measure in result.measures
            ),
        )


def _conclude(case: "NetworkCase", result: "Network") -> None:
    lines = [f"The system's index is {result.system:.4f} today, and its series product {result.series:.4f}."]
    if case.years:
        lines.append(f"With no work, the index is {result.outlook[-1].system:.4f} in {case.years} years.")
    for name, age in result.limit_ages.items():
        limit = f"its limit of {case.indicators[name].limit:g}"
        lines.append(
            f"{name} reaches {limit} at an age of {age:.1f} years."
            if age < math.inf
            else f"{name} never reaches {limit}."
        )
    if (first := result.groups[0]).gain > 0:
        lines.append(f"Of the groups, renewing {first.component}/{first.group} gains most: {first.gain:+.4f}.")
    if result.measures:
        best = result.measures[0]
        lines.append(
            f"The most gain for its cost: {best.name}." if best.mean_gain > 0 else "No measure gains anything."
        )
    say(*lines)
