"""`wearcast app` as a server: whom it answers, what it keeps, and how it ends."""

import asyncio
import json
import mimetypes
import signal
import socket
from urllib.parse import urlsplit

from app_pages import started, walls

from wearcast.web.routes import make_app
from wearcast.web.uploads import MAX_FILE_BYTES


def test_only_its_own_page_is_answered(app):
    own = urlsplit(app.address)
    assert own.hostname == "127.0.0.1"
    assert app.call("GET", "/", Host=f"localhost:{own.port}")[0] == 200
    before = app.stored()
    for headers in (
        {"Host": f"plant.example:{own.port}"},
        {"Host": "127.0.0.1"},
        {"Origin": "http://plant.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        assert app.call("GET", "/", **headers)[0] == app.call("POST", "/files?name=a", b"a", **headers)[0] == 403
    assert app.stored() == before
    assert app.call("GET", "/docs")[0] == 404


def test_no_request_names_a_path_or_a_model(app, tmp_path):
    (private := tmp_path / "private.csv").write_text(walls("element;time;value"))
    answer = json.loads(app.call("POST", "/preview", {"files": [str(private)]})[1])
    assert answer["problem"] and not answer["tables"]
    token = app.upload("walls.csv", private.read_bytes())["token"]
    for field in ("model", "criteria", "report", "out", "costs"):
        assert app.call("POST", "/runs", {"files": [token], field: str(private)})[0] == 422
    for name in ("../../up.csv", str(tmp_path / "up.csv")):
        before = app.stored()
        token = app.upload(name, b"a")["token"]
        assert [path.parent.name for path in app.stored() - before] == [token]
    assert "cannot be used" in app.upload("..", b"a")["problem"]["text"]
    assert app.call("GET", "/../routes.py")[0] == 404


def test_a_file_over_the_limit_is_refused_and_not_kept(app):
    before = app.stored()
    status, answer = app.call("POST", "/files?name=large.csv", bytes(MAX_FILE_BYTES + 1))
    assert (status, app.stored()) == (413, before)
    assert "large.csv: is over the limit of 100 MB" in answer.decode()


def test_the_uploads_are_gone_when_the_terminal_closes_during_a_plan(tmp_path):
    with started(tmp_path) as app:
        token = app.upload("walls.csv", walls("element;time;value"))["token"]
        assert app.call("POST", "/runs", {"files": [token], "limit": "16"})[0] == 200
        assert app.stored()
        app.process.send_signal(signal.SIGHUP)
        assert app.process.wait(60) == 0
    assert not list(tmp_path.glob("wearcast-app-*"))


def test_the_uploads_are_gone_after_ctrl_break(tmp_path):
    """SIGUSR1 plays the SIGBREAK of Windows: uvicorn stops on it and raises it again, and by default it kills."""
    windows = (
        "import signal, uvicorn.server; signal.SIGBREAK = signal.SIGUSR1; "
        "uvicorn.server.HANDLED_SIGNALS += (signal.SIGBREAK,); "
    )
    with started(tmp_path, windows) as app:
        app.upload("walls.csv", walls("element;time;value"))
        assert app.stored()
        app.process.send_signal(signal.SIGUSR1)
        assert app.process.wait(60) == 0
    assert not list(tmp_path.glob("wearcast-app-*"))


def test_the_pages_files_keep_their_media_types_whatever_the_registry_says(tmp_path, monkeypatch, root):
    def media_type(path):
        sent = []

        async def send(message):
            sent.append(message)

        request = {"type": "http", "method": "GET", "path": path, "query_string": b""}
        asyncio.run(app(request | {"headers": [(b"host", b"127.0.0.1:1")]}, asyncio.Event().wait, send))
        return dict(sent[0]["headers"])[b"content-type"].decode().partition(";")[0]

    mimetypes.init()
    expected = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
    expected |= {".csv": "text/csv", ".yaml": "application/yaml"}
    for suffix in expected:
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    assert mimetypes.guess_type("app.js")[0] == "text/plain"
    app, static = make_app(tmp_path, 1), root / "src/wearcast/web/static"
    assert media_type("/") == "text/html"
    for file in static.rglob("*.*"):
        assert media_type(f"/{file.relative_to(static).as_posix()}") == expected[file.suffix]


def test_a_port_that_is_taken_is_bad_input(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = cli("app", "--port", port, "--no-browser")
    assert outcome.status == 2
    assert outcome.err.startswith(f"error: cannot listen on port {port}")
