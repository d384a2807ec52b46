from evwidgets.core.support.formatting import number as num
from evwidgets.core.support.formatting import percent as pct
from tests.notebooks.figures.common import DAY_0, by_news, event, signed, study_of


def phrases():
    ols, garch = study_of("earnings"), study_of("earnings", model="garch")
    checks, filtered = ols.diagnostics(), garch.diagnostics()
    fail, still = ((table.filter(regex="_p$") < 0.05).mean() for table in (checks, filtered))
    kurtosis = checks["kurtosis"].median()
    bank, bank_garch = (event(study, "BAC", "2009-10-16") for study in (ols, garch))
    assert checks.loc[bank.name, "arch_lm_p"] < 0.05 < filtered.loc[bank.name, "arch_lm_p"]
    drug, drug_garch = (event(study, "JNJ", "2020-04-14") for study in (ols, garch))
    assert drug["pvalue"] < 0.05 < drug_garch["pvalue"]
    good, good_garch = (by_news(study)[0] for study in (ols, garch))
    bmp, bmp_garch = (group.test("bmp").statistic for group in (good, good_garch))
    spread = garch.event_tests(DAY_0)["t"].std()
    tomorrow = 0.1 + 0.1 * 5**2 + 0.8 * 1
    later = 1 + 0.9**20 * (tomorrow - 1)
    return [
        f"for {pct(fail['jarque_bera_p'], 0)} of the events",
        f"median kurtosis is {num(kurtosis, 1)}",
        f"ARCH LM fails for {pct(fail['arch_lm_p'], 0)} of the events",
        f"Ljung-Box for {pct(fail['ljung_box_p'], 0)}",
        f"ARCH LM fails for {pct(still['arch_lm_p'], 0)}",
        f"Jarque-Bera still for {pct(still['jarque_bera_p'], 0)}",
        f"a standard error of {pct(bank['standard_error'], 1)}",
        f"GARCH gives {pct(bank_garch['standard_error'], 1)}",
        f"goes from {signed(good.car().mean())} to {signed(good_garch.car().mean())}",
        f"BMP from {num(bmp, 1)} to {num(bmp_garch, 1)}",
        "ω = 0.1, a = 0.1 and b = 0.8",
        f"0.1 + 0.1 × 25 + 0.8 × 1 = {num(tomorrow, 1)}",
        f"a standard deviation of {pct(tomorrow**0.5 / 100)}",
        f"leaves {pct(0.9**20, 0)} of the excess",
        f"the variance is {num(later)}",
        f"the standard deviation {pct(later**0.5 / 100)}",
        f"is about {pct(drug['car'], 0)}",
        f"standard error is {pct(drug['standard_error'], 1)} and t = {num(drug['t'], 1)}",
        f"standard error is {pct(drug_garch['standard_error'], 1)}",
        f"t = {num(drug_garch['t'], 1)}",
        f"a standard deviation of {num(spread, 1)}",
    ]
