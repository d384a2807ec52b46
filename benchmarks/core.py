"""The estimation core against event-by-event loops, and against bare NumPy.

Bare NumPy makes arrays of 20 MB. Whether the system hands over fresh pages for them, and whether
those are huge pages, more than doubles its time, and moves ours by less. So the ratios are taken
with freed memory kept in the process, in CPU time, as medians over rounds in which the rivals
take turns: each then meets the same load and the same cold cache.

The comparison with the PyPI package eventstudy needs `pip install ".[bench]"`.
"""

import ctypes
import platform
import tempfile
import time
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from harness import beside_release, best_time, report
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
from statsmodels.stats.stattools import durbin_watson, jarque_bera
from synthetic import SETTINGS, events_table, returns_table

import evwidgets as ev
from evwidgets.core.diagnostics import durbin_watson as bounds
from evwidgets.core.significance.registry import TESTS

RETURNS = returns_table(500)
EVENTS = events_table(RETURNS, 10_000)
DATA = ev.MarketData.from_returns(RETURNS)
SERIES = np.ascontiguousarray(RETURNS.to_numpy().T)
COLUMNS = RETURNS.columns.get_indexer(EVENTS["security"])
ROWS = RETURNS.index.get_indexer(EVENTS["date"])


def keep_freed_memory() -> None:
    if platform.libc_ver()[0] != "glibc":
        print("The allocator cannot be set here, so the ratios include page faults and will vary.")
        return
    trim_threshold, mmap_max = -1, -4
    libc = ctypes.CDLL(None)
    libc.mallopt(trim_threshold, 2**31 - 1)
    libc.mallopt(mmap_max, 0)


def in_turns(rounds: int, *rivals: Callable[[], object]) -> np.ndarray:
    """Rounds x rivals: CPU seconds, after a round that warms them up."""
    seconds = np.empty((rounds + 1, len(rivals)))
    for turn, rival in np.ndindex(seconds.shape):
        start = time.process_time()
        rivals[rival]()
        seconds[turn, rival] = time.process_time() - start
    return seconds[1:]


def ours() -> float:
    return ev.event_study(EVENTS, DATA, **SETTINGS).test("j1", (-10, 10)).statistic


def statsmodels_loop(events: int | None = None) -> float:
    car = variance = 0.0
    for column, row in zip(COLUMNS[:events], ROWS[:events], strict=True):
        y, market = SERIES[column, row - 260 : row + 11], SERIES[-1, row - 260 : row + 11]
        x = np.column_stack([np.ones(271), market])
        fit, summed = sm.OLS(y[:250], x[:250]).fit(), x[250:].sum(axis=0)
        car += y[250:].sum() - summed @ fit.params
        variance += fit.scale * (21 + summed @ fit.normalized_cov_params @ summed)
    return car / np.sqrt(variance)


def bare_numpy() -> float:
    """The formula alone: no names, calendars, gaps, checks or tables."""
    windows = np.lib.stride_tricks.sliding_window_view(SERIES, 271, axis=1)
    y, x = windows[COLUMNS, ROWS - 260], windows[-1, ROWS - 260]
    y -= y[:, :250].mean(axis=1, keepdims=True)
    x -= x[:, :250].mean(axis=1, keepdims=True)
    xx = np.vecdot(x[:, :250], x[:, :250])
    y -= (np.vecdot(x[:, :250], y[:, :250]) / xx)[:, None] * x
    s2 = np.vecdot(y[:, :250], y[:, :250]) / 248
    variance = s2 * (21 + 21**2 / 250 + x[:, 250:].sum(axis=1) ** 2 / xx)
    return y[:, 250:].sum() / np.sqrt(variance.sum())


def eventstudy_time() -> float:
    import eventstudy

    with tempfile.TemporaryDirectory() as folder:
        RETURNS.to_csv(path := Path(folder, "returns.csv"), index_label="date")
        eventstudy.Single.import_returns(path)
    listed = [
        {"security_ticker": security, "market_ticker": "INDEX", "event_date": date}
        for security, date in zip(EVENTS["security"], EVENTS["date"].to_numpy(), strict=True)
    ]
    results = []
    model = eventstudy.Single.market_model
    seconds = best_time(
        lambda: results.append(eventstudy.Multiple.from_list(listed, model, (-10, 10), 250, 0)), 2
    )
    caar = ev.event_study(EVENTS, DATA, **SETTINGS).car((-10, 10)).mean()
    np.testing.assert_allclose(results[0].CAAR[-1], caar)
    return seconds


def compare_fits() -> None:
    np.testing.assert_allclose([statsmodels_loop(), bare_numpy()], ours())
    # The loop takes a tenth of the events, so that its turn is about as short as the others'.
    here, bare, loop = in_turns(15, ours, bare_numpy, lambda: statsmodels_loop(1000)).T
    report("10,000 events with j1, seconds", seconds := np.median(here))
    report("  times faster than statsmodels", np.median(10 * loop / here), at_least=10)
    if find_spec("eventstudy"):
        report("  times faster than eventstudy", eventstudy_time() / seconds, at_least=20)
    else:
        print('  eventstudy is not installed, so it is skipped: pip install ".[bench]"')
    report("  times slower than bare NumPy", np.median(here / bare), at_most=3)


def compare_with_release() -> None:
    setup, work = 'given = ev.load_sample("earnings")', 'ev.event_study(*given, market="SP500")'
    old, new = beside_release(setup, work, repeats=20, rounds=4, clock="process_time")
    report("The earnings sample, seconds", new)
    report("  times faster than release 0.1", old / new, at_least=2)
    setup += "; import dataclasses; copies = [dataclasses.replace(given[1]) for _ in range(20)]"
    work = 'ev.event_study(given[0], copies.pop(), market="SP500")'
    # By the wall clock, since BLAS's idle threads spin, and would count as CPU time.
    old, new = beside_release(setup, work, repeats=20, rounds=4)
    report("  on data whose holidays are not yet known", old / new, at_least=2)


def compare_diagnostics() -> None:
    study = ev.event_study(EVENTS[:1000], DATA, **SETTINGS)

    def loop() -> None:
        for residuals in study.estimates.fit.residuals:
            durbin_watson(residuals)
            acorr_ljungbox(residuals, lags=[6], boxpierce=True)
            het_arch(residuals, nlags=5)
            jarque_bera(residuals)

    def batched() -> None:
        bounds.bounds.cache_clear()
        study.diagnostics()

    warnings.filterwarnings("ignore", "acorr_lm currently returns", FutureWarning)
    ratio = best_time(loop, 2) / best_time(batched, 7)
    report("Diagnostics of 1,000 events, times faster than statsmodels", ratio, at_least=20)


def time_tables() -> None:
    """What the app asks for after each change, on a fresh study, with nothing remembered."""

    def first_call(method: str, *arguments: str, gaps: bool = False, **options: str) -> float:
        data = ev.MarketData.from_returns(with_gaps) if gaps else DATA
        settings = {**SETTINGS, "missing": "keep" if gaps else "drop"}
        studies = [ev.event_study(EVENTS, data, **settings) for _ in range(2)]
        return best_time(lambda: getattr(studies.pop(), method)(*arguments, **options), 2)

    with_gaps = RETURNS.mask(np.random.default_rng(2).random(RETURNS.shape) < 0.002)
    report("table() of 10,000 events in 3 groups, seconds", first_call("table", by="news"))
    report('  with gaps and missing="keep"', first_call("table", by="news", gaps=True))
    daily = pd.Series({key: first_call("daily", key) for key in TESTS})
    report("daily() of 10,000 events, median over the tests, seconds", daily.median())
    for key, seconds in daily.nlargest(5).items():
        report(f"  {key}", seconds)
    for key in ("rank", "bmp_kp"):
        report(f'  {key} with gaps and missing="keep"', first_call("daily", key, gaps=True))


if __name__ == "__main__":
    compare_with_release()
    keep_freed_memory()
    compare_fits()
    compare_diagnostics()
    time_tables()
