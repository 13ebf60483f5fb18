import pytest

from wearcast.errors import on_command_line


@pytest.fixture(autouse=True)
def messages_as_written():
    """These tests name options by their flags. tests/test_errors.py covers how a Python caller reads them."""
    with on_command_line():
        yield
