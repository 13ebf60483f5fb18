"""What users may rely on. Run this file to add new names to the record; nothing may ever be taken out of it."""

import doctest
import inspect
import json
import re
import shutil
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import numpy as np
import pandas as pd
import pytest
import typer.main

import wearcast
from wearcast.cli.main import app

RECORD = Path(__file__).parent / "samples/public.json"
METHODS = {
    "Forecaster": ["fit", "predict", "summary", "fit_predictor", "restore_predictor", "plot_summary"],
    "Backtest": ["leaderboard"],
    "IntervalCase": ["with_log"],
    "Forecast": ["table", "life_quantiles", "value_quantiles", "probability", "sample_lives", "take", "plot"],
}
# Made by wearcast and only handed to the user, or without a signature of their own.
NOT_CALLED = ("Fleet", "Forecast", "Forecaster", "InputError", "Backtest", "Plan", "TrainResult", "Histories")


def arguments(function):
    """Each as a caller depends on it: its place if it has one, its name, and its default."""
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if argument.kind is argument.KEYWORD_ONLY else place
        plain = isinstance(argument.default, str | int | float | tuple | None)
        default = "" if argument.default is argument.empty else f" = {argument.default!r}" if plain else " = ..."
        yield f"{where}: {argument.name}{default}"


def surface():
    found = {name: [] if name in NOT_CALLED else list(arguments(getattr(wearcast, name))) for name in wearcast.__all__}
    for kind, names in METHODS.items():
        found |= {f"{kind}.{name}": list(arguments(getattr(getattr(wearcast, kind), name))) for name in names}
    for name, command in typer.main.get_command(app).commands.items():
        flags = [flag for option in command.params for flag in (*option.opts, *option.secondary_opts)]
        found[f"wearcast {name}"] = [flag for flag in flags if flag.startswith("-")]
    return found


def test_the_public_surface_is_as_recorded():
    assert surface() == json.loads(RECORD.read_text())


def test_each_public_name_is_described(root):
    page = (root / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in wearcast.__all__ if f"`{name}`" not in page or not getattr(wearcast, name).__doc__] == []


@pytest.mark.parametrize("name", wearcast.__all__)
def test_each_docstring_has_parameters_and_an_example_that_runs(name, root, tmp_path, monkeypatch, capsys):
    for folder in ("configs", "data"):
        shutil.copytree(root / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    public = getattr(wearcast, name)
    text = inspect.getdoc(public)
    assert "Parameters\n---" in text and "Examples\n---" in text
    if inspect.isfunction(public):
        listed = text.partition("Parameters\n")[2].partition("Examples\n")[0]
        described = re.findall(r"\w+", " ".join(line for line in listed.splitlines() if not line.startswith(" ")))
        assert set(inspect.signature(public).parameters) <= set(described)
    example = doctest.DocTestParser().get_doctest(text, {"wearcast": wearcast, "np": np, "pd": pd}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed, capsys.readouterr().out


def test_no_imports_run_in_a_circle():
    graph = grimp.build_graph("wearcast", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) > 300  # a circle raises an error that names it


def test_no_class_name_is_used_for_two_things(root):
    source = "".join(file.read_text(encoding="utf-8") for file in (root / "src").rglob("*.py"))
    counts = Counter(re.findall(r"^class (\w+)", source, re.MULTILINE))
    assert [name for name, count in counts.items() if count > 1] == []


if __name__ == "__main__":
    RECORD.write_text(json.dumps(surface(), indent=1) + "\n")
