"""What the program sets for its whole process, which a library must leave alone."""

import io
import signal
import sys


def stop_cleanly_on_signals() -> None:
    """Take a job scheduler's SIGTERM, and Ctrl-Break on Windows, as Ctrl-C.

    Either then ends the MLflow run, and removes the drafts and the app's uploads.
    """
    for name in ("SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)


def write_any_letter() -> None:
    """Send UTF-8 to a file or a pipe, where Windows would use a code page that lacks most letters.

    A terminal keeps its own encoding, and shows a letter that it lacks by its number.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
