"""Checks of the assumptions that tests make about returns."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from evwidgets.analysis.trust.advice.finding import (
    CHANCE,
    Case,
    Finding,
    Severity,
    among,
    assumes_calm,
    assumes_independence,
)
from evwidgets.analysis.trust.change import Change
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.support import arrays
from evwidgets.core.support.formatting import number, percent

MANY_EVENTS = 30
_ASSUME_SYMMETRY = ("sign", "wilcoxon", "generalized_rank")


def clustering(case: Case) -> Iterator[Finding]:
    length = case.study.settings.estimation_length
    for name, group in case.groups.items():
        e = group.evidence()
        overlap = float(e.overlap)
        if (e.n - 1) * overlap < 0.5:
            continue
        share = percent(overlap, 0 if overlap >= 0.1 else 1)
        shared = f"Events{among(name)} have {share} of their test {case.period}s in common"
        if not length:
            if overlap >= 0.05:
                yield Finding(
                    "clustering",
                    "warning",
                    "Events share dates",
                    overlap,
                    f"{shared}. Without an estimation window, their correlation is unknown.",
                    "Any correlation makes the tests reject too often.",
                    _add_estimation(case),
                    name,
                )
            continue
        r = float(e.correlation)
        inflation = 1 + (e.n - 1) * r
        # Even independent residuals show some correlation in an estimation window of this length.
        noise = -special.ndtri(CHANCE / len(case.groups)) * np.sqrt(2 * overlap / length)
        correlated = inflation > 1 + max(0.2, noise)
        if correlated or overlap >= 0.5:
            exposed = correlated and assumes_independence(case.lead)
            remedy = case.set_aside(assumes_independence) if correlated else None
            yield Finding(
                "clustering",
                _severity(exposed, inflation),
                "Events share dates and move together" if correlated else "Events share dates",
                inflation,
                f"{shared}, and a mean correlation of {number(r, 3)}. That multiplies the "
                f"variance of the CAAR by {number(inflation)}.",
                _false_alarms(case, inflation, case.shown(assumes_independence))
                if correlated
                else "That does the tests little harm, but any other news of those dates is "
                "counted as the event's effect.",
                case.switch_to("bmp_kp") if assumes_independence(case.lead) else remedy,
                name,
            )


def event_variance(case: Case) -> Iterator[Finding]:
    excess = max(float(case.history["kurtosis"].mean()) - 3, 0)
    for name, group in case.groups.items():
        e = group.evidence()
        ratio = float(arrays.variance(e.scar) / arrays.mean(arrays.ratio(e.dof, e.dof - 2)))
        # Fat tails make a sample variance less precise, as if there were fewer events.
        dof = (e.n - 1) / (1 + excess / (2 * e.length))
        if ratio > 1.3 and special.chdtrc(dof, ratio * dof) < CHANCE / len(case.groups):
            exposed = assumes_calm(case.lead)
            proof = "bmp" if assumes_independence(case.lead) and not e.overlap else "bmp_kp"
            yield Finding(
                "event_variance",
                _severity(exposed, ratio),
                "The variance rises at the event",
                ratio,
                f"CARs{among(name)} vary {number(ratio, 1)} times as much as the estimation "
                "window predicts.",
                _false_alarms(case, ratio, case.shown(assumes_calm), "up to"),
                case.switch_to(proof) if exposed else case.set_aside(assumes_calm),
                name,
            )


def arch_effects(case: Case) -> Iterator[Finding]:
    if share := _widespread(case.history["arch_lm_p"]):
        remedy = Change("Use the GARCH model", {"model": "garch"})
        settings = case.study.settings
        fits_garch = settings.model == "market" and settings.in_percent
        exposed = assumes_calm(case.lead)
        yield Finding(
            "arch",
            "warning" if exposed else "note",
            "Volatility comes in waves",
            share,
            f"{percent(share, 0)} of the events fail the ARCH test; chance would give 5%.",
            "Tests that take the variance from other days reject too often in a wild spell and "
            f"too seldom in a calm one{_among_yours(case.shown(assumes_calm))}",
            remedy if fits_garch else case.switch_to("bmp_kp") if exposed else None,
        )


def fat_tails(case: Case) -> Iterator[Finding]:
    kurtosis = float(case.history["kurtosis"].median())
    if kurtosis > 4 and _widespread(case.history["jarque_bera_p"]):
        parametric = TESTS[case.lead].parametric
        few = min(case.sizes.values()) < MANY_EVENTS
        yield Finding(
            "fat_tails",
            "warning" if parametric and few else "note",
            "Returns have fat tails",
            kurtosis,
            f"The median kurtosis of the residuals is {number(kurtosis, 1)}; normal ones have 3.",
            f"With fewer than {MANY_EVENTS} events, the p-values of parametric tests are rough."
            if few
            else "With this many events the p-values hold, but rank tests have more power.",
            case.switch_to(*rank_tests(case)) if parametric else None,
        )


def skew(case: Case) -> Iterator[Finding]:
    if skewness := _skewness(case):
        few = TESTS[case.lead].parametric and min(case.sizes.values()) < MANY_EVENTS
        exposed = case.lead in _ASSUME_SYMMETRY or few
        better = ("generalized_sign",) if case.lead == "sign" else rank_tests(case)
        yield Finding(
            "skew",
            "warning" if exposed else "note",
            "Returns are skewed",
            abs(skewness),
            f"The median skewness of the residuals is {number(skewness, sign=True)}.",
            "The sign, Wilcoxon and generalized rank tests then reject too often, and so do t "
            "tests of few events.",
            case.switch_to(*better) if exposed else None,
        )


def thin_trading(case: Case) -> Iterator[Finding]:
    settings = case.study.settings
    unchanged, missing = case.history[["unchanged", "missing"]].mean()
    if unchanged + missing >= 0.15 and settings.in_percent:
        handled = settings.model in ("scholes_williams", "trade_to_trade")
        if (case.study.evidence().cohort.time.market < 0).any():
            remedy = case.switch_to(*rank_tests(case))
        elif missing > unchanged and not case.study.data.prices.empty:
            remedy = Change("Use trade-to-trade returns", {"model": "trade_to_trade"})
        else:
            remedy = Change("Use the Scholes-Williams model", {"model": "scholes_williams"})
        yield Finding(
            "thin_trading",
            "note" if handled else "warning",
            "Securities trade thinly",
            float(unchanged + missing),
            f"On {percent(unchanged + missing, 0)} of the estimation {case.period}s, the price "
            "is unchanged or missing.",
            "Least squares understates beta, and every test loses power, since the reaction may "
            "come after the test window.",
            None if handled else remedy,
        )


def rank_tests(case: Case) -> tuple[str, ...]:
    """The nonparametric tests that keep their size best on these data, the better one first."""
    if not case.study.settings.spans:
        return ("wilcoxon", "rank_event_window")
    if case.typical_size < 5:
        return ("sample_quantile",)
    # The generalized rank test allows for the most, but not for skew or a small sample.
    if case.typical_size >= MANY_EVENTS and not _skewness(case):
        return ("generalized_rank",)
    if not any(event_variance(case)):
        return ("rank",)
    return ("corrado_zivney_sign",) if any(clustering(case)) else ("generalized_sign",)


def _skewness(case: Case) -> float:
    """The residuals' median skewness, if it is large enough to matter; otherwise 0."""
    skewness = float(case.history["skewness"].median())
    return skewness if abs(skewness) > 0.4 and _widespread(case.history["jarque_bera_p"]) else 0.0


def _widespread(pvalues: pd.Series) -> float:
    """The share of events that fail at 5%, if that is large and no accident; otherwise 0."""
    p = pvalues.dropna().to_numpy()
    if not len(p):
        return 0.0
    # Fisher's combination. The floor keeps one freak among several events from deciding it.
    combined = -2 * np.log(np.maximum(p, CHANCE / 10)).sum()
    share = float((p < 0.05).mean())
    return share if share >= 0.2 and special.chdtrc(2 * len(p), combined) < CHANCE else 0.0


def _severity(exposed: bool, inflation: float) -> Severity:
    # At 1.42, a 5% test rejects twice as often as it should.
    return "note" if not exposed else "serious" if inflation > 1.42 else "warning"


def _false_alarms(case: Case, inflation: float, tests: str, about: str = "about") -> str:
    view = case.study.view
    sides = 2 if view.alternative == "two-sided" else 1
    rate = sides * special.ndtr(special.ndtri(view.level / sides) / np.sqrt(inflation))
    return (
        f"Tests that ignore this give {about} {percent(rate, 0)} false alarms instead of "
        f"{100 * view.level:g}%{_among_yours(tests)}"
    )


def _among_yours(tests: str) -> str:
    return f". Of yours: {tests}." if tests else ". None of yours does."


def _add_estimation(case: Case) -> Change:
    end = case.study.settings.window[0] - 1
    length = {"day": 120, "week": 52, "month": 36}[case.period]
    return Change(f"Estimate on {length} {case.period}s", {"estimation": (end - length + 1, end)})
