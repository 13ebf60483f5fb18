"""Every `sh` and `python` block of the docs runs as written, and every link leads somewhere."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from wearcast.evaluation.config import ComparisonConfig
from wearcast.models.mlp.config import TrainingConfig
from wearcast.physics.fleet_config import FleetConfig

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "data/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# A wearcast command, or the lines up to the next one.
STEP = re.compile(r"^wearcast .*$|(?:^(?!wearcast ).+\n)+", re.MULTILINE)


def name_of(page):
    return str(page.relative_to(ROOT))


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=name_of)
def test_the_examples_run(page, cli, tmp_path, monkeypatch, own_tracking_uri, shared_fits):
    for folder in ("configs", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(text_of(page)):
        if language == "python":
            exec(compile(code, name_of(page), "exec"), names)
            continue
        for step in STEP.findall(code.replace("\\\n", " ")):
            if step.startswith("wearcast "):
                # In this process, which has loaded torch already.
                outcome = cli(*shlex.split(step, comments=True)[1:])
                assert outcome.status == 0, f"{step}\n{outcome.err}"
            else:
                subprocess.run(["bash", "-e", "-c", step], check=True)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere_and_no_table_of_results_is_empty(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
    assert not re.findall(r"<!-- results: (\S+) -->\s*<!-- end", text_of(page))


def test_the_readme_lists_every_page():
    readme = text_of(ROOT / "README.md")
    assert [page for page in ROOT.glob("docs/**/*.md") if f"({name_of(page)})" not in readme] == []


def settings_on(page):
    (block,) = re.findall(r"^```yaml\n(.*?)^```", text_of(ROOT / "docs" / page), re.MULTILINE | re.DOTALL)
    return yaml.safe_load(block)


def test_the_settings_shown_as_defaults_are_the_defaults():
    assert ComparisonConfig(**settings_on("comparison.md")) == ComparisonConfig()
    shown = settings_on("training.md")
    assert shown.keys() == TrainingConfig.model_fields.keys()
    assert TrainingConfig(**shown) == TrainingConfig(**TrainingConfig().schedule()._asdict())


def test_the_simulator_page_shows_every_key_and_lists_every_fleet():
    shown = settings_on("simulator.md")
    wall = FleetConfig(**shown).parameters["wall"]
    assert shown.keys() == FleetConfig.model_fields.keys()
    assert shown["parameters"]["wall"].keys() == type(wall).model_fields.keys()
    page = text_of(ROOT / "docs/simulator.md")
    assert [path.name for path in ROOT.glob("configs/fleets/*.yaml") if f"`{path.name}`" not in page] == []
