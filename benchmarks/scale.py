"""How time and memory grow: the classic tests on 10,000 and 100,000 events of 5,000 securities."""

import resource
import sys

from harness import best_time, report
from synthetic import SETTINGS, events_table, returns_table

import evwidgets as ev

CLASSIC_TESTS = [
    *("traditional", "j1", "crude_dependence", "cross_sectional", "patell", "j2", "bmp"),
    *("bmp_summed", "patell_kp", "bmp_kp", "sign", "generalized_sign", "rank", "rank_event_window"),
]


def seconds_for(count: int, data: ev.MarketData) -> float:
    events = events_table(data.returns, count)

    def work() -> None:
        table = ev.event_study(events, data, **SETTINGS).table([(-1, 1)], CLASSIC_TESTS)
        assert (table["n"] == count).all() and table["pvalue"].notna().all()

    return best_time(work)


if __name__ == "__main__":
    data = ev.MarketData.from_returns(returns_table(5000))
    small, large = seconds_for(10_000, data), seconds_for(100_000, data)
    report("10,000 events, seconds", small)
    report("100,000 events, seconds", large)
    report("  times as long", large / small, at_most=12)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e9
    report("Peak memory of the whole process, GB", gigabytes, at_most=2)
