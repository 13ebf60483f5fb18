"""The app's addresses, and who may call them.

Bad input is an answer and not a failed request: it comes back with status 200 and a `problem`.
"""

import secrets
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any, Literal

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse, JSONResponse, PlainTextResponse
from fastapi.staticfiles import StaticFiles
from starlette.requests import ClientDisconnect

from wearcast.errors import InputError
from wearcast.runtime.version import __version__
from wearcast.web.form import Form
from wearcast.web.outcome import Problem
from wearcast.web.preview import Preview, preview
from wearcast.web.roles import RoleChange, RoleChoice
from wearcast.web.runs import PlanRun
from wearcast.web.uploads import MAX_FILE_BYTES, TooLarge, Uploads

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
# A report carries its own policy. The sandbox also keeps it from calling the app.
_REPORT = {"Content-Security-Policy": "sandbox allow-scripts allow-modals; frame-ancestors 'self'"}
# Python would ask the Windows registry, where other programs may have made .js plain text, which browsers do not run.
_MEDIA_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".csv": "text/csv; charset=utf-8",
    ".yaml": "application/yaml",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_GONE = "There is no such file. The app deletes uploads and plans when it stops; open its page and make the plan again."


class _PageFiles(StaticFiles):
    def file_response(self, full_path: Any, *arguments: Any, **keywords: Any) -> Response:
        response = super().file_response(full_path, *arguments, **keywords)
        response.headers["Content-Type"] = _MEDIA_TYPES.get(Path(full_path).suffix, "application/octet-stream")
        return response


def make_app(folder: Path, port: int) -> FastAPI:
    """The app for a server on loopback at `port`. It writes only inside `folder`."""
    app = FastAPI(openapi_url=None)  # FastAPI's own pages would load scripts from the network
    uploads, runs = Uploads(folder), dict[str, PlanRun]()
    instance = secrets.token_hex(8)  # tells a page whether its uploads are still here
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    @app.middleware("http")
    async def only_own_page(request: Request, proceed: Callable[[Request], Awaitable[Response]]) -> Response:
        """Any site can make a browser call loopback, by that address or by a name of its own that leads there."""
        host = request.headers.get("host", "").lower()
        if host not in hosts or request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse(f"This app answers only its own page, at http://127.0.0.1:{port}/", 403)
        response = await proceed(request)
        for name, value in (_HEADERS | {"Wearcast-Instance": instance}).items():
            response.headers.setdefault(name, value)
        return response

    @app.exception_handler(404)
    def gone(request: Request, error: Exception) -> Response:
        """A bookmark or an open tab may outlive the files, and a person reads the answer."""
        return PlainTextResponse(_GONE, 404)

    @app.get("/about")
    def about() -> dict[str, Any]:
        return {"version": __version__, "max_file_bytes": MAX_FILE_BYTES, "instance": instance}

    @app.post("/files")
    async def add_file(name: str, request: Request, copy_of: str = "") -> Response:
        try:
            token = await (uploads.add_copy(copy_of, name) if copy_of else uploads.add(name, request.stream()))
            (file,) = uploads.find([token])
            kind = await run_in_threadpool(lambda: file.kind)  # a large workbook takes seconds to open
            return JSONResponse({"token": token, "name": str(file), "kind": kind})
        except InputError as error:
            return JSONResponse({"problem": vars(Problem.of(error))}, 413 if isinstance(error, TooLarge) else 200)
        except ClientDisconnect:
            return Response(status_code=400)

    @app.get("/files/{token}")
    def get_file(token: str) -> FileResponse:
        if token not in uploads:
            raise HTTPException(404)
        (file,) = uploads.find([token])
        return FileResponse(file, filename=str(file), media_type="application/octet-stream")

    @app.post("/roles")
    def choose_role(change: RoleChange) -> dict[str, list[RoleChoice]]:
        return {"roles": change.applied()}

    @app.post("/preview")
    def show(form: Form) -> Preview:
        return preview(form, uploads)

    @app.post("/runs")
    def start(form: Form) -> dict[str, str]:
        token = secrets.token_hex(16)
        runs[token] = PlanRun()
        runs[token].start(form, uploads, folder / token)
        return {"token": token}

    @app.get("/runs/{token}")
    def progress(token: str) -> PlanRun:
        if token not in runs:
            raise HTTPException(404)
        return runs[token]

    @app.post("/runs/{token}/stop")
    def stop(token: str) -> PlanRun:
        progress(token).stop()
        return runs[token]

    @app.get("/runs/{token}/{suffix}")
    def result(token: str, suffix: Literal["html", "xlsx", "yaml"], download: bool = False) -> FileResponse:
        if not (name := progress(token).results.get(suffix)):
            raise HTTPException(404)
        how = "attachment" if download else "inline"
        headers = _REPORT | {"Content-Type": _MEDIA_TYPES[f".{suffix}"]}
        return FileResponse(folder / token / name, headers=headers, filename=name, content_disposition_type=how)

    app.mount("/", _PageFiles(packages=[("wearcast.web", "static")], html=True))
    return app
