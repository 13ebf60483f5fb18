import gc
import os
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

# The suite runs one worker on each core; more threads would only fight.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# These are for the processes started from here, the workers among them. By default glibc gives the memory of each
# large temporary array back to the system, and faults it in again for the next.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(32 << 20))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(256 << 20))
os.environ.setdefault("MALLOC_TOP_PAD_", str(64 << 20))
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(Path(__file__).parent / "startup"), os.getenv("PYTHONPATH")])
)

import pytest
import startup.sitecustomize  # noqa: F401 - for this process too
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

pytest_plugins = ["scheduling", "shared_fits"]


def pytest_collection_finish():
    gc.freeze()  # the libraries are loaded, and hold no garbage


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run a wearcast command in this process."""
    from wearcast.cli.main import run

    def call(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture
def own_tracking_uri(monkeypatch):
    """For code that calls `mlflow.set_tracking_uri`, which would otherwise hold for all later tests."""
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    yield
    if mlflow := sys.modules.get("mlflow"):
        mlflow.set_tracking_uri(None)


@pytest.fixture(scope="session")
def first_store(tmp_path_factory):
    """A working folder in which a run was logged with no store chosen, and the store that this made, as bytes."""
    from wearcast.tracking.runs import start_run

    folder = tmp_path_factory.mktemp("plant") / "цех 100%25"
    folder.mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        with start_run("first", experiment="local"):
            pass
    return folder, (folder / "mlflow.db").read_bytes()


@pytest.fixture
def store(first_store, tmp_path):
    """An MLflow store of the test's own. It is a copy, since MLflow takes seconds to build the tables."""
    (file := tmp_path / "mlflow.db").write_bytes(first_store[1])
    return file


@pytest.fixture(scope="session")
def root():
    """The checkout."""
    return Path(__file__).parent.parent


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("WEARCAST_PUBLIC_DATA")
    if not folder:
        pytest.skip("WEARCAST_PUBLIC_DATA is unset, so the public sets cannot be found")
    return Path(folder)


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium. Playwright holds the thread's event loop, so it lasts no longer than a module."""
    if not (chromium := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium is not on PATH; `make browser` installs it")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield (started := playwright.chromium.launch(executable_path=chromium))
        started.close()


@pytest.fixture
def inputs():
    """Small files as people save them. All are made up."""
    return Path(__file__).parent / "inputs"


@pytest.fixture
def read(tmp_path):
    """Read a file with this content, by default for a wall of 20 that is rejected at 16."""
    from wearcast.reading.read import read_fleet

    def call(content, name="fleet.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_fleet(path, **({} if "criteria" in options else {"initial": 20, "limit": 16}) | options)

    return call


@pytest.fixture(scope="session")
def histories():
    """A fleet as plain data: the (time, value) pairs of each element, or of each element and parameter."""

    def call(fleet, digits=6):
        names = fleet.element if len(fleet.criteria) == 1 else zip(fleet.element, fleet.parameter, strict=True)
        pairs = list(zip(fleet.time.round(digits).tolist(), fleet.value.round(9).tolist(), strict=True))
        return {name: pairs[a:b] for name, a, b in zip(names, fleet.offsets[:-1], fleet.offsets[1:], strict=True)}

    return call
