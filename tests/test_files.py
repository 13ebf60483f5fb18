import pytest

from wearcast.errors import InputError
from wearcast.runtime.files import atomic_file, check_output
from wearcast.tracking.models import resolve_model

TOO_LONG = "x" * 300


def test_a_write_that_fails_keeps_the_old_file_and_leaves_no_draft(tmp_path):
    path = tmp_path / "result.csv"
    path.write_text("old")
    with pytest.raises(InputError, match="cannot be written: No space left"), atomic_file(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_folder_that_may_not_be_written_is_refused_before_any_work(tmp_path, monkeypatch):
    # Permissions do not bind the superuser, who may be running the tests.
    monkeypatch.setattr("os.access", lambda *_: False)
    with pytest.raises(InputError, match="permission denied"):
        check_output(tmp_path / "result.csv")


def test_an_output_whose_name_is_too_long_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot be written"), atomic_file(tmp_path / TOO_LONG) as draft:
        draft.touch()


@pytest.mark.parametrize(("prefix", "cause"), [("", "unknown model"), ("./", "no such folder")])
def test_a_model_whose_name_is_too_long_is_bad_input(prefix, cause):
    with pytest.raises(InputError, match=cause):
        resolve_model(prefix + TOO_LONG)
