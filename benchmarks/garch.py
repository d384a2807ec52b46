"""GARCH market models on real years of returns: our kernel against arch and against release 0.1.

The number of series may be given. Most of the five minutes for 1,000 go to arch.
"""

import sys
import warnings

import numpy as np
from arch import arch_model
from harness import beside_release, best_time, report

import evwidgets as ev
from evwidgets.core.models.garch.estimate import fit_garch
from evwidgets.core.models.garch.variants import fit_variant

DAYS = 250
VARIANTS = [("garch", "t"), ("gjr", "normal"), ("gjr", "t"), ("egarch", "normal"), ("egarch", "t")]


def by_arch(y: np.ndarray, x: np.ndarray, volatility: str, errors: str) -> np.ndarray:
    """Each series' log-likelihood, or NaN where arch says that it did not converge."""
    form = {"vol": "EGARCH" if volatility == "egarch" else "GARCH", "o": int(volatility != "garch")}
    found = []
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        for series, regressors in zip(y, x, strict=True):
            model = arch_model(series, regressors[1:].T, "LS", dist=errors, rescale=False, **form)
            result = model.fit(disp="off", show_warning=False)
            found.append(np.nan if result.convergence_flag else result.loglikelihood)
    return np.array(found)


def compare(name: str, ours: np.ndarray, theirs: np.ndarray) -> None:
    gain = (ours - theirs)[~np.isnan(theirs)]
    as_good = 100 * np.mean(gain > -0.001)
    report(f"{name}: log-likelihood at most 0.001 below arch's, %", as_good, at_least=99.5)
    report(f"{name}: more than 0.001 above, %", 100 * np.mean(gain > 0.001))


def main(count: int = 1000) -> None:
    events, data = ev.load_sample("earnings")
    returns = 100 * data.returns.iloc[1:]  # arch needs percent
    market, firms = returns["SP500"].to_numpy(), returns.drop(columns=list(data.benchmarks))
    rng = np.random.default_rng(0)
    rows = rng.integers(len(market) - DAYS, size=(count, 1)) + np.arange(DAYS)
    y = firms.to_numpy()[rows, rng.integers(firms.shape[1], size=(count, 1))]
    x = np.stack([np.ones_like(y), market[rows]], axis=1)

    theirs: list[np.ndarray] = []
    loop = best_time(lambda: theirs.append(by_arch(y, x, "garch", "normal")), repeats=1)
    speed = loop / best_time(lambda: fit_garch(y, x))
    report("Kernel, times the speed of an arch loop", speed, at_least=50)
    compare("garch, normal", fit_garch(y, x).log_likelihood, theirs[0])
    for volatility, errors in VARIANTS:
        name, ours = f"{volatility}, {errors}", fit_variant(y, x, volatility, errors)
        compare(name, ours.log_likelihood, by_arch(y, x, volatility, errors))
        setup = f"""
            events, data = ev.load_sample("earnings")
            options = dict(market="SP500", model="garch")
            options.update(volatility={volatility!r}, errors={errors!r})
            ev.event_study(events[:1], data, **options)
        """
        work = "ev.event_study(events[::6], data, **options)"
        old, new = beside_release(setup, work, repeats=1, rounds=1)
        report(f"{name}: times the speed of release 0.1", old / new, at_least=20)

    def study_time(model: str, repeats: int = 3) -> float:
        return best_time(
            lambda: ev.event_study(events, data, market="SP500", model=model).daily(), repeats
        )

    baseline = study_time("market")
    report("Earnings study, garch over the market model", study_time("garch") / baseline)
    report(
        "Earnings study, garch_joint over the market model", study_time("garch_joint", 1) / baseline
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
