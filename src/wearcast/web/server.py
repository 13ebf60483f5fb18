"""Serving the page on loopback until the user stops it."""

import os
import signal
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import uvicorn

from wearcast.defaults import MODEL
from wearcast.errors import InputError
from wearcast.models.registry import forecaster_class
from wearcast.web.routes import make_app
from wearcast.web.runs import WORKER

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8642
# Seconds that a request under way may take to finish after Ctrl-C.
_GRACE = 2


def serve(port: int | None, browser: bool) -> None:
    with (
        suppress(KeyboardInterrupt),
        _listen(port) as listener,
        TemporaryDirectory(prefix="wearcast-app-", ignore_cleanup_errors=True) as folder,
    ):
        port = listener.getsockname()[1]
        app = make_app(Path(folder), port)
        server = uvicorn.Server(uvicorn.Config(app, log_level="error", ws="none", timeout_graceful_shutdown=_GRACE))
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
            signal.signal(signal.SIGHUP, server.handle_exit)  # a closed terminal must not leave the uploads behind
        address = f"http://{LOOPBACK}:{port}/"
        print(address, flush=True)
        print("Open that address in a browser. Ctrl-C stops the app and deletes the uploads.", file=sys.stderr)
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        # The model's libraries load while the user looks for a file.
        threading.Thread(target=forecaster_class, args=(MODEL,), name=WORKER, daemon=True).start()
        server.run([listener])
    if any(thread.name == WORKER for thread in threading.enumerate()):
        # A fit cannot be interrupted, and Python's own exit aborts on a thread inside torch. Nothing is left to save.
        os._exit(0)


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((LOOPBACK, USUAL_PORT))
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise InputError(f"cannot listen on port {port}: {cause}; give another --port") from error
