import pytest

import evwidgets as ev
from evwidgets.core.support.formatting import number as num
from evwidgets.core.support.formatting import percent as pct
from tests.notebooks.figures.common import (
    DAY_0,
    LEAD,
    lab,
    marked,
    signed,
    size_with,
    statistics,
    study_of,
)


def phrases():
    study = study_of("vaccine_day")
    ar, sectors = study.car(DAY_0), study.groups("sector")
    mean = {name: group.car(DAY_0).mean() for name, group in sectors.items()}
    market = study.data.returns.loc["2020-11-09", "SP500"]
    plain, portfolio = (study.test(key, DAY_0) for key in (LEAD, "crude_dependence"))
    assert marked(study, test_window=DAY_0, tests=["bmp", "crude_dependence"]) == {"Portfolio"}
    patell, adjusted = statistics(study, DAY_0, "patell", "patell_kp")
    health, health_adjusted = statistics(sectors["Health"], DAY_0, "patell", "patell_kp")
    r, health_r = ((patell / adjusted) ** 2 - 1) / 19, ((health / health_adjusted) ** 2 - 1) / 4
    assert health > 1.96 > health_adjusted and len(sectors["Health"].events) == 5
    joint = ev.joint_test(study, DAY_0)
    every, average = joint.tests.loc["H4"], joint.tests.loc["H5"]
    assert every["pvalue"] < 0.001 and every["bootstrap_p"] < 0.05
    rose, fell = ((joint.direction == sign).sum() for sign in (1, -1))
    best, worst = ar.idxmax(), ar.idxmin()
    assert study.events["security"][[best, worst]].tolist() == ["BAC", "BBY"]
    banks, (banks_bmp,) = sectors["Banks"].car(DAY_0), statistics(sectors["Banks"], DAY_0, "bmp")
    tests = ["cross_sectional", "patell", "bmp", LEAD, "bmp_kp", "crude_dependence"]
    rates = lab(tests, clustering=1, correlation=0.1)[0]
    assert rates[tests[:3]].between(0.2, 0.3).all() and rates[tests[3:]].max() < 0.075
    wild = lab(tests[3:], clustering=1, correlation=0.1, variance=4)[0]
    assert wild[[LEAD, "bmp_kp"]].max() < 0.075
    assert wild["crude_dependence"] == pytest.approx(1 / 3, abs=0.05)
    return [
        "a correlation of 0.1",
        f"is {signed(ar.mean())}",
        f"Best Buy's {signed(ar[worst], 1)} to Bank of America's {signed(ar[best], 1)}",
        f"Banks gained {pct(mean['Banks'], 1)} and energy {pct(mean['Energy'], 1)}",
        f"technology {pct(-mean['Technology'], 1)} and retail {pct(-mean['Retail'], 1)}",
        f"F = {num(every['f'], 1)}, p < 0.001",
        f"{rose} firms rose and {fell} fell significantly",
        f"significant (p = {num(portfolio.pvalue, 3)})",
        f"joint tests (p = {num(average['pvalue'], 3)})",
        f"does not (p = {num(plain.pvalue)})",
        f"rose by {pct(market)}",
        "an average correlation of 0.1",
        f"Twenty firms are worth {num(20 / 2.9, 1)} independent events",
        f"200 are worth {num(200 / 20.9, 1)}",
        f"a size of {pct(size_with(2.9), 0)} with 20 firms and {pct(size_with(20.9), 0)} with 200",
        f"gives {num(portfolio.statistic)} and the adjusted t {num(plain.statistic)}",
        f"only {(ar > 0).sum()} of the 20",
        f"falls only from {num(patell)} to {num(adjusted)}",
        f"the average correlation is {num(r)}",
        f"it is {num(health_r)}",
        f"falls from {num(health)} to {num(health_adjusted)}",
        f"BMP is {num(banks_bmp)}",
        f"abnormal returns of {signed(banks.max(), 1)} and {signed(banks.min(), 1)}",
    ]
