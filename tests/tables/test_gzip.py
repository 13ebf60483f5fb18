import gzip
import tracemalloc

import numpy as np
import pytest

from wearcast.errors import InputError
from wearcast.tables import sources

LIMIT = 4_000_000


def test_a_file_that_unpacks_past_the_limit_is_refused_without_being_held(read, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", LIMIT)
    packed = gzip.compress(np.random.default_rng(0).integers(48, 58, LIMIT + 1, np.uint8).tobytes(), 1)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="larger than the limit"):
            read(packed)
        assert tracemalloc.get_traced_memory()[1] < LIMIT / 4
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda packed: packed[:-9], "cut short"),
        (lambda packed: packed * 2, "several parts"),
        (lambda packed: packed[:-8] + bytes(8), "damaged gzip"),
    ],
)
@pytest.mark.parametrize("aligned", [False, True])
def test_no_part_of_a_file_is_taken_for_the_whole(read, harm, cause, aligned, monkeypatch):
    packed = gzip.compress(b"element,time,value\nA,1,19\nA,2,18\n")
    monkeypatch.setattr(sources, "_GZIP_BLOCK", len(packed) if aligned else 7)
    assert len(read(packed).time) == 2
    with pytest.raises(InputError, match=cause):
        read(harm(packed))
