"""Monthly markets with no abnormal return, each with something that can mislead a test."""

import numpy as np
import pandas as pd

import evwidgets as ev
from tests.analysis.long_run.long_run_market import study_of

FURTHER = ["standardized", "rats", "conditional"]
DESIGNS = {
    "scattered": {},
    "industry, nearby dates": {"industry": 0.04, "dates": 12},
    "industry, one date": {"industry": 0.04, "dates": 1},
    "skewed, unequal volatilities": {"sigma": (0.04, 0.25)},
    "missing months": {"missing": 0.1},
}


def designed_study(seed, n, *, industry=0.0, dates=70, sigma=(0.08, 0.08), missing=0.0, drift=0.0):
    """The first n of 100 firms have an event, and share the industry. Five others delist."""
    random, shape = np.random.default_rng(seed), (144, 100)
    spread = np.exp(random.uniform(*np.log(sigma), shape[1]))
    growth = np.exp(spread * random.normal(size=shape) - spread**2 / 2)
    growth[:, :n] *= 1 + industry * random.normal(size=(shape[0], 1))
    market = random.normal(0.008, 0.04, shape[0])
    month = 36 + random.integers(dates, size=n)
    since = np.arange(shape[0])[:, None] - month
    growth[:, :n] += drift * ((since > 0) & (since <= 12))
    returns = np.where(random.random(shape) < missing, np.nan, (1 + market[:, None]) * growth - 1)
    returns[-10:, -5:] = np.nan
    index = pd.date_range("2000-01-31", periods=shape[0], freq="ME")
    frame = pd.DataFrame(returns, index).add_prefix("F").assign(Index=market)
    sizes = pd.DataFrame(np.tile(random.lognormal(size=shape[1]), (shape[0], 1)), index)
    data = ev.MarketData.from_returns(frame, market_value=sizes.add_prefix("F"))
    return study_of(pd.DataFrame({"security": frame.columns[:n], "date": index[month]}), data)


def _with_further_methods(study, **options):
    """RATS alone is refused, where the events span few months."""
    try:
        return ev.long_run(study, further=FURTHER, **options)
    except ev.InputError:
        return ev.long_run(study, further=["standardized", "conditional"], **options)


def _claims(part):
    return part is not None and "is significant" in part.finding and not part.cautions


def rates(design, n, runs, drift=0.0, **options):
    """The share of runs in which each finding says "significant", and of those with a caution."""
    rows = []
    for seed in range(runs):
        study = designed_study(seed, n, drift=drift, **DESIGNS[design])
        result = _with_further_methods(study, **options)
        rows.append(
            {
                "finding": "is significant" in result.section().finding,
                "calendar": "is significant" in result.calendar.section().finding,
                "plain t": result.tests.loc[("bhar", "t"), "pvalue"] < 0.05,
                "caution": bool(result.warnings),
            }
            | {name: _claims(getattr(result, name)) for name in FURTHER}
        )
    return pd.DataFrame(rows).mean()
