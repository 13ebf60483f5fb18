"""The one error that users are meant to see, and how a message names an option to each kind of caller.

A message is written once, with the command line's flags: "give --date-order day-first". A Python caller reads it
with keywords instead: 'give date_order="day-first"'. The word after a flag is taken as its value if it is in
quotes, is in capitals, holds an equals sign, or follows one of `_CHOICES`. Write double quotes, or use `shell_word`:
cmd.exe would pass single ones on as part of the value.
"""

import re
import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from types import UnionType

_CHOICES = ("date-order", "decimal", "model", "name-prefix", "optimizer", "repeats", "start", "survey-date")
_SWITCHES = {"strict": "strict=True", "no-track": "track=False"}
_KEYWORDS = {"set": "overrides"}
_FLAG = re.compile(
    r"(?<![^\s(`])--(?:"
    rf"(?P<choice>{'|'.join(_CHOICES)}) (?!(?:and|or|is|takes|must|names)\b)(?P<word>[a-z][a-z-]*)"
    r"|(?P<flag>[a-z]+(?:-[a-z]+)*)(?![\w/-]|\.\w)"
    r"(?: (?P<mark>['\"])(?P<quoted>(?s:.*?))(?P=mark)(?!\w)| (?P<value>[\w%]+=(?:\S*[^\s.,;:)])?|[A-Z]+\b))?"
    r")"
)
_COMMAND = re.compile(r"`wearcast ([a-z]+)`")
_PLAIN_WORD = re.compile(r"[\w./:=+-]+")  # no shell gives a meaning to any of these

_on_command_line: ContextVar[bool] = ContextVar("on_command_line", default=False)


class InputError(ValueError):
    """A file, option or config cannot be used. The message is one line and names the cause.

    Parameters
    ----------
    message
        What is wrong, where, and how to mend it.

    Examples
    --------
    >>> try:
    ...     wearcast.read_fleet("missing.csv")
    ... except wearcast.InputError as error:
    ...     print(str(error).split(":")[0])
    missing.csv
    """

    def __str__(self) -> str:
        return for_caller(super().__str__())


class ChoiceError(InputError):
    """A file can be read in several ways. Setting the keyword `option` to one of `choices` settles it."""

    def __init__(self, message: str, option: str, choices: Sequence[str]) -> None:
        super().__init__(message)
        self.option, self.choices = option, tuple(choices)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (*self.args, self.option, self.choices)


@contextmanager
def on_command_line() -> Iterator[None]:
    """Inside the block, and in this thread alone, messages name flags instead of keywords."""
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def is_command_line() -> bool:
    return _on_command_line.get()


def for_caller(message: str) -> str:
    """The message with flags on the command line; elsewhere, with keywords and functions for flags and commands."""
    if is_command_line():
        return message
    return _COMMAND.sub(r"`wearcast.\1`", _FLAG.sub(_as_keyword, message))


def shell_word(word: str) -> str:
    """One argument, spelt so that cmd.exe, PowerShell and a Unix shell all pass it on as it is.

    No one spelling does that for a word with `$` or the like, which is spelt for PowerShell on Windows.
    """
    if _PLAIN_WORD.fullmatch(word):
        return word
    if sys.platform != "win32":
        return shlex.quote(word) if re.search(r'["$`!\\]', word) else f'"{word}"'
    # A quotation mark within quotes is doubled. PowerShell takes the typographic marks for plain ones.
    mark, inner = ("'", "['‘’‚‛]") if re.search("[$`“”„]", word) else ('"', '"')
    return mark + re.sub(inner, r"\g<0>\g<0>", word) + mark


def _as_keyword(found: re.Match[str]) -> str:
    flag = found["choice"] or found["flag"]
    if flag in _SWITCHES:
        return _SWITCHES[flag] + found[0].removeprefix(f"--{flag}")
    keyword = _KEYWORDS.get(flag, flag.replace("-", "_"))
    value = found["word"] or found["quoted"] or found["value"]
    if value is None:
        return f"`{keyword}`" if found.string[found.start() - 1 : found.start()] != "`" else keyword
    # One capital, as in --limit X, stands for a number.
    return f"{keyword}={value}" if len(value) == 1 and value.isupper() else f'{keyword}="{value}"'


def check_seed(seed: object) -> None:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, got {seed!r}")


def check_type(given: object, kind: type | UnionType, name: str, wanted: str) -> None:
    """Refuse an argument of a public function at once, and not by an AttributeError from deep inside."""
    if not isinstance(given, kind):
        raise InputError(f"{name} must be {wanted}, got {type(given).__name__}")
