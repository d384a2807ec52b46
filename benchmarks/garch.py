"""GARCH(1,1) market models on 1,000 real years of returns: our kernel against a loop over arch."""

import warnings

import numpy as np
from arch import arch_model
from harness import best_time, report

import evwidgets as ev
from evwidgets.core.models.garch.estimate import fit_garch

SERIES, DAYS = 1000, 250


def main() -> None:
    events, data = ev.load_sample("earnings")
    returns = 100 * data.returns.iloc[1:]  # arch needs percent
    market, firms = returns["SP500"].to_numpy(), returns.drop(columns=list(data.benchmarks))
    rng = np.random.default_rng(0)
    rows = rng.integers(len(market) - DAYS, size=(SERIES, 1)) + np.arange(DAYS)
    y = firms.to_numpy()[rows, rng.integers(firms.shape[1], size=(SERIES, 1))]
    x = np.stack([np.ones_like(y), market[rows]], axis=1)
    theirs: list[float] = []

    def loop() -> None:
        with warnings.catch_warnings():
            for series, regressors in zip(y, x, strict=True):
                model = arch_model(series, regressors[1:].T, mean="LS", rescale=False)
                theirs.append(model.fit(disp="off", show_warning=False).loglikelihood)

    ours = fit_garch(y, x).log_likelihood
    speed = best_time(loop, repeats=1) / best_time(lambda: fit_garch(y, x))
    report("Kernel, times the speed of an arch loop", speed, at_least=50)
    gain = ours - theirs
    report(
        "Log-likelihood at most 0.001 below arch's, %", 100 * np.mean(gain > -0.001), at_least=99.5
    )
    report("Log-likelihood more than 0.001 above arch's, %", 100 * np.mean(gain > 0.001))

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
    main()
