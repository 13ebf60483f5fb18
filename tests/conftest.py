import os
from pathlib import Path
from typing import NamedTuple

# The suite runs one worker on each core; more threads would only fight.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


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
