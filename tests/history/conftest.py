import pytest

import wearcast
from wearcast.errors import on_command_line


@pytest.fixture(autouse=True)
def messages_as_written():
    with on_command_line():
        yield


@pytest.fixture
def write(tmp_path):
    def to_file(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return to_file


@pytest.fixture
def lives(write):
    """The straight line's forecast by element, of a register and of the tables that go with it, all given as text."""

    def forecast(register, **options):
        files = {name: write(f"{name}.csv", options[name]) for name in options.keys() & {"events", "operating_log"}}
        table = wearcast.forecast(write("register.csv", register), **{"model": "linear", **options, **files})
        return table.set_index("element")

    return forecast
