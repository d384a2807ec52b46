import evwidgets as ev
from evwidgets.core.support.formatting import number as num
from evwidgets.core.support.formatting import percent as pct
from tests.notebooks.figures.common import acquirers, by_news, signed, simulated, study_of


def phrases():
    study = study_of("earnings")
    good, _, bad = by_news(study)

    def follow(events=study, **options):
        result = ev.long_run(events, **{"benchmark": "index", **options})
        return result, result.events["bhar"], result.tests.loc["bhar", "t"]

    year, bhar, test = follow()
    firms, index = year.events[["firm_return", "benchmark_return"]].mean()
    after_good, (_, after_bad, bad_test) = follow(good)[1], follow(bad)
    assert bad_test["pvalue"] > 0.05 and after_bad.mean() > after_good.mean()
    against_firms, matched, _ = follow(benchmark="matched_firm")
    matched_test = against_firms.tests.loc["bhar", "sign_flips"]
    assert year.tests.loc[("bhar", "pseudo_portfolio"), "pvalue"] > 0.1
    _, apart, apart_test = follow(drop_overlaps=True)
    _, three_years, _ = follow(horizon=36)
    alpha = year.calendar.alphas.loc["capm"]
    assert "survivors" in year.warnings and "overlap" in year.warnings
    flips = year.tests.loc["bhar", "sign_flips"]
    assert next(iter(year.warnings)) == "survivors"

    bidders = acquirers(simulated())
    paid = bidders.groups("payment")
    stock, cash = (ev.long_run(paid[way], benchmark="matched_firm") for way in ("stock", "cash"))
    true_stock, true_cash = (ev.true_effects(r.events)["bhar"].mean() for r in (stock, cash))
    assert true_cash == 0 and not stock.cautions and not cash.cautions
    error = stock.events["bhar"].sem()

    def found(result):
        pvalue = result.tests.loc[("bhar", "sign_flips"), "pvalue"]
        size = signed(result.events["bhar"].mean(), 1)
        return f"{size} (p = {num(pvalue, 3 if pvalue < 0.01 else 2)})"

    return [
        f"the firms return {pct(firms, 1)} and the index {pct(index, 1)}",
        f"mean BHAR is {signed(bhar.mean(), 1)}, with a plain t of {num(test['statistic'], 1)}",
        f"the sign flips agree (p = {num(flips['pvalue'], 3)})",
        f"is {signed(after_good.mean(), 1)} after good news",
        f"{signed(after_bad.mean(), 1)} after bad news",
        f"the BHAR is {signed(matched.mean(), 1)}, with p = {num(matched_test['pvalue'])}",
        f"the {len(bidders.events)} firms that bid",
        f"in stock have a BHAR of {found(stock)}, where the truth is {signed(true_stock, 1)}",
        f"in cash have {found(cash)}",
        "gains 50% in one month and loses 50% in the next",
        f"is 1.5 × 0.5 − 1 = {pct(1.5 * 0.5 - 1, 0)}",
        f"events falls from {len(bhar):,} to {len(apart)}",
        f"t from {num(test['statistic'], 1)} to {num(apart_test['statistic'], 1)}",
        f"the mean is still {signed(apart.mean(), 1)}",
        f"alpha is {pct(alpha['alpha'])} a month, with t = {num(alpha['t'], 1)}",
        f"mean BHAR is {signed(three_years.mean(), 0)}",
        f"the median is {signed(three_years.median(), 0)}",
        f"the skewness is {num(three_years.skew(), 1)}",
        "had cost only 3%",
        f"those {len(stock.events)} acquirers has a standard error of {pct(error, 1)}",
        f"the power is {pct(ev.power(effect=0.03, sigma=error, n=1), 0)}",
    ]
