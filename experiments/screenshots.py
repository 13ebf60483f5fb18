"""Photograph the report of the steam-line demo for the docs.

    python -m experiments.screenshots [--model NAME] [--review DIR]

`--review` also keeps whole pages, as PNG and as printed PDF, to look over: the demo and, if WEARCAST_PUBLIC_DATA
names their folder, two public sets. Pictures of those are not ours to publish, so DIR belongs outside the checkout.
"""

import argparse
import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--model", default="auto")
    parser.add_argument("--review", type=Path, metavar="DIR", help="a folder for whole pages, to look over")
    options = parser.parse_args()
    if not (chromium := shutil.which("chromium")):
        parser.error("chromium is not on PATH; `make browser` installs it")
    commands = {"demo": ["demo"], **dict(public_commands() if options.review else ())}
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
        browser.close()


if __name__ == "__main__":
    main()
