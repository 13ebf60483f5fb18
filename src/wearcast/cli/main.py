"""The `wearcast` program: gathers the commands and turns bad input into one line and exit status 2."""

import logging
import signal
import sys
from importlib import import_module

import typer

from wearcast.errors import InputError
from wearcast.progress import showing

# Each is a module here with a function `command`, which imports its heavy parts only when it runs.
COMMANDS = (
    *("demo", "forecast", "check", "plan", "simulate", "train", "update", "compare"),
    *("interval", "overhaul", "network", "tube"),
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _name in COMMANDS:
    app.command(_name)(import_module(f"wearcast.cli.{_name}").command)


@app.callback()
def _program() -> None:
    """Residual-life forecasts for fleets of ageing plant elements."""


def run(arguments: list[str]) -> int:
    """Run one command and return its exit status."""
    log = logging.getLogger("wearcast")
    handler, level = logging.StreamHandler(sys.stderr), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with showing():
            app(arguments, prog_name="wearcast")
    except InputError as error:
        print(f"error: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 2
    except SystemExit as stop:
        return int(stop.code or 0)
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
    return 0


def main() -> None:
    # A job scheduler stops a program with SIGTERM. Taken as Ctrl-C, it ends the MLflow run and removes the drafts.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(run(sys.argv[1:]))
