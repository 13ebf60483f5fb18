"""The reader's questions as the page asks them: each about one file, with an answer for each button."""

from dataclasses import dataclass

from wearcast.reading.questions import Question


@dataclass(frozen=True)
class Remedy:
    """Set a field of the file's answers to `value`; or, without a field, give the columns `keys` that role."""

    value: str
    field: str = ""
    keys: tuple[str, ...] = ()


@dataclass(frozen=True)
class PageQuestion:
    text: str
    file: str
    table: str  # if it is known
    stops: bool  # otherwise it only bars `ok`
    remedies: list[Remedy]
    undated: bool  # the date of the survey would answer it


def page_question(question: Question, file: str, table: str = "") -> PageQuestion:
    undated = not question.columns and "date" in question.roles
    return PageQuestion(question.text, file, table, question.stops, _remedies(question), undated)


def _remedies(question: Question) -> list[Remedy]:
    if question.option == "columns":
        pairs = (choice.split("=", 1) for choice in question.choices)
        return [Remedy(role, "header_clock") if key == "*" else Remedy(role, keys=(key,)) for role, key in pairs]
    if question.option:
        return [Remedy(choice, question.option) for choice in question.choices]
    roles = question.roles or ["ignored"]
    together = {roles[0]: question.together} if question.together else {}
    return list(
        dict.fromkeys(Remedy(role, keys=together.get(role, (key,))) for key in question.columns for role in roles)
    )
