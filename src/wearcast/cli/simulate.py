"""`wearcast simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from wearcast.cli.options import Seed
from wearcast.cli.wildcards import matching_file
from wearcast.runtime.files import check_outputs, several_outputs
from wearcast.runtime.logs import logger

_CONFIG = typer.Argument(metavar="CONFIG", callback=matching_file, help="A fleet's YAML file, as in configs/fleets/.")


def command(
    config: Annotated[Path, _CONFIG],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the inspections to a file instead of printing CSV.")
    ] = None,
    lives: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the true lives here. By default, beside --out.")
    ] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the config, as in elements=500."),
    ] = None,
    seed: Seed = 0,
) -> None:
    """Simulate a fleet or a wall register: its inspection records and, apart, its true lives."""
    from wearcast.config import load_config, read_yaml
    from wearcast.physics.register import Register, RegisterConfig, simulate_register
    from wearcast.physics.simulator import FleetConfig, Simulation, simulate
    from wearcast.tables.writing import check_table_path, write_table

    check_table_path(out)
    if out and not lives:
        lives = out.with_stem(f"{out.stem}-lives")
    check_table_path(lives)
    check_outputs([out, lives], [config])
    simulation: Simulation | Register
    if "circuits" in read_yaml(config):
        simulation = simulate_register(load_config(config, RegisterConfig, overrides or ()), seed)
    else:
        simulation = simulate(load_config(config, FleetConfig, overrides or ()), seed)
    with several_outputs(out, lives):
        write_table(simulation.inspections, out)
        if lives:
            write_table(simulation.lives, lives)
    if lives:
        where = f"{len(simulation.inspections):,} readings to {out} and " if out else ""
        logger().info("Wrote %sthe true lives to %s", where, lives)
