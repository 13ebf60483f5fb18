"""A plan that is made on a thread of its own, while the page asks how far it is."""

from contextlib import suppress
from contextvars import Context
from dataclasses import dataclass, field
from pathlib import Path
from threading import Lock, Thread

from wearcast.api.plan import plan
from wearcast.fleet.options import ReadOptions
from wearcast.reading.read import read_records
from wearcast.report.call import command_line
from wearcast.runtime.logs import hushed
from wearcast.runtime.progress import Stopped, stopping_when, watching
from wearcast.screening.given_settings import refuse_for_unnamed
from wearcast.web.form import Form
from wearcast.web.inputs import PageInputs, joined_layout
from wearcast.web.outcome import Outcome, Problem
from wearcast.web.uploads import Upload, Uploads

WORKER = "wearcast-worker"  # the name of each thread that runs a model
# A stop comes either before a run's end, and then leaves no result, or after it.
_ENDING = Lock()


@dataclass
class PlanRun(Outcome):
    steps: list[str] = field(default_factory=list)  # those begun so far
    share: float | None = None  # of the last step, if it can tell
    done: bool = False
    stopped: bool = False  # by the user
    command: str = ""
    results: dict[str, str] = field(default_factory=dict)  # the names of the files, by suffix

    def start(self, form: Form, uploads: Uploads, folder: Path) -> None:
        Thread(target=Context().run, args=(self._run, form, uploads, folder), name=WORKER, daemon=True).start()

    def stop(self) -> None:
        with _ENDING:
            self.stopped |= not self.done

    def _run(self, form: Form, uploads: Uploads, folder: Path) -> None:
        command, results = "", dict[str, str]()
        with suppress(Stopped), self.recording(), watching(self._advance), stopping_when(lambda: self.stopped):
            command, results = _make(form, uploads, folder)
        with _ENDING:
            if self.stopped:
                self.problem = Problem("the plan was stopped")
            if self.problem:
                for file in folder.glob("*"):
                    file.unlink()
            else:
                self.command, self.results = command, results
            self.done = True

    def _advance(self, step: str, share: float | None) -> None:
        if step not in self.steps:
            self.steps.append(step)
        self.share = share


def _make(form: Form, uploads: Uploads, folder: Path) -> tuple[str, dict[str, str]]:
    """Write the plan's files. Gives the command that does the same, and their names by suffix."""
    inputs, typed = PageInputs.of(form, uploads), form.plan_options()
    stem = f"{inputs.files[0].path.stem}-plan"
    while any(file.path.stem.casefold() == stem.casefold() for file in uploads.find(form.files)):
        stem += "-new"
    names = {suffix: f"{stem}.{suffix}" for suffix in ("html", "xlsx")}
    reports, options = list(names.values()), inputs.flags()
    folder.mkdir()
    if options is None:
        # The plan is read by the very file that the command names, so that the two cannot differ.
        names["yaml"] = f"{stem}.yaml"
        layout = joined_layout(inputs.examine_each(form.reading_options()))
        (folder / names["yaml"]).write_text(layout.to_yaml(), encoding="utf-8")
        options = inputs.by_layout(Upload(folder / names["yaml"]))
    with hushed():  # the plan's own reading says it all again
        refuse_for_unnamed(read_records(inputs.files, ReadOptions(**options | form.reading_options())))
    options |= inputs.for_plan | typed
    plan(inputs.files, report=[folder / name for name in reports], **options)
    return command_line(inputs.files, options | {"report": reports}), names
