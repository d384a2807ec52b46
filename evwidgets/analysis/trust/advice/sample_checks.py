"""Checks of the events themselves: how many, which, and what else happened around them."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from evwidgets.analysis.trust.advice.finding import CHANCE, Case, Finding, among
from evwidgets.analysis.trust.advice.return_checks import MANY_EVENTS
from evwidgets.analysis.trust.change import Change
from evwidgets.core.results import summary
from evwidgets.core.results.study import Study
from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.significance.result import TestResult
from evwidgets.core.support import arrays
from evwidgets.core.support.formatting import counted, effect, p_equals, percent
from evwidgets.core.support.types import Floats, Ints, Window

_FEWEST_OBSERVATIONS = {"day": 30, "week": 20, "month": 12}


def few_events(case: Case) -> Iterator[Finding]:
    name, n = min(case.sizes.items(), key=lambda item: item[1])
    if n >= MANY_EVENTS:
        return
    doubtful = (n < 10 and TESTS[case.lead].parametric) or case.exposes("few_events", name)
    pooling = Change("Pool the groups", view={"by": None})
    remedy = pooling if sum(case.sizes.values()) >= 10 > n else None
    yield Finding(
        "few_events",
        "warning" if doubtful else "note",
        "Few events",
        n,
        f"The test rests on {counted(n, 'event')}{among(name)}.",
        "Parametric tests then need normal returns, and any test finds only a large effect: "
        "“not significant” does not mean “no effect”.",
        remedy,
        name,
    )


def influential_events(case: Case) -> Iterator[Finding]:
    for name, group in case.groups.items():
        if case.sizes[name] >= 5 and (finding := _influence(case, name, group)):
            yield finding


def _influence(case: Case, name: str | None, group: Study) -> Finding | None:
    """Test again without the one or two most extreme events."""
    e, level = group.evidence(), group.view.level
    test = group.lead_test()
    whole, borderline = group.test(test), None
    if whole.reason:
        return None
    significant, caar = whole.pvalue < level, e.car.mean()
    tested: dict[frozenset[int], TestResult] = {}
    for values, out in _extremes(e):
        rest = np.delete(values, out)
        error = arrays.sd(rest) / np.sqrt(len(rest))
        if not error > 0 or (significant and abs(rest.mean()) > 5 * error):
            continue
        # Grubbs's test: would the most extreme of this many normal values lie so far out?
        far = -special.stdtrit(len(rest) - 1, CHANCE / e.n / len(case.groups))
        outliers = (np.abs(values[out] - rest.mean()) > far * arrays.sd(rest)).all()
        if not outliers and (not significant or borderline):
            continue
        positions = e.cohort.time.event[out]
        if (key := frozenset(out.tolist())) not in tested:
            tested[key] = group.without(positions).test(test)
        without = tested[key]
        flips = without.reason is None and (without.pvalue < level) != significant
        left = np.delete(e.car, out)
        moves = abs(caar - left.mean()) > max(abs(caar) / 2, arrays.sd(left) / np.sqrt(len(left)))
        if not (flips or (outliers and moves)):
            continue
        events = group.all_events.iloc[positions]
        named = " and ".join(
            f"{security} on {date:%Y-%m-%d}"
            for security, date in zip(events["security"], events["date"], strict=True)
        )
        sizes = [effect(value, group.settings.in_percent) for value in (caar, left.mean())]
        count = "one event" if len(out) == 1 else "two events"
        finding = Finding(
            "influential_events",
            "note" if not outliers else "serious" if flips else "warning",
            f"The result hangs on {count}" if outliers else "The result is borderline",
            without.pvalue,
            f"Without {named}, the CAAR{among(name)} goes from {sizes[0]} "
            f"({p_equals(whole.pvalue)}) to {sizes[1]} ({p_equals(without.pvalue)}).",
            f"The verdict of the {case.label(test)} test {'changes' if flips else 'stands'}. "
            "Look for a wrong price or other news, and report both results.",
            # Leaving out ordinary events until the verdict changes would be no remedy.
            Change(f"Switch off {count}", switch_off=tuple(positions.tolist()))
            if outliers
            else None,
            name,
        )
        if outliers:
            return finding
        borderline = finding
    return borderline


def _extremes(e: Evidence) -> Iterator[tuple[Floats, Ints]]:
    """The events whose removal moves the mean CAR or the mean SCAR most: singly, then in pairs."""
    measures = [values for values in (e.car, e.scar) if np.isfinite(values).all()]
    for count in (1, 2):
        for values in measures:
            order = np.argsort(values, kind="stable")
            yield values, order[-count:]
            yield values, order[:count]


def other_events_in_window(case: Case) -> Iterator[Finding]:
    study = case.study
    start, end = study.view.test_window
    # Another event's day 0 lies in the window, or the two test windows overlap.
    reach = (min(start, start - end), max(end, end - start))
    affected = _other_events(study, reach) > 0
    if not affected.any():
        return
    share, count = float(affected.mean()), counted(int(affected.sum()), "event")
    gap = max(map(abs, reach))
    twice = study.settings.min_gap < gap
    remedy: Change | None = Change(
        f"Switch off {count}", switch_off=tuple(study.positions[affected].tolist())
    )
    if affected.all():
        remedy = Change("Keep only the first of each run", {"min_gap": gap}) if twice else None
    yield Finding(
        "other_events_in_window",
        "note" if share < 0.05 or not twice else "serious" if share >= 0.25 else "warning",
        "A firm's events overlap",
        share,
        f"For {count} ({percent(share, 1)}), another event of the same firm reaches into the "
        "test window.",
        "The CAAR mixes two effects"
        + (
            ", and returns that are counted twice make all tests reject too often."
            if twice
            else "."
        ),
        remedy,
    )


def other_events_in_estimation(case: Case) -> Iterator[Finding]:
    study, settings = case.study, case.study.settings
    if settings.exclude_other_events:
        return
    others = np.sum([_other_events(study, span) for span in settings.spans], axis=0)
    share = float((others > 0).mean())
    if share < 0.1:
        return
    (first, last), length = settings.window, settings.estimation_length
    # Leaving whole event windows out of estimation may leave fewer days than the study requires.
    touching = np.sum([_other_events(study, (a - last, b - first)) for a, b in settings.spans], 0)
    left = length - np.quantile(touching, 0.95) * (last - first + 1)
    needed = min(max(int(left), _FEWEST_OBSERVATIONS[case.period]), settings.required_observations)
    changes: dict[str, object] = {"exclude_other_events": True}
    if needed < settings.required_observations:
        changes["min_observations"] = needed
    room = length - np.median(others) * (last - first + 1) >= needed
    absorbed = others.mean() * study.evidence().length / length
    yield Finding(
        "other_events_in_estimation",
        "warning" if absorbed > 0.1 or TESTS[case.lead].assumes_calm else "note",
        "Other events lie in the estimation window",
        share,
        f"For {percent(share, 0)} of the events, the estimation window holds other events of the "
        f"same firm: {others[others > 0].mean():.1f} on average.",
        f"Alpha absorbs about {percent(absorbed, 0)} of a typical effect, and the normal variance "
        "is overstated, which costs J1 and Patell's test power."
        + ("" if room else " A narrower event window would leave room to estimate around them."),
        Change("Estimate around them", changes) if room else None,
    )


def _other_events(study: Study, span: Window) -> Ints:
    """For each event, on how many other days of this span its security has an event."""
    sample = study.estimates.sample
    placed, time = sample.source.placed, sample.time[study.rows]
    # Each calendar has its own stretch of origins, so these keys never mix two securities.
    stride = len(placed.calendars) + 2 * max(map(abs, span))
    known = np.unique(placed.security * stride + placed.origin)
    own = time.security * stride + time.origin
    within = known.searchsorted(own + span[1], "right") - known.searchsorted(own + span[0])
    return within - (span[0] <= 0 <= span[1])


def drift(case: Case) -> Iterator[Finding]:
    first, (start, end) = case.study.settings.window[0], case.study.view.test_window
    before = (first, min(start, 0) - 1)
    if before[0] > before[1]:
        return
    for name, group in case.groups.items():
        results = (
            group.test(key, before, alternative="two-sided")
            for key in ("bmp_kp", "j1", "cross_sectional")
        )
        result = next((result for result in results if result.reason is None), None)
        if result and result.pvalue < 2 * CHANCE / len(case.groups):
            caar = float(group.evidence(before).car.mean())
            yield Finding(
                "drift",
                "warning",
                "Prices drift before the event",
                abs(caar),
                f"Over {summary.period_words(group, before)}, the CAAR{among(name)} is "
                f"{effect(caar, group.settings.in_percent)} ({p_equals(result.pvalue)}).",
                "News may have leaked, the dates may be late, or the events follow price moves. "
                "Every test of the shorter window misses that part.",
                Change(
                    f"Test {summary.period_words(group, (first, end))}",
                    view={"test_window": (first, end)},
                ),
                name,
            )


def left_out(case: Case) -> Iterator[Finding]:
    reasons = case.study.estimates.reasons
    causes = [reason.partition(":")[0] for reason in reasons[reasons != ""]]
    # Those that are too close to another are left out on request.
    causes = [cause for cause in causes if cause != "too close"]
    if not causes or (share := len(causes) / len(reasons)) < 0.1:
        return
    names, counts = np.unique(causes, return_counts=True)
    commonest = str(names[counts.argmax()])
    yield Finding(
        "left_out",
        "serious" if share >= 1 / 3 else "warning",
        "Many events are left out",
        share,
        f"{len(causes):,} of {counted(len(reasons), 'event')} ({percent(share, 0)}) cannot be "
        f"used. The commonest reason is “{commonest}” ({counts.max():,}).",
        "Every test describes the remaining events only, and those left out may differ: they are "
        "often young, small or delisted firms.",
        _bring_back(case, commonest),
    )


def _bring_back(case: Case, cause: str) -> Change | None:
    settings, fewest = case.study.settings, _FEWEST_OBSERVATIONS[case.period]
    if cause == "gap in the window" and settings.missing == "drop":
        return Change("Keep events with gaps", {"missing": "keep"})
    if cause == "too few observations" and settings.required_observations > fewest:
        return Change(f"Require only {fewest} {case.period}s", {"min_observations": fewest})
    if cause == "outside the data" and settings.estimation_length > 2 * fewest:
        end = settings.window[0] - 1
        shorter = {"estimation": (end - 2 * fewest + 1, end), "min_observations": None}
        return Change(f"Estimate on {2 * fewest} {case.period}s", shorter)
    return None
