"""A result as a folder of Parquet parts, which appears only when it is whole and survives an interruption.

Parts gather in OUT.unfinished, under names that Parquet readers skip. A name holds a digest of the part's rows, the
fitted model and the options, so a later run keeps exactly those parts that it would compute again.
"""

import hashlib
import json
import pickle
import re
import shutil
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pandas as pd
from pydantic import BaseModel

from wearcast.batch.chunks import ForecastTask, Part, Parts
from wearcast.errors import InputError
from wearcast.forecasting.attributes.effects import accelerated
from wearcast.runtime.files import check_creatable, check_output, copy_permissions, real_path, writing
from wearcast.runtime.logs import logger
from wearcast.runtime.parallel import Map, on_threads
from wearcast.runtime.progress import bar
from wearcast.runtime.version import __version__
from wearcast.tables.writing import write_table

MANIFEST = "_wearcast.json"
FORMAT_VERSION = 1
_FINISHED = re.compile(rf"part-\d+\.parquet|{re.escape(MANIFEST)}")
_UNFINISHED = re.compile(r"_[0-9a-f]{32}\.parquet|\.draft-.*|_new|_old")
_LOG = logger(__name__)


def check_folder(path: Path, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse, before any work is done, a folder that cannot be written or that holds anything but a result."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if any(real_path(Path(source)).is_relative_to(real_path(path)) for source in inputs):
        raise InputError(f"{path}: is or holds an input; write the result to another folder")
    if real_path(path) == Path.cwd():
        raise InputError(f"{path}: is the working folder; name a new folder in it")
    for folder, ours in ((path, _FINISHED), (_draft_of(path), _UNFINISHED)):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file, but this result is a folder of Parquet parts; name another")
        names = [entry.name for entry in folder.glob("*")]
        if not all(map(ours.fullmatch, names)) or (ours is _FINISHED and names and MANIFEST not in names):
            raise InputError(f"{folder}: holds files that are not a result of wearcast; name a new or empty folder")
    check_creatable(path, _draft_of(path).parent)
    for file in path.glob("*"):
        check_output(file)


def write_folder(path: Path, work: ForecastTask, parts: Parts, run: Map | None = None) -> None:
    """Forecast the parts that no earlier run has finished, then put the whole in place of any older result."""
    check_folder(path)
    draft = _draft_of(path)
    try:
        with writing(path):
            draft.mkdir(exist_ok=True)
            copy_permissions(path, draft)
            files = _gather(draft, work, parts, run or on_threads)
            # A long batch leaves time for someone to put a file there.
            check_folder(path)
            _publish(files, draft, real_path(path), work.forecaster.name)
    finally:
        if kept := _finished_in(draft):
            _LOG.warning(
                "Not finished. %d of %d parts are kept in %s; run the same command again", kept, parts.count, draft
            )
        elif draft.is_dir() and not any(draft.iterdir()):
            draft.rmdir()


def read_folder(path: Path) -> Iterator[pd.DataFrame]:
    """The parts of a finished result, in order."""
    for part in sorted(path.glob("part-*.parquet")):
        yield pd.read_parquet(part)


def _gather(draft: Path, work: ForecastTask, parts: Parts, run: Map) -> list[Path]:
    forecaster = work.forecaster
    fitted = forecaster.fitted_.items()
    learnt = {name: dict(accelerated(entry.effects, entry.predictor).arrays()) for name, entry in fitted}
    duty = [entry.duty and entry.duty.model_dump_json() for entry in forecaster.fitted_.values()]
    model = (__version__, forecaster.name, forecaster.seed, learnt, forecaster.scalings_, forecaster.sisters_, duty)
    settings = _digest((model, tuple(work.quantiles), work.risk, work.calendar))
    files: list[Path] = []
    awaited: deque[Path] = deque()
    computed = 0

    def missing() -> Iterator[Part]:
        for part in map(parts.part, range(parts.count)):
            files.append(draft / f"_{_digest((settings, part))}.parquet")
            if files[-1].exists():
                advance(1)
            else:
                awaited.append(files[-1])
                yield part

    with bar("Forecasting", parts.count) as advance:
        for piece in run(work, missing()):
            write_table(piece, awaited.popleft())
            computed += 1
            advance(1)
    if computed < parts.count:
        _LOG.info("Kept %d of %d parts from an earlier run", parts.count - computed, parts.count)
    return files


def _publish(files: list[Path], draft: Path, path: Path, model: str) -> None:
    new, old = draft / "_new", draft / "_old"
    for stale in (new, old):
        shutil.rmtree(stale, ignore_errors=True)
    new.mkdir()
    digits = max(5, len(str(len(files))))
    for number, file in enumerate(files):
        file.rename(new / f"part-{number:0{digits}}.parquet")
    manifest = {"format_version": FORMAT_VERSION, "wearcast": __version__, "model": model, "parts": len(files)}
    (new / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
    if path.exists():
        copy_permissions(path, new)
        for file in new.iterdir():
            copy_permissions(path / (file.name if (path / file.name).exists() else MANIFEST), file)
        path.rename(old)
    new.rename(path)
    shutil.rmtree(draft)


def _draft_of(path: Path) -> Path:
    return Path(f"{real_path(path) if path.is_symlink() else path}.unfinished")


def _finished_in(draft: Path) -> int:
    return sum(1 for _ in draft.glob("_*.parquet"))


class _Speller(pickle.Pickler):
    """Spells equal content alike in every process. Nothing that it writes is ever loaded."""

    def reducer_override(self, content: object) -> Any:
        # A config holds a set of names, whose order differs between processes.
        return (str, (content.model_dump_json(),)) if isinstance(content, BaseModel) else NotImplemented


def _digest(content: object) -> str:
    digest = hashlib.sha256()
    speller = _Speller(SimpleNamespace(write=digest.update), protocol=4)
    speller.fast = True  # no memo, which would tell one text held twice from two equal ones
    speller.dump(content)
    return digest.hexdigest()[:32]
