"""Benchmarks made of other firms: their time for 1,000 events from 500 firms, and their size."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
from harness import report
from synthetic import events_table, returns_table

import evwidgets as ev

MODELS = ("synthetic", "latent_factors", "peer_index")
FIRMS, DRAWS = 500, 200


def speed() -> None:
    returns = returns_table(FIRMS)
    sectors = pd.DataFrame([np.arange(FIRMS) % 10], returns.index[:1], returns.columns[:FIRMS])
    data = ev.MarketData.from_returns(returns, characteristics={"sector": sectors})
    events = events_table(returns.iloc[10:-10], 1000)
    for model in MODELS:
        start = time.perf_counter()
        study = ev.event_study(events, data, market="INDEX", model=model)
        assert len(study.events) == len(events)
        report(f"{model}: seconds for 1,000 events", time.perf_counter() - start, at_most=60)


def size() -> None:
    """On random dates of the real sample prices, with no effect, over days -1 to 1."""
    firms, data = ev.load_sample("vaccine_day")
    codes = pd.DataFrame([pd.factorize(firms["sector"])[0]], data.returns.index[:1])
    data = replace(data, characteristics={"sector": codes.set_axis(firms["security"], axis=1)})
    dates = data.returns.index[300:-30]
    designs = {"1 event": (1, 1), "5 on one date": (5, 1), "20 on scattered dates": (20, 20)}
    for model in ("market", *MODELS):
        for name, (events, days) in designs.items():
            rng, alarms = np.random.default_rng(0), []
            for _ in range(DRAWS):
                chosen = rng.choice(firms["security"], events, replace=False)
                table = pd.DataFrame(
                    {"security": chosen, "date": np.resize(rng.choice(dates, days), events)}
                )
                study = ev.event_study(table, data, market="SP500", model=model)
                if len(study.events):
                    alarms.append(study.test(study.lead_test()).pvalue < 0.05)
            report(f"{model}, {name}: the lead test rejects, %", 100 * np.mean(alarms), at_most=10)


if __name__ == "__main__":
    speed()
    size()
