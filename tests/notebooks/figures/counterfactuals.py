import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

import evwidgets as ev
from evwidgets.core.support.formatting import number as num
from evwidgets.core.support.formatting import percent as pct
from evwidgets.ui import ModelComparison
from tests.notebooks.figures.common import DAY_0, acquirers, event, signed, simulated, study_of


def phrases():
    synthetic = study_of("vioxx", model="synthetic")
    merck, plain = (event(study, "MRK", "2004-09-30") for study in (synthetic, study_of("vioxx")))
    weights, day = ev.benchmark(synthetic).weights.iloc[0], synthetic.data.returns.loc["2004-09-30"]
    assert study_of("vaccine_day", model="synthetic").events.empty

    deals, market = simulated().all_events, simulated().data
    options = {"market": "SIM_INDEX", "window": (-5, 5)}
    half_year = deals[deals["date"].between("2016-01-01", "2016-06-30")]
    bids = acquirers(ev.event_study(half_year, market, **options))
    models = ["market", "peer_index", "synthetic", "latent_factors"]
    left = ModelComparison(bids, models=models).result.table["variance_left"]
    assert left.idxmin() == "peer_index"

    bank = (market.characteristics["sector"].loc["2013-05-31"].dropna() == 1).astype(int)
    firms = pd.DataFrame({"security": bank.index, "date": "2013-06-03", "bank": bank.to_numpy()})
    law = ev.event_study(firms, market, **options)
    assert (ev.true_effects(law.events, DAY_0)["car"] == 0).all()
    placebo, widened = (ev.regress(law, DAY_0, on="bank", errors=e) for e in ("placebo", "white"))
    slope, earlier = placebo.coefficients.loc["bank"], placebo.placebo["bank"]
    assert len(earlier) == 250 and any("widened" in note for note in widened.notes)

    exposure = sm.add_constant(law.events["bank"])
    textbook, white = (
        sm.OLS(law.car(DAY_0), exposure).fit(cov_type=kind) for kind in ("nonrobust", "HC0")
    )
    before, fit = market.returns.loc[:"2013-06-03"].iloc[-271:-21], law.events
    normal = fit["alpha"].to_numpy() + np.outer(before["SIM_INDEX"], fit["beta"])
    residuals = before[fit["security"]].to_numpy() - normal
    banks = fit["bank"].to_numpy() == 1
    # The textbook test of a dummy is the two-sample t test.
    tests = stats.ttest_ind(residuals[:, banks], residuals[:, ~banks], axis=1, nan_policy="omit")
    alarms = tests.pvalue < 0.05

    sharper = 0.013 * 0.76**0.5
    low, high = (ev.power(effect=0.025, sigma=sigma, n=1) for sigma in (0.013, sharper))
    return [
        f"the slope is {signed(slope['coefficient'])}",
        f"gives it t = {num(textbook.tvalues['bank'], 1)}",
        f"counts {law.events['bank'].sum()} banks",
        f"{pct(weights['PFE'], 0)} on Pfizer, {pct(weights['JNJ'], 0)} on Johnson & Johnson",
        f"{pct(weights['LLY'], 0)} on Eli Lilly",
        f"{pct(weights['XOM'], 0)} on Exxon",
        f"is {pct(merck['car'])}, against {pct(plain['car'])}",
        f"from {pct(plain['standard_error'])} to {pct(merck['standard_error'])}",
        f"sector peers leave {pct(left['peer_index'], 0)}",
        f"the synthetic control {pct(left['synthetic'], 0)}",
        f"hidden factors {pct(left['latent_factors'], 0)}",
        f"it has p = {num(slope['pvalue'])}",
        f"called {pct(alarms.mean(), 0)} of those earlier days",
        f"moved by {signed(day['MRK'] - merck['car'])}",
        f"by {signed(day['PFE'])}",
        f"times its rise: {pct(weights['PFE'] * day['PFE'])}",
        "leaves 76% of",
        "standard deviation of 1.3%",
        "an effect of 2.5%",
        f"to {pct(sharper)}",
        f"from {pct(low, 0)} to {pct(high, 0)}",
        f"would give t = {num(white.tvalues['bank'], 1)}",
        f"down to {num(widened.coefficients.loc['bank', 't'])}",
        f"1/251, or {num(1 / 251, 3)}",
    ]
