"""Photograph the report of the steam-line demo, and the app with its example, for the docs.

    python -m experiments.screenshots [--model NAME] [--review DIR] [--only app]

`--review` also keeps whole pages, as PNG and as printed PDF, to look over: the demo and, if WEARCAST_PUBLIC_DATA
names their folder, two public sets. Pictures of those are not ours to publish, so DIR belongs outside the checkout.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, sync_playwright

from experiments.publish import DOCS
from wearcast.cli.main import run

PUBLIC_SETS = ("gaas_laser", "pipeline_metal_loss")
WIDTH = 1360


def public_commands() -> Iterator[tuple[str, list[str]]]:
    if folder := os.environ.get("WEARCAST_PUBLIC_DATA"):
        sets = json.loads(Path(folder, "sets.json").read_text("utf-8"))
        for name in PUBLIC_SETS:
            criteria = [f"--{key}={sets[name][key]}" for key in ("initial", "limit") if sets[name][key] is not None]
            yield name, ["forecast", str(Path(folder, f"{name}.csv")), *criteria]


def photograph_app(page: Page) -> None:
    """From the files down to the report's answer."""
    command = [sys.executable, "-c", "from wearcast.cli.main import main; main()", "app", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app:
        try:
            page.goto(app.stdout.readline().strip(), wait_until="networkidle")
            page.get_by_role("button", name="Take the example").click()
            page.wait_for_selector("#form[aria-busy=false]")
            page.get_by_role("button", name="Make the plan").click()
            (answer := page.frame_locator("iframe").locator("#answer")).wait_for(timeout=300_000)
            page.set_viewport_size({"width": WIDTH, "height": 2000})
            page.evaluate("scrollTo(0, 0)")
            page.wait_for_timeout(1000)  # the frame is drawn by another process
            box = answer.bounding_box()
            clip = {"x": 0, "y": 0, "width": WIDTH, "height": box["y"] + box["height"] + 12}
            page.screenshot(path=DOCS / "images" / "app.png", clip=clip)
        finally:
            app.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--model", default="auto")
    parser.add_argument("--review", type=Path, metavar="DIR", help="a folder for whole pages, to look over")
    parser.add_argument("--only", choices=["app"], help="leave the reports out")
    options = parser.parse_args()
    if not (chromium := shutil.which("chromium")):
        parser.error("chromium is not on PATH; `make browser` installs it")
    commands = {} if options.only else {"demo": ["demo"], **dict(public_commands() if options.review else ())}
    with TemporaryDirectory() as scratch, sync_playwright() as playwright:
        folder = (options.review or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": WIDTH, "height": 900})
        for name, command in commands.items():
            report = folder / f"{name}.html"
            outputs = ["--out", str(Path(scratch, "table.csv")), "--report", str(report)]
            if status := run([*command, "--model", options.model, *outputs]):
                raise SystemExit(status)
            page.goto(report.as_uri())
            if name == "demo":
                box = page.locator("#elements").bounding_box()
                clip = {"x": 0, "y": 0, "width": WIDTH, "height": box["y"] + box["height"] + 12}
                page.screenshot(path=DOCS / "images" / "report.png", full_page=True, clip=clip)
            if options.review:
                page.screenshot(path=report.with_suffix(".png"), full_page=True)
                page.pdf(path=report.with_suffix(".pdf"), format="A4")
        photograph_app(page)
        browser.close()


if __name__ == "__main__":
    main()
