import pandas as pd
import pytest
import torch

from wearcast.batch import chunks
from wearcast.batch.chunks import ForecastTask, forecast_tables, forecast_whole, parts_of
from wearcast.models.monte_carlo.model import MonteCarlo
from wearcast.reading.read import read_fleet
from wearcast.runtime.parallel import on_threads, one_thread, usable_cores


@pytest.fixture(scope="module")
def fleet(root):
    return read_fleet(root / "data/steam-line.csv", criteria=root / "configs/criteria/steam-line.yaml")


@pytest.mark.parametrize("size", [1, 100, 10**6])
def test_chunks_cover_the_fleet_and_split_no_element(fleet, size, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK", size)
    parts = parts_of(fleet)
    fleets = [parts.part(number) for number in range(parts.count)]
    assert [name for part in fleets for name in part.element] == list(fleet.element)
    assert sum(len(set(part.element)) for part in fleets) == 120
    assert max(len(part) + len(part.time) for part in fleets) <= size + 36


def test_chunks_give_the_table_of_the_whole(fleet, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK", 500)
    model = MonteCarlo().fit(fleet)
    pieces = list(forecast_tables(ForecastTask(model, [0.1, 0.5], 0.2), parts_of(fleet)))
    assert len(pieces) == 5
    whole = model.predict(fleet).table([0.1, 0.5], 0.2)
    pd.testing.assert_frame_equal(pd.concat(pieces, ignore_index=True), whole, check_exact=True)
    pd.testing.assert_frame_equal(forecast_whole(model, fleet).table([0.1, 0.5], 0.2), whole, check_exact=True)


def test_threads_keep_the_order_and_run_only_a_little_ahead():
    items = iter(range(1000))
    results = on_threads(str, items)
    assert [next(results) for _ in range(3)] == ["0", "1", "2"]
    results.close()
    assert next(items) <= 3 + usable_cores()


def test_torch_keeps_to_one_thread_in_our_work_and_gets_the_callers_number_back():
    before = torch.get_num_threads()
    torch.set_num_threads(3)
    try:
        with one_thread():
            assert torch.get_num_threads() == 1
        assert list(on_threads(lambda _: torch.get_num_threads(), range(4))) == [1] * 4
        assert torch.get_num_threads() == 3
    finally:
        torch.set_num_threads(before)


def test_a_chunks_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(on_threads(lambda number: 1 / number, [2, 1, 0, 3]))
