"""The `wearcast` program: gathers the commands and turns bad input into one line and exit status 2."""

import errno
import gc
import logging
import sys
from importlib import import_module
from typing import Annotated

import typer

from wearcast.cli.process import stop_cleanly_on_signals, write_any_letter
from wearcast.errors import InputError, on_command_line
from wearcast.runtime.logs import logger
from wearcast.runtime.progress import showing
from wearcast.runtime.version import __version__

# Each is a module here with a function `command`, which imports its heavy parts only when it runs.
COMMANDS = (
    *("app", "demo", "forecast", "check", "plan", "simulate", "train", "update", "compare"),
    *("interval", "overhaul", "network", "tube"),
)

# New objects between runs of the garbage collector. At Python's usual 700, it spends a seventh of a small forecast
# on searching what the libraries' imports have built, none of which is garbage.
_COLLECT_AFTER = 100_000

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _name in COMMANDS:
    app.command(_name)(import_module(f"wearcast.cli.{_name}").command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"wearcast {__version__}")
        raise typer.Exit


_VERSION = typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version and exit.")


@app.callback()
def _program(version: Annotated[bool, _VERSION] = False) -> None:
    """Residual-life forecasts for fleets of ageing plant elements."""


@on_command_line()
def run(arguments: list[str]) -> int:
    """Run one command and return its exit status."""
    log = logger()
    handler, level = logging.StreamHandler(sys.stderr), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with showing():
            app(arguments, prog_name="wearcast")
    except InputError as error:
        print(f"error: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 2
    except OSError as error:  # of standard output or a temporary file; the other outputs have errors of their own
        if error.errno != errno.ENOSPC:
            raise
        print("error: the disk is full, so the output is not complete", file=sys.stderr)
        return 2
    except SystemExit as stop:
        return int(stop.code or 0)
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
    return 0


def main() -> None:
    stop_cleanly_on_signals()
    write_any_letter()
    gc.set_threshold(_COLLECT_AFTER)
    status = run(sys.argv[1:])
    gc.freeze()  # Python would search it all again as it exits, which takes as long. Exit handlers still run.
    sys.exit(status)
