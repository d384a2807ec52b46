"""Step 1: which events and prices."""

from collections.abc import Sequence

import ipywidgets as w

from evwidgets.core import formatting
from evwidgets.data.samples import SAMPLES
from evwidgets.ui import fields
from evwidgets.ui.controls.step import Step
from evwidgets.ui.state import Inputs, sample_study


class DataControls(Step):
    @staticmethod
    def summary(inputs: Inputs) -> str:
        events = formatting.counted(len(inputs.events), "event")
        return f"{events}, {inputs.data.returns.shape[1]:,} {inputs.data.frequency} series"

    def build(self) -> Sequence[w.DOMWidget]:
        titles = {name: sample.title for name, sample in SAMPLES.items()}
        return [
            fields.select("Sample", titles, on=lambda name: self.state.open(sample_study(name)))
        ]
