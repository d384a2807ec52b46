"""Step 1: which events and prices."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as w

from evwidgets.core.models.registry import MODELS
from evwidgets.core.support import formatting
from evwidgets.data.assembly import Assembly, Ingredients, Prices, Rule
from evwidgets.data.files.sources import File
from evwidgets.data.inspection import Inspection
from evwidgets.data.samples.catalog import SAMPLES
from evwidgets.ui import fields
from evwidgets.ui.controls.data_inputs import EventInputs, FileList, templates
from evwidgets.ui.controls.data_review import Review
from evwidgets.ui.controls.step import Step
from evwidgets.ui.jobs import Job
from evwidgets.ui.panels.long_run.true_effects import reveal_link
from evwidgets.ui.parts import Busy, Text, button, row, set_visible
from evwidgets.ui.state import Inputs, sample_study
from evwidgets.ui.widgets import Upload

_REVIEW = "What was read"
_KEPT = "You still see the last result that worked."


class DataControls(Step):
    """A sample, or your own files of prices and events."""

    name = "Data"

    @staticmethod
    def summary(inputs: Inputs) -> str:
        events = formatting.counted(len(inputs.events), "event")
        return f"{events}, {inputs.data.returns.shape[1]:,} {inputs.data.frequency} series"

    def build(self) -> Sequence[w.DOMWidget]:
        self._job = Job()
        self._sample = fields.select("Sample", [], on=self._open_sample)
        self._price_files = FileList(self._look_at, self._remove)
        self._event_files = FileList(self._look_at, self._remove)
        self._keep = fields.check("Keep the earlier prices too", on=self._keep_earlier)
        self._found, self._warning = Text(tone="help"), Text(tone="warning")
        self._review: Review | None = None
        self._templates: w.Widget | None = None
        self._start_from(self.state.inputs)
        return [
            self._sample,
            reveal_link(self.state, self.drawer),
            Upload("Your prices or returns", self._add_prices),
            self._price_files,
            self._keep,
            EventInputs(self._set_events),
            self._event_files,
            Busy(self._job, "Reading", self._cancel),
            self._found,
            self._warning,
            row(
                button(_REVIEW, self._toggle_review, classes="ev-link"),
                button("Templates", self._toggle_templates, classes="ev-link"),
                classes="ev-spread",
            ),
        ]

    def sync(self, inputs: Inputs) -> None:
        if not any(inputs.events is e and inputs.data is d for e, d in self._own):
            self._start_from(inputs)
        elif not self._job.running:
            self._show_status()

    def _start_from(self, inputs: Inputs) -> None:
        """A sample or a saved study was opened, which replaces all files."""
        self._job.cancel()
        self._given = Ingredients(Prices(inputs.data), inputs.events, inputs.view.title)
        self._settled = self._given
        self._assembly: Assembly | None = self._given.assemble()
        self._suggested = self._assembly.suggested
        self._problem = ""
        # The inputs that do not come from outside: those asked for here, and those on screen.
        self._own = [(inputs.events, inputs.data)]
        self._show()

    def _open_sample(self, name: str | None) -> None:
        if name:
            self.state.open(sample_study(name))

    def _add_prices(self, uploads: list[io.BytesIO]) -> None:
        new = {
            each.name: Inspection(File(each.name, each.getvalue()), "prices") for each in uploads
        }
        kept = [file for file in self._given.prices.files if file.file.name not in new]
        self._set_prices([*kept, *new.values()], look_at=next(iter(new.values())))

    def _set_prices(self, files: list[Inspection], look_at: Inspection | None = None) -> None:
        keep = self._given.prices.keep_earlier if files else None
        prices = replace(self._given.prices, files=tuple(files), keep_earlier=keep)
        self._read(replace(self._given, prices=prices), look_at)

    def _keep_earlier(self, keep: bool) -> None:
        self._read(replace(self._given, prices=replace(self._given.prices, keep_earlier=keep)))

    def _set_events(self, events: Inspection | Rule | None) -> None:
        self._read(
            replace(self._given, events=events), events if isinstance(events, Inspection) else None
        )

    def _remove(self, *files: Inspection) -> None:
        if self._given.events in files:
            self._set_events(None)
        else:
            self._set_prices([file for file in self._given.prices.files if file not in files])

    def _swap(self, file: Inspection) -> None:
        """Events that were dropped among the prices, or the reverse."""
        given = self._given
        if file.holds == "events":
            other, events = Inspection(file.file, "prices"), None
            files = (*given.prices.files, other)
        else:
            other = events = Inspection(file.file, "events")
            files = tuple(each for each in given.prices.files if each is not file)
        self._read(replace(given, prices=replace(given.prices, files=files), events=events), other)

    def _answer(self, files: list[Inspection], option: str, value: str) -> None:
        changed = {file: file.with_option(option, value) for file in files}
        if files[0].holds == "events":
            self._set_events(changed[files[0]])
        else:
            prices = [changed.get(file, file) for file in self._given.prices.files]
            self._set_prices(prices, look_at=changed[files[0]])

    def _read(self, given: Ingredients, look_at: Inspection | None = None) -> None:
        self._given = given
        self._job.start(
            given.assemble,
            lambda assembly: self._finish(assembly, "", look_at),
            partial(self._finish, None, look_at=look_at),
        )

    def _cancel(self) -> None:
        self._job.cancel()
        self._given = self._settled
        self._show()

    def _finish(self, assembly: Assembly | None, problem: str, look_at: Inspection | None) -> None:
        self._settled, self._assembly, self._problem = self._given, assembly, problem
        if assembly and assembly.coverage.found:
            self._load(assembly)
        self._show()
        if look_at:
            troubled = [file for file in self._given.files if file.problem]
            self._look_at(look_at if look_at.problem or not troubled else troubled[0])

    def _load(self, assembly: Assembly) -> None:
        inputs = self.state.inputs
        on_screen = self._own[:1] if self.state.is_behind else [(inputs.events, inputs.data)]
        self._own = [*on_screen, (assembly.events, assembly.data)]
        changes = self._news(assembly, inputs)
        self._suggested = assembly.suggested
        self.state.load(assembly.events, assembly.data, title=assembly.title, **changes)

    def _news(self, assembly: Assembly, inputs: Inputs) -> dict[str, Any]:
        """The user's settings stand, except where the new data call for others than the old."""
        new, old, settings = assembly.suggested, self._suggested, inputs.settings
        changes: dict[str, Any] = {}
        if (new["estimation"], new["window"]) != (old["estimation"], old["window"]):
            changes |= {"estimation": new["estimation"], "window": new["window"]}
        lost = settings.market is None or assembly.data.names.find(settings.market) is None
        if lost or (new["market"] != old["market"] and settings.market == old["market"]):
            changes["market"] = new["market"]
        no_market = not changes.get("market", settings.market)
        if settings.model == old["model"] or (no_market and MODELS[settings.model].needs_market):
            changes["model"] = new["model"] if no_market or not old["market"] else settings.model
        events = assembly.events
        if events is not inputs.events and "group" in events and 1 < events["group"].nunique() < 9:
            changes["by"] = "group"
        return changes

    def _show(self) -> None:
        given = self._settled
        titles: dict[str | None, str] = {name: sample.title for name, sample in SAMPLES.items()}
        sample = next((name for name in titles if titles[name] == given.earlier_title), None)
        if sample is None or given.prices.files or given.events:
            sample, titles = None, {None: "Your own data", **titles}
        fields.put(self._sample, sample, options=titles)
        self._price_files.show(given.prices.files)
        self._event_files.show([file for file in given.files if file.holds == "events"])
        usable = [file for file in given.prices.files if not file.problem]
        set_visible(self._keep, bool(usable))
        fields.put(self._keep, given.prices.keeps_earlier)
        self._show_status()
        if self._review:
            self._review.show(given.files, self._assembly, self._problem)

    def _show_status(self) -> None:
        assembly, inputs = self._assembly, self.state.inputs
        given = self._settled
        has_events = assembly and (assembly.coverage.found or given.events)
        self._found.show(str(assembly.coverage) if assembly and has_events else "")
        if assembly is None:
            self._warning.show(self._problem, _KEPT)
        elif not assembly.coverage.found:
            wanted = "their prices" if given.events else "your events"
            self._warning.show(f"Now add {wanted}.", _KEPT)
        elif inputs.events is not assembly.events or inputs.data is not assembly.data:
            self._warning.show(_KEPT)
        elif given.files and inputs.settings.market is None:
            self._warning.show(
                "No market index was recognised. Add its file, or choose it under Model."
            )
        elif self._has_only_new_prices():
            self._warning.show("These are still the sample's events. Now add your own.")
        else:
            self._warning.show()

    def _has_only_new_prices(self) -> bool:
        given = self._settled
        is_sample = any(sample.title == given.earlier_title for sample in SAMPLES.values())
        return is_sample and not given.events and not given.prices.keeps_earlier

    def _look_at(self, file: Inspection | None) -> None:
        if self._review is None:
            self._review = Review(self._answer, self._remove, self._swap)
        self._review.show(self._settled.files, self._assembly, self._problem)
        self._review.select(file)
        self.drawer.show(_REVIEW, self._review)

    def _toggle_review(self) -> None:
        if self._review and self.drawer.content is self._review:
            self.drawer.shut()
        else:
            self._look_at(None)

    def _toggle_templates(self) -> None:
        self._templates = self._templates or templates()
        self.drawer.toggle("Templates to fill in", self._templates)
