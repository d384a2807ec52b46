import pytest

from evwidgets.core.support.formatting import number as num
from evwidgets.core.support.formatting import percent as pct
from tests.notebooks.figures.common import (
    DAY_0,
    by_news,
    lab,
    marked,
    size_with,
    statistics,
    study_of,
)


def phrases():
    study = study_of("earnings")
    good, _, _ = by_news(study)
    own, earlier = study.event_tests(DAY_0), study.event_tests((-10, -10))
    assert 8.5 < own["t"].var() < 9.5
    tests = ["patell", "cross_sectional", "bmp", "sign", "generalized_sign", "rank"]
    patell, bmp = statistics(good, (-1, 1), "patell", "bmp")
    spread = good.event_tests()["t"].std()
    assert patell / bmp == pytest.approx(spread, rel=0.02)
    assert (study.table([(-1, 1)], tests, by="news")["pvalue"] < 0.01).all()
    assert marked(good, tests=tests) == {"Patell", "Rank"}
    firms = study.table([(-1, 1)], ["patell", "bmp"], by="security")
    found = (firms["pvalue"] < 0.05).groupby(firms["test"]).sum()
    calm, wild = (lab(tests, effect=0.01, variance=factor) for factor in (1, 4))
    assert calm[0].between(0.03, 0.07).all() and wild[0].drop(["patell", "rank"]).max() < 0.07
    assert wild[0]["patell"] == pytest.approx(size_with(4), abs=0.04)
    assert (wild[0] - calm[0]).drop(["patell", "rank"]).abs().max() < 0.005
    assert 0.08 < wild[0]["rank"] < 0.2
    assert calm[0.01]["bmp"] > calm[0.01]["cross_sectional"] > wild[0.01]["bmp"]
    assert wild[0.01].idxmax() == "patell"
    skewed = lab(["sign", "generalized_sign"], skew=2)[0]
    assert skewed["sign"] > 0.2 and skewed["generalized_sign"] < 0.07
    return [
        f"a standard deviation of {num(earlier['t'].std())} on day −10",
        f"of {num(own['t'].std())} on day 0",
        f"Patell's statistic is {num(patell)} and BMP's is {num(bmp)}",
        f"The ratio is {num(patell / bmp, 1)}",
        f"standard deviation is {num(spread, 1)}",
        f"{pct(size_with(2), 0)} at twice the variance and {pct(size_with(4), 0)} at four times",
        f"For {found['patell']} of the {len(firms) // 2} firms by Patell's test",
        f"for {found['bmp']} by BMP",
    ]
