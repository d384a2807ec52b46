"""What several lessons' figures need."""

from functools import cache

from scipy import stats

import evwidgets as ev
from evwidgets.core.results.summary import summary_table
from evwidgets.core.support.formatting import percent as pct

DAY_0 = (0, 0)
LEAD = "adjusted_t"


def signed(value, digits=2):
    return pct(value, digits, sign=True)


@cache
def study_of(sample, **settings):
    return ev.event_study(*ev.load_sample(sample), market="SP500", **settings)


@cache
def simulated(**settings):
    return ev.event_study(*ev.load_sample("simulated"), market="SIM_INDEX", **settings)


def acquirers(study):
    return study.where({"role": ["acquirer"]})


def marked(study, **view):
    """The tests that the table marks as unreliable, in its first row."""
    table, _ = summary_table(study.with_view(**view), full=True)
    return {name for name, cell in table.iloc[0].items() if "†" in str(cell)}


def by_news(study):
    groups = study.groups("news")
    return groups["good news"], groups["no news"], groups["bad news"]


def event(study, security, date):
    """An event's fit, with its own test on day 0."""
    events = study.events.join(study.event_tests(DAY_0))
    return events[(events["security"] == security) & (events["date"] == date)].squeeze()


def statistics(study, window, *tests):
    return [study.test(test, window).statistic for test in tests]


def size_with(variance):
    """How often a normal test at 5% rejects if its statistic has this variance, and not 1."""
    return 2 * stats.norm.cdf(stats.norm.ppf(0.025) / variance**0.5)


def lab(tests, **market):
    """The rejection rates that a lesson's simulation lab shows."""
    rates = ev.simulate(n=20, tests=tests, **market).rates
    return rates.pivot(index="test", columns="effect", values="rate")
