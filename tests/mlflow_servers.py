"""Real MLflow servers on loopback, and a small fleet to log."""

import json
import os
import signal
import socket
import sys
import threading
import time
import urllib.error
import urllib.request
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from forks import forked

from wearcast.fleet.options import ReadOptions

BIN = Path(sys.executable).parent
RATES = np.random.default_rng(0).lognormal(0, 0.25, 12)
# Whole-number times and names with leading zeros, both of which a careless signature would spoil.
TABLE = pd.DataFrame(
    [(f"{n:03}", t, round(rate * t**1.1, 2)) for n, rate in enumerate(RATES) for t in range(1, 9)],
    columns=["element", "time", "value"],
)
OPTIONS = ReadOptions(initial=0, limit=10)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def serving(arguments, folder, **environment):
    """Run an `mlflow` server command on loopback, and yield its address."""
    port = free_port()
    environment |= {"MLFLOW_DISABLE_TELEMETRY": "true"}
    environment |= {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    arguments = [*arguments, "--host", "127.0.0.1", "--port", port, "--workers", 1]
    log = folder / f"{port}.log"
    # The command only launches the server, which is a new Python all the same.
    process = forked("mlflow", arguments, folder, log, environment)
    try:
        deadline = time.monotonic() + 240
        while True:
            assert process.is_alive() and time.monotonic() < deadline, log.read_text()
            with suppress(OSError), urllib.request.urlopen(f"http://127.0.0.1:{port}/health", timeout=5):
                break
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}"
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.join()


def post(address, body):
    request = urllib.request.Request(f"{address}/invocations", body.encode(), {"Content-Type": "application/json"})
    with urllib.request.urlopen(request, timeout=60) as answer:
        return pd.DataFrame(json.load(answer, parse_constant=pytest.fail)["predictions"])


def ask(address, table, **params):
    return post(address, json.dumps({"dataframe_split": table.to_dict("split", index=False), "params": params}))


@contextmanager
def busy_at_times(server, refuses):
    """Yield the address of a proxy for `server`. `refuses(path)` gives a status to answer with, or None to pass on."""

    class Proxy(BaseHTTPRequestHandler):
        def relay(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, content = refuses(self.path), b""
            if not status:
                with closing(HTTPConnection(server.removeprefix("http://"))) as onward:
                    onward.request(self.command, self.path, body, {"Content-Type": "application/json"})
                    answer = onward.getresponse()
                    status, content = answer.status, answer.read()
            self.send_response(status)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_POST = do_PUT = do_PATCH = relay

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_port}"
        finally:
            proxy.shutdown()
