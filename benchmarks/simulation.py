"""A simulation costs about as much as one study of as many events, and advice is quick."""

from harness import best_time, report
from synthetic import SETTINGS, events_table, returns_table

import evwidgets as ev

returns = returns_table(500)
data = ev.MarketData.from_returns(returns)
many = events_table(returns, 50_000)


def study_with_tests(count: int) -> ev.Study:
    study = ev.event_study(many[:count], data, **SETTINGS)
    study.table([(-1, 1)])
    return study


small = study_with_tests(50)
baseline = best_time(lambda: study_with_tests(50_000))
report("One study of 50,000 events with the default tests, seconds", baseline)
for source, study in {"generated market": None, "placebo dates": small}.items():
    seconds = best_time(lambda study=study: ev.simulate(study, replications=1000, window=(-1, 1)))
    report(f"1,000 replications of 50 events, {source}, / that", seconds / baseline, at_most=2)

earnings = ev.event_study(*ev.load_sample("earnings"), market="SP500").with_view(by="news")
for name, study in {"earnings": earnings, "10,000 events": study_with_tests(10_000)}.items():
    first = best_time(lambda study=study: ev.advise(study), repeats=1)
    again = best_time(lambda study=study: ev.advise(study.with_view(test_window=(-2, 2))))
    report(f"Advice on {name}, after a fit, seconds", first)
    report(f"Advice on {name}, after a change of window, seconds", again)
