"""A plan that is made on a thread of its own, while the page asks how far it is."""

from contextvars import Context
from dataclasses import dataclass, field
from pathlib import Path
from threading import Thread

from wearcast.api.plan import plan
from wearcast.errors import InputError
from wearcast.progress import watching
from wearcast.web.form import Form, command_line
from wearcast.web.inputs import PageInputs, joined_layout
from wearcast.web.outcome import Outcome
from wearcast.web.uploads import Upload, Uploads

WORKER = "wearcast-worker"  # the name of each thread that runs a model


@dataclass
class PlanRun(Outcome):
    steps: list[str] = field(default_factory=list)  # those begun so far
    share: float | None = None  # of the last step, if it can tell
    done: bool = False
    stopped: bool = False  # by the user; it takes effect at the next step
    command: str = ""
    results: dict[str, str] = field(default_factory=dict)  # the names of the files, by suffix

    def start(self, form: Form, uploads: Uploads, folder: Path) -> None:
        Thread(target=Context().run, args=(self._make, form, uploads, folder), name=WORKER, daemon=True).start()

    def _make(self, form: Form, uploads: Uploads, folder: Path) -> None:
        with self.recording(), watching(self._advance):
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
            options |= typed
            plan(inputs.files, report=[folder / name for name in reports], **options)
            self.command, self.results = command_line(inputs.files, options | {"report": reports}), names
        self.done = True

    def _advance(self, step: str, share: float | None) -> None:
        if self.stopped:
            raise InputError("the plan was stopped")
        if step not in self.steps:
            self.steps.append(step)
        self.share = share
