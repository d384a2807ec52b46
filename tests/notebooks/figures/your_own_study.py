import io
import re
from pathlib import Path

import nbformat

import evwidgets as ev
from evwidgets.core.support.formatting import number as num
from evwidgets.core.support.formatting import percent as pct
from tests.notebooks.figures.common import LEAD, signed, study_of

LESSON = Path(__file__).parents[3] / "notebooks" / "13-your-own-study.ipynb"


def pasted_list():
    text = nbformat.read(LESSON, as_version=4).cells[0].source
    return re.search(r"```text\n(.*?)```", text, re.S)[1]


def phrases():
    earnings = study_of("earnings")
    bids = ev.read_events(io.BytesIO(pasted_list().encode()))
    study = ev.event_study(bids, earnings.data, market="SP500")
    firms, car, advice = study.events["security"], study.car(), ev.advise(study)
    assert not study.cautions and not advice.alarms
    assert (advice.parametric, advice.nonparametric) == (LEAD, "generalized_sign")
    reporting = study.events.merge(earnings.events, on=["security", "day0"])["security"]
    assert reporting.tolist() == ["PFE", "AMD"] and firms[car.idxmin()] == "BAC"
    clean, rest = study.subset(~firms.isin(reporting)), study.subset(firms != "BAC")
    assert max(clean.test(LEAD).pvalue, rest.test(LEAD).pvalue) < 0.05

    def found(study):
        return f"CAAR is {signed(study.car().mean())} (p = {num(study.test(LEAD).pvalue, 3)})"

    return [
        r"\approx 2.8",
        f"{found(study)}, and {(car < 0).sum()} of the {len(car)} CARs are negative",
        f"of the time is {pct(ev.power(study=study, solve_for='effect'), 1)}",
        found(clean),
        f"a CAR of {pct(car.min(), 1)}",
        f"the CAAR is {signed(rest.car().mean())}",
        "a loss of 1%",
        rf"(2.8 \times 5)^2 = {num((2.8 * 5) ** 2, 0)}",
        f"a power of {pct(ev.power(effect=0.01, sigma=0.05, n=10), 0)}",
    ]
