"""A request's uploads by kind, and the options under which each file is read with its own answers alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, get_args

from wearcast.config import ConfigSource
from wearcast.errors import InputError
from wearcast.fleet.options import ReadOptions
from wearcast.reading.examine import ExaminedFile, examine
from wearcast.reading.layout import plain
from wearcast.reading.saved_layout import SavedLayout, with_layout
from wearcast.runtime.logs import hushed
from wearcast.web.form import Answers, Form
from wearcast.web.plan_files import PlanKind
from wearcast.web.uploads import Upload, Uploads

_KINDS = {
    "criteria": "a criteria file",
    "layout": "a layout",
    "events": "a table of events",
    "operating_log": "a log of hours",
    "costs": "a cost table",
    "previous": "an earlier plan",
    "overrides": "an override table",
}
# The answers that bear on events and logs. No layout holds them for those files, so each is one flag for all.
_SPELLING = ("date_order", "decimal", "encoding")


@dataclass(frozen=True)
class PageInputs:
    files: list[Upload]  # of inspections
    answers: list[Answers]  # for each of them
    given: dict[str, Upload]  # the criteria and the layout, by their keywords
    history: dict[str, list[Upload]]  # likewise, the tables of events and the operating logs
    spelling: dict[str, str]  # the answers for those
    for_plan: dict[str, Upload]  # the costs, the earlier plan and the overrides, by their keywords

    @classmethod
    def of(cls, form: Form, uploads: Uploads) -> Self:
        found = uploads.find(form.files)
        if len({str(file) for file in found}) < len(found):
            raise InputError("two files have the same name; remove one")
        given, history, spelling, tokens = dict[str, Upload](), dict[str, list[Upload]](), dict[str, str](), []
        for token, file in zip(form.files, found, strict=True):
            if (kind := form.kinds.get(token, file.kind)) == "table":
                tokens.append(token)
            elif kind in ("events", "operating_log"):
                history.setdefault(kind, []).append(file)
                spelling |= _spelling(form.answers_for(token))
            elif given.setdefault(kind, file) != file:
                raise InputError(f"both {given[kind]} and {file} are {_KINDS[kind].partition(' ')[2]}s; remove one")
        if not tokens:
            cause = f"{found[-1]} is only {_KINDS[kind]}; add the inspections" if found else ""
            raise InputError(cause or "no inspection file was given")
        answers = [form.answers_for(token) for token in tokens]
        for_plan = {kind: given.pop(kind) for kind in get_args(PlanKind) if kind in given}
        return cls(uploads.find(tokens), answers, given, history, spelling, for_plan)

    def flags(self) -> dict[str, Any] | None:
        """The keywords that read all the files. None where only a layout can say how each is read."""
        first = self.answers[0].options()
        if "layout" in self.given and any(answers != Answers() for answers in self.answers):
            return None
        if self.history and _spelling(self.answers[0]) != self.spelling:
            return None
        alike = all(answers.options() == first for answers in self.answers)
        return self.given | self.history | first if alike else None

    def by_layout(self, layout: ConfigSource) -> dict[str, Any]:
        """The keywords that read all the files by the layout that their answers gave."""
        for file, answers in zip(self.files, self.answers, strict=True):
            for name, own in _spelling(answers).items():
                if self.spelling.get(name, own) != own:
                    cause = f"the events and the log cannot be {self.spelling[name]} while {file} is {own}"
                    raise InputError(f"{cause}; save them alike")
        return {**self.given, **self.history, **self.spelling, "layout": layout}

    def plant_options(self, typed: Mapping[str, Any]) -> ReadOptions:
        """What holds for every file: as it was typed, or else as the saved layout has it."""
        with hushed():
            return with_layout(ReadOptions(**{**self.given, **typed}))

    def examine_each(self, typed: Mapping[str, Any]) -> list[ExaminedFile]:
        plant = self.plant_options(typed)
        with hushed():
            return [
                examine(file, _own_options(plant, answers), screen=False)
                for file, answers in zip(self.files, self.answers, strict=True)
            ]


def _spelling(answers: Answers) -> dict[str, str]:
    return {name: value for name, value in answers.options().items() if name in _SPELLING}


def _own_options(plant: ReadOptions, answers: Answers) -> ReadOptions:
    own = answers.options()
    chosen = {plain(choice.key) for choice in answers.roles}
    for option in ("covariates", "signals"):
        saved = [name.replace(",", "") for name in getattr(plant, option) if plain(name) not in chosen]
        own[option] = ",".join([*saved, own.get(option, "")])
    own["categories"] = [name for name in plant.categories if plain(name) not in chosen]
    return replace(plant, **own, layout=None if answers.layout == "none" else plant.layout)


def joined_layout(examined: Sequence[ExaminedFile]) -> SavedLayout:
    """One layout with each file's own tables. It raises what stops the first file that cannot be read."""
    for found in examined:
        if found.error:
            raise found.error
    return SavedLayout.joined([found.saved for found in examined if found.saved])
