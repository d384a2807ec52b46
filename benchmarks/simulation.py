"""Placebo studies and resampled tests beside release 0.1, and the time that advice takes."""

from harness import ROOT, beside_release, best_time, report
from synthetic import SETTINGS, events_table, returns_table

import evwidgets as ev

CLASSIC = ["cross_sectional", "j1", "bmp", "bmp_kp", "generalized_sign", "rank"]
EARNINGS = 'study = ev.event_study(*ev.load_sample("earnings"), market="SP500")'
LARGE = f"""
import runpy
made = runpy.run_path({str(ROOT / "benchmarks" / "synthetic.py")!r})
returns = made["returns_table"](500)
events, data = made["events_table"](returns, 10_000), ev.MarketData.from_returns(returns)
studies = [ev.event_study(events, data, market="INDEX", estimation=(-260, -21)) for _ in range(2)]
"""

old, new = beside_release(
    EARNINGS, f"ev.simulate(study, replications=200, tests={CLASSIC})", repeats=1
)
report("200 placebos of the earnings sample, times as fast as 0.1", old / new, at_least=3)
for test in ("median", "median_standardized"):
    old, new = beside_release(LARGE, f"studies.pop().daily({test!r})", repeats=2, rounds=1)
    report(f"daily({test!r}) on 10,000 events, / 0.1", new / old, at_most=1 / 3)

returns = returns_table(500)
large = ev.event_study(
    events_table(returns, 10_000), ev.MarketData.from_returns(returns), **SETTINGS
)
earnings = ev.event_study(*ev.load_sample("earnings"), market="SP500").with_view(by="news")
for name, study in {"earnings": earnings, "10,000 events": large}.items():
    report(f"Cautions of {name}, seconds", best_time(lambda s=study: s.cautions, repeats=1))
    report(f"Advice on {name}, seconds", best_time(lambda s=study: ev.advise(s), repeats=1))
