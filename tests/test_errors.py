import logging
import re
import shlex
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from wearcast.errors import InputError, on_command_line, shell_word
from wearcast.runtime.logs import hushed, logger
from wearcast.runtime.parallel import on_threads, process_wide


@pytest.mark.parametrize(
    ("written", "in_python"),
    [
        ("give --limit, a column or an entry in --criteria", "give `limit`, a column or an entry in `criteria`"),
        ("give --date-order day-first or --decimal point", 'give date_order="day-first" or decimal="point"'),
        ('choose with --sheet NAME, or --sheet "*"', 'choose with sheet="NAME", or sheet="*"'),
        ("with --columns value=HEADER, or --columns limit= to", 'with columns="value=HEADER", or columns="limit=" to'),
        ("--strict allows no doubt; give --future-load X", "strict=True allows no doubt; give future_load=X"),
        ("--optimizer and --set are not for --model auto", '`optimizer` and `overrides` are not for model="auto"'),
        ("which `wearcast check` lists", "which `wearcast.check` lists"),
        ("old --copy.csv, element '--a': P--b is -- bad", "old --copy.csv, element '--a': P--b is -- bad"),
    ],
)
def test_a_message_names_an_option_as_its_caller_writes_it(written, in_python):
    assert str(InputError(written)) == in_python
    with on_command_line():
        assert str(InputError(written)) == written


@pytest.mark.parametrize(
    ("word", "on_unix", "on_windows"),
    [
        ("стенки-2024.csv", "стенки-2024.csv", "стенки-2024.csv"),
        *((word, f'"{word}"', f'"{word}"') for word in ("walls(1).xlsx", "R&D.csv", "a,b", "#3", "it's 5%", "")),
        ('6" line', "'6\" line'", '"6"" line"'),
        ("it's $x", "'it'\"'\"'s $x'", "'it''s $x'"),
    ],
)
def test_a_word_of_a_command_is_quoted_for_every_shell_if_it_can_be(word, on_unix, on_windows, monkeypatch):
    for system, spelt in (("linux", on_unix), ("win32", on_windows)):
        monkeypatch.setattr("sys.platform", system)
        assert shell_word(word) == spelt
    assert shlex.split(on_unix) == [word]


def test_no_hint_has_the_single_quotes_that_cmd_would_pass_on(root):
    single = re.compile(r"--[a-z-]+ (\w+=)?('[^\s,)]|\{[^}]*!r\}|%r)")
    assert single.search("give --ignore {header!r}") and single.search("give --sheet '*'")
    assert [file.name for file in (root / "src").rglob("*.py") if single.search(file.read_text("utf-8"))] == []


def test_a_log_message_is_reworded_but_not_the_users_text_in_it(caplog):
    logger().warning("%s: give --limit", "a --b")
    assert caplog.messages == ["a --b: give `limit`"]


def test_hushing_holds_for_its_own_work_alone(caplog):
    with hushed(), ThreadPoolExecutor(1) as another_caller:
        logger("wearcast.some").warning("own")
        list(on_threads(logger().warning, ["own, on a thread"]))
        another_caller.submit(logger().warning, "another's").result()
        assert logger().level == logging.NOTSET
    assert caplog.messages == ["another's"]


def test_every_logger_heeds_hushing(root):
    plain = re.compile(r"getLogger\((__name__|.wearcast)")
    assert [file.name for file in (root / "src").rglob("*.py") if plain.search(file.read_text("utf-8"))] == []


def test_a_process_wide_setting_is_restored_when_blocks_overlap():
    state = ["usual"]

    @process_wide
    @contextmanager
    def changed():
        before, state[0] = state[0], "changed"
        yield
        state[0] = before

    entered, leave = threading.Event(), threading.Event()

    def second():
        with changed():
            entered.set()
            leave.wait(5)
            return state[0]

    with ThreadPoolExecutor(1) as pool:
        with changed():
            seen = pool.submit(second)
            entered.wait(5)
        leave.set()
        assert seen.result() == "changed"
    assert state == ["usual"]
