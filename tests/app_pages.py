"""`wearcast app` in a process of its own, and what a user does on its page."""

import http.client
import io
import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlsplit

import openpyxl


class App(NamedTuple):
    process: subprocess.Popen
    address: str
    scratch: Path  # its TMPDIR

    def call(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(urlsplit(self.address).netloc, timeout=60)
        if isinstance(body, dict):
            body, headers["Content-Type"] = json.dumps(body), "application/json"
        connection.request(method, path, body, headers)
        with connection.getresponse() as response:
            return response.status, response.read()

    def upload(self, name, content):
        return json.loads(self.call("POST", f"/files?name={quote(name, safe='')}", content)[1])

    def stored(self):
        return {path for path in self.scratch.glob("wearcast-app-*/**/*") if path.is_file()}


@contextmanager
def started(scratch, first=""):
    """`first` is Python to run before the program."""
    program = f"{first}from wearcast.cli.main import main; main()"
    command = [sys.executable, "-c", program, "app", "--port", "0", "--no-browser"]
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield App(process, process.stdout.readline().strip(), scratch)
        finally:
            process.kill()


def opened(page, app):
    if page.url == app.address:
        page.evaluate("sessionStorage.clear()")
    page.goto(app.address)
    page.get_by_text("up to 100 MB each").wait_for()
    return page


@contextmanager
def reading(page):
    with page.expect_response("**/preview"):
        yield
    page.wait_for_selector("#form[aria-busy=false]")


def add(page, files):
    content = {name: data if isinstance(data, bytes) else data.encode() for name, data in files.items()}
    with reading(page):
        page.set_input_files("#picker", [{"name": n, "mimeType": "", "buffer": b} for n, b in content.items()])


def press(page, name, about=""):
    """`about` is a word in the question that the button answers."""
    with reading(page):
        (page.locator(".question", has_text=about) if about else page).get_by_role("button", name=name).click()


def enter(page, field, text):
    with reading(page):
        page.fill(f"[name={field}]", text)
        page.keyboard.press("Tab")


def understood(page, file):
    """The first readings of a file, as the page says that they were read: element, time and value."""
    rows = page.locator(f'[data-file="{file}"] .understood tbody tr').all_inner_texts()
    return [tuple(row.split("\t")[1:]) for row in rows]


def choose(page, header, role):
    with reading(page):
        page.get_by_label(f"Role of {header}", exact=True).select_option(label=role)


def roles(page):
    return page.locator("#tables thead option:checked").all_text_contents()


def walls(header, names=("A", "B", "C"), extra=lambda wall: ""):
    rows = [(name, age, 20 - (at + 1) * age / 50) for at, name in enumerate(names) for age in (10, 20, 30)]
    return "\n".join([header, *(f"{name};{age};{wall:.2f}{extra(wall)}" for name, age, wall in rows)])


def saved(page, control):
    with page.expect_download() as pending:
        control.click()
    return pending.value.suggested_filename, pending.value.path().read_bytes()


def report_of(page):
    page.wait_for_selector("#step-result:visible, #run-problem div")
    assert page.inner_text("#run-problem") == ""
    (report := page.frame_locator("iframe")).locator("#elements tbody tr").first.wait_for()
    return report


def make_plan(page):
    page.get_by_role("button", name="Make the plan").click()
    return report_of(page)


def download(page, what):
    return saved(page, page.get_by_role("link", name=f"Download the {what}"))


def cells(workbook):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(workbook), data_only=True)}
