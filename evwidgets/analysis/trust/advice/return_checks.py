"""Checks of the assumptions that tests make about returns."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from evwidgets.analysis.trust.advice.finding import CHANCE, Case, Finding, Severity, among
from evwidgets.analysis.trust.change import Change
from evwidgets.core.significance.assumptions import Doubt, Problem
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.support import arrays
from evwidgets.core.support.formatting import number, percent

MANY_EVENTS = 30
_FEW_GARCH_FITS = 100  # more would take too long to try


def clustering(case: Case) -> Iterator[Finding]:
    for name, e in case.evidence.items():
        overlap, exposed = float(e.overlap), case.exposes("clustering", name)
        if not overlap:
            continue
        share = percent(overlap, 0 if overlap >= 0.1 else 1)
        shared = f"Events{among(name)} have {share} of their test {case.period}s in common"
        if not case.study.settings.spans:
            if exposed:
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
        plain = _tests_plain_mean(case, name)
        inflation = float(e.inflation if plain else e.standardized_inflation)
        harmful = exposed or any(case.doubt("clustering", test, name) for test in case.shown)
        if harmful or overlap >= 0.5:
            yield Finding(
                "clustering",
                _severity(exposed, inflation),
                "Events share dates and move together" if harmful else "Events share dates",
                inflation,
                f"{shared}. Their correlation multiplies the variance of the "
                f"{'CAAR' if plain else 'mean standardized CAR'} by {number(inflation)}.",
                _false_alarms(case, "clustering", inflation)
                if harmful
                else "That does the tests little harm, but any other news of those dates is "
                "counted as the event's effect.",
                group=name,
            )


def event_variance(case: Case) -> Iterator[Finding]:
    excess = max(float(case.history["kurtosis"].mean()) - 3, 0)
    for name, e in case.evidence.items():
        scaled = float(arrays.variance(e.scar) / arrays.mean(arrays.ratio(e.dof, e.dof - 2)))
        # Fat tails make a sample variance less precise, as if there were fewer events.
        dof = (e.n - 1) / (1 + excess / (2 * e.length))
        risen = scaled > 1.3 and special.chdtrc(dof, scaled * dof) < CHANCE / len(case.groups)
        doubt = case.doubt("event_variance", case.lead_verdict(name).result.test, name)
        if doubt or risen:
            ratio = doubt.inflation if doubt else scaled
            yield Finding(
                "event_variance",
                _severity(doubt is not None, ratio),
                "The variance rises at the event",
                ratio,
                f"Abnormal values{among(name)} vary {number(ratio, 1)} times as much as the "
                "estimation window predicts.",
                _false_alarms(case, "event_variance", ratio, "up to"),
                group=name,
            )


def arch_effects(case: Case) -> Iterator[Finding]:
    if share := _widespread(case.history["arch_lm_p"]):
        # Over many separate dates, the wild spells and the calm ones even out.
        few_dates = any(e.n < 10 or e.overlap >= 0.5 for e in case.evidence.values())
        study, exposed = case.study, TESTS[case.lead].assumes_calm and few_dates
        fits_garch = study.settings.model == "market" and study.settings.in_percent
        worth_trying = exposed and fits_garch and len(study.all_events) <= _FEW_GARCH_FITS
        exposed &= study.estimates.fit.residual_variance is None
        yield Finding(
            "arch",
            "warning" if exposed else "note",
            "Volatility comes in waves",
            share,
            f"{percent(share, 0)} of the events fail the ARCH test; chance would give 5%.",
            "Tests that take the variance from other days reject too often in a wild spell and "
            "too seldom in a calm one"
            + _among_yours(case, [test for test in case.shown if TESTS[test].assumes_calm]),
            Change("Use the GARCH model", {"model": "garch"}) if worth_trying else None,
        )


def fat_tails(case: Case) -> Iterator[Finding]:
    kurtosis = float(case.history["kurtosis"].median())
    if kurtosis > 4 and _widespread(case.history["jarque_bera_p"]):
        contested = _contested(case)
        yield Finding(
            "fat_tails",
            "warning" if contested else "note",
            "Returns have fat tails",
            kurtosis,
            f"The median kurtosis of the residuals is {number(kurtosis, 1)}; normal ones have 3.",
            f"With fewer than {MANY_EVENTS} events, the p-values of parametric tests are rough. "
            + (contested or "A test that needs no normal returns does not contradict yours.")
            if min(case.sizes.values()) < MANY_EVENTS
            else "With this many events the p-values hold, but rank tests have more power.",
        )


def skew(case: Case) -> Iterator[Finding]:
    exposed = any(case.exposes("skew", group) for group in case.groups)
    if _is_skewed(case) or exposed:
        skewness, contested = float(case.history["skewness"].median()), _contested(case)
        yield Finding(
            "skew",
            "warning" if exposed or contested else "note",
            "Returns are skewed",
            abs(skewness),
            f"The median skewness of the residuals is {number(skewness, sign=True)}.",
            "The sign, Wilcoxon and generalized rank tests then reject too often, and so do t "
            f"tests of few events. {contested}".strip(),
        )


def _contested(case: Case) -> str:
    """Where the recommended nonparametric test overturns a parametric one of few events."""
    if min(case.sizes.values()) >= MANY_EVENTS:
        return ""
    other, level = nonparametric_test(case), case.study.view.level
    for name, size in case.sizes.items():
        lead = case.lead_verdict(name).result
        if other and size < MANY_EVENTS and TESTS[lead.test].parametric:
            second = case.verdict(other, name)
            found = second.result.pvalue
            if not (second.doubts or second.result.reason) and (found < level) != (
                lead.pvalue < level
            ):
                label = case.label(other)
                return f"The {label} test gives the other verdict{among(name)}: report both."
    return ""


def thin_trading(case: Case) -> Iterator[Finding]:
    settings = case.study.settings
    unchanged, missing = case.history[["unchanged", "missing"]].mean()
    if unchanged + missing >= 0.15 and settings.in_percent:
        handled = settings.model in ("scholes_williams", "trade_to_trade")
        if (case.study.evidence().cohort.time.market < 0).any():
            remedy = None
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


def nonparametric_test(case: Case) -> str | None:
    """The first that holds, of those that suit the design. Failing that, the least wrong."""
    suited, view = _suited(case), case.study.view

    def false_alarms(test: str) -> float:
        rates = [doubt.false_alarms(view.level, view.alternative) for doubt in case.failings(test)]
        return float(np.nan_to_num(rates, nan=1).max(initial=0))

    holding = next((test for test in filter(case.applies, suited) if not case.failings(test)), None)
    return holding or min(filter(case.applies, suited), key=false_alarms, default=None)


def _suited(case: Case) -> list[str]:
    if not case.study.settings.spans:
        return ["wilcoxon", "rank_event_window"]
    if case.typical_size < 5:
        return ["sample_quantile"]
    # Ranks feel a rise in variance sooner than their own check can tell.
    ranks = [] if any(event_variance(case)) else ["rank", "rank_overlap"]
    # The generalized rank test allows for the most, but not for skew or a small sample.
    general = ["generalized_rank"] * (case.typical_size >= MANY_EVENTS and not _is_skewed(case))
    nearby = any(
        len(np.unique(e.cohort.time.day0)) > 1 and e.length > 1 and e.overlap >= 0.05
        for e in case.evidence.values()
    )
    tests = [*ranks[1:] * nearby, *general, *ranks, "generalized_sign", "corrado_zivney_sign"]
    return list(dict.fromkeys([*tests, "rank_overlap"]))


def _is_skewed(case: Case) -> bool:
    skewness = float(case.history["skewness"].median())
    return abs(skewness) > 0.4 and bool(_widespread(case.history["jarque_bera_p"]))


def _tests_plain_mean(case: Case, group: str | None) -> bool:
    return TESTS[case.lead_verdict(group).result.test].tests_mean == "plain"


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


def _false_alarms(case: Case, problem: Problem, inflation: float, about: str = "about") -> str:
    view = case.study.view
    rate = Doubt(problem, "", inflation).false_alarms(view.level, view.alternative)
    harm = f"{about} {percent(rate, 0)} false alarms instead of {100 * view.level:g}%"
    # What harms another test may leave the lead test's own measure alone.
    harm = harm if rate > 1.5 * view.level else "too many false alarms"
    return f"Tests that ignore this give {harm}{_among_yours(case, case.affected(problem))}"


def _among_yours(case: Case, tests: list[str]) -> str:
    return f". Of yours: {', '.join(map(case.label, tests))}." if tests else ". None of yours does."


def _add_estimation(case: Case) -> Change:
    end = case.study.settings.window[0] - 1
    length = {"day": 120, "week": 52, "month": 36}[case.period]
    return Change(f"Estimate on {length} {case.period}s", {"estimation": (end - length + 1, end)})
