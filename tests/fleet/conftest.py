from pathlib import Path

import pytest

from wearcast.fleet.reading import read_fleet


@pytest.fixture
def inputs():
    """Small files as people save them. All are made up."""
    return Path(__file__).parent / "inputs"


@pytest.fixture
def read(tmp_path):
    """Read a file with this content, by default for a wall of 20 that is rejected at 16."""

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
