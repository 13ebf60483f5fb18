"""Every kind of output replaces its predecessor by the same rules."""

import errno
import gc
import io
import os
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from wearcast.runtime.files import atomic_file

FORECAST = "forecast walls.csv --model linear"
TRAIN = "train walls.csv --model linear --no-track --out"
PLOT = "interval --rate 0.0001 --duration 10 --plot"
OUTPUTS = [
    *((f"{FORECAST} --out", f"out{suffix}") for suffix in (".csv", ".xlsx", ".parquet", ".json", "")),
    *((f"{FORECAST} --report", f"out{suffix}") for suffix in (".html", ".xlsx")),
    ("check walls.csv --save-layout", "out.yaml"),
    (PLOT, "out.svg"),
    (TRAIN, "out"),
]


@pytest.fixture(autouse=True)
def walls(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"E{n},{time},{20 - time * (1 + n / 10) / 10},20,16" for n in range(3) for time in (5, 10)]
    Path("walls.csv").write_text("\n".join(["element,time,value,initial,limit", *rows]))


def files_of(path):
    return sorted(path.iterdir()) if path.is_dir() else [path]


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


def drafts():
    return list(Path().rglob(".draft-*"))


@pytest.mark.parametrize(("command", "name"), OUTPUTS)
def test_an_output_follows_a_link_keeps_its_mode_and_is_refused_if_read_only(command, name, cli):
    link, target = Path(name), Path("elsewhere", name)
    target.parent.mkdir()
    link.symlink_to(target)
    assert cli(*command.split(), link).status == 0
    target.chmod(0o700)
    for file in files_of(target):
        file.chmod(0o600)
        os.utime(file, (0, 0))
    kept = mode_of(target)
    # With another reading, a model's arrays get a file of another name.
    Path("walls.csv").write_text(Path("walls.csv").read_text() + "\nE0,12,18.7,20,16")
    assert cli(*command.split(), link).status == 0
    assert link.is_symlink() and mode_of(target) == kept
    assert {(mode_of(file), file.stat().st_mtime > 0) for file in files_of(target)} == {(0o600, True)}

    files_of(target)[-1].chmod(0o444)
    Path("walls.csv").unlink()  # so the refusal must come before the reading
    outcome = cli(*command.split(), link)
    assert outcome.status == 2 and "is read-only" in outcome.err
    assert not drafts()


def test_a_read_only_plot_stops_a_comparison_before_its_work(cli):
    Path("plots").mkdir()
    Path("plots/life-fleet.png").touch(0o444)
    assert "life-fleet.png: is read-only" in cli("compare", "absent.csv", "--plots", "plots").err


def test_a_link_to_anything_but_a_file_is_not_followed(cli):
    os.mkfifo("pipe")
    Path("out.csv").symlink_to("pipe")
    Path("loop.csv").symlink_to("loop.csv")
    for name in ("out.csv", "loop.csv"):
        assert cli(*FORECAST.split(), "--out", name).err == f"error: {name}: is not an ordinary file; name another\n"
    assert Path("pipe").is_fifo()


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(
    ("command", "name", "room"),
    # A workbook is written in stages, so it can fail at several.
    [(*output, room) for output in OUTPUTS for room in ((100, 4000) if output[1] == "out.xlsx" else (100,))],
)
def test_a_full_disk_gives_one_line_and_leaves_nothing_behind(command, name, room, cli, tmp_path_factory, monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(tempfile, "tempdir", str(scratch := tmp_path_factory.mktemp("scratch")))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
    try:
        outcome = cli(*command.split(), name)
        gc.collect(1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert outcome.status == 2 and "cannot be written" in outcome.err.splitlines()[-1]
    assert [*Path().iterdir(), *scratch.iterdir()] == [Path("walls.csv")]


def test_a_full_disk_behind_standard_output_is_one_line_too(cli, monkeypatch):
    class Full(io.StringIO):
        def write(self, text):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(sys, "stdout", Full())
    outcome = cli(*FORECAST.split())
    assert outcome.status == 2 and outcome.err.endswith("error: the disk is full, so the output is not complete\n")


@pytest.mark.parametrize(
    ("command", "written"),
    [
        (f"{FORECAST} --out a.csv --report z.xlsx", "a.csv"),
        (f"{FORECAST} --out a --report z.xlsx", "a"),
        ("plan walls.csv --model linear --out a.csv --report b.html --report z.xlsx", "a.csv, b.html"),
        ("plan walls.csv --model linear --out z.xlsx --spares a.csv", ""),
        ("check walls.csv --save-layout a.yaml --out z.xlsx", "a.yaml"),
        ("compare {root}/data/paper-2.csv --models linear --no-track --out a.csv --cases z.xlsx", "a.csv"),
        ("simulate {root}/configs/fleets/steam-line.yaml --set elements=3 --out a.csv --lives z.xlsx", "a.csv"),
    ],
)
def test_where_one_output_fails_the_error_names_those_that_were_written(command, written, cli, root, monkeypatch):
    def opened_meanwhile(draft, target):
        if target.name == "z.xlsx":
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    replace = Path.replace
    monkeypatch.setattr(Path, "replace", opened_meanwhile)
    for name in ("a.csv", "z.xlsx"):
        Path(name).write_text("old")
    error, _, named = cli(*(word.format(root=root) for word in command.split())).err.partition(". Already written: ")
    assert "error: z.xlsx: cannot be written" in error and "close it in Excel" in error
    assert named.strip() == written and not drafts()


def test_a_rerun_removes_the_drafts_of_a_killed_run_and_no_others(cli):
    killed = (
        "import os, pathlib; from wearcast.runtime.files import atomic_file, draft_of\n"
        "with atomic_file(pathlib.Path('out.csv')), draft_of(pathlib.Path('model')) as folder:\n"
        "    folder.mkdir(); (folder / 'model.json').touch(); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", killed], check=True)
    for name in (".draft-0123abcd.csv", ".draft-of-my-letter.txt"):  # an earlier release's, and the user's
        Path(name).touch()
    assert len(drafts()) == 4
    with atomic_file(Path("out.csv")) as running:
        assert cli(*FORECAST.split(), "--out", "out.csv").status == cli(*TRAIN.split(), "model").status == 0
        assert {draft.name for draft in drafts()} == {running.name, ".draft-of-my-letter.txt"}


@pytest.mark.parametrize("length", [0, 300])
def test_a_model_that_is_cut_short_can_be_trained_again_as_its_error_says(length, cli):
    cli(*TRAIN.split(), "model")
    os.truncate("model/model.json", length)
    assert "train it again" in cli("forecast", "walls.csv", "--model", "model").err
    assert cli(*TRAIN.split(), "model").status == cli("forecast", "walls.csv", "--model", "model").status == 0


def test_another_programs_broken_model_is_not_taken_for_ours(cli):
    Path("model").mkdir()
    Path("model/model.json").write_text('{"format": "layers-mo')
    assert "holds files but no saved model" in cli(*TRAIN.split(), "model").err
