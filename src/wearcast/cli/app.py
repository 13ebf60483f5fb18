"""`wearcast app`."""

from typing import Annotated

import typer

_PORT = typer.Option(min=0, max=65535, metavar="N", help="By default 8642, or any free port if that is taken.")
_NO_BROWSER = typer.Option("--no-browser", help="Only print the address.")


def command(port: Annotated[int | None, _PORT] = None, no_browser: Annotated[bool, _NO_BROWSER] = False) -> None:
    """Open a page on this machine that turns a spreadsheet into a plan."""
    from wearcast.web.server import serve

    serve(port, browser=not no_browser)
