import pandas as pd
import pytest

from evwidgets.core.support.formatting import number as num
from evwidgets.core.support.formatting import percent as pct
from tests.notebooks.figures.common import (
    LEAD,
    by_news,
    event,
    signed,
    study_of,
)


def phrases():
    study = study_of("earnings")
    events, (good, none, bad) = study.events, by_news(study)
    assert study.excluded.empty
    one = event(study, "MSFT", "2013-07-18")
    assert one["day0"] == pd.Timestamp("2013-07-19")
    up, flat, down = (group.car().mean() for group in (good, none, bad))
    spread, t = good.car().std(), good.test("cross_sectional").statistic
    pooled = study.test(LEAD)
    assert good.test(LEAD).statistic == pytest.approx(t, rel=0.03)
    later = [group.test(LEAD, (2, 20)).pvalue for group in (good, none, bad)]
    assert min(later) > 0.05 > max(group.test(LEAD).pvalue for group in (good, none, bad))
    early, early_test = bad.car((-20, -2)).mean(), bad.test(LEAD, (-20, -2))
    assert 0.05 < early_test.pvalue < 0.1 and study.view.lead_test == LEAD
    assert all(group.ar.mean().abs().idxmax() == 0 for group in (good, none, bad))
    assert 4.5 < -down / up < 5.5
    inferred = (events["timing_source"] == "inferred").mean()
    assert (good.events["surprise_pct"] > 2.5).all() and (bad.events["surprise_pct"] < -2.5).all()
    return [
        f"{len(events):,} announcements by {events['security'].nunique()} large US firms",
        "beat it by more than 2.5%",
        "miss it by more than 2.5%",
        f"{len(good.events)} good, {len(bad.events)} bad and {len(none.events)} with no news",
        f"good news earns {signed(up)} and bad news {signed(down)}",
        f"earn {signed(flat)}",
        f"{pct(len(good.events) / len(events), 0)} of the announcements",
        "an alpha of 0.02% a day and a beta of 1.2",
        "rises by 1.5% while the market rises by 2%",
        f"0.02% + 1.2 × 2% = {pct(0.0002 + 1.2 * 0.02)}",
        f"is {pct(0.015 - 0.0002 - 1.2 * 0.02)}",
        f"is {signed(study.car().mean())}, with an adjusted t of {num(pooled.statistic)}",
        f"a standard deviation of {pct(spread)}",
        f"is {pct(spread / len(good.events) ** 0.5, 3)}",
        f"mean of {pct(up, 3)} by it gives t = {num(t)}",
        f"only {pct((good.car() > 0).mean(), 0)} of the good-news CARs",
        f"is {pct(early)}, with an adjusted t of {num(early_test.statistic)}",
        f"{pct(inferred, 0)} of these announcements",
    ]
