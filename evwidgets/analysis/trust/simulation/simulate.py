"""Brown and Warner's experiments: the size and power of tests, measured on pseudo-events."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from evwidgets.analysis.arguments import checked_number, require_study, require_testable
from evwidgets.analysis.trust.advice.finding import Case
from evwidgets.analysis.trust.advice.return_checks import event_variance
from evwidgets.analysis.trust.power import telling_effects
from evwidgets.analysis.trust.simulation.batch import Batch, Design, Experiment
from evwidgets.analysis.trust.simulation.generated_market import GeneratedMarket
from evwidgets.analysis.trust.simulation.placebo_dates import (
    FEWEST_DATES,
    PlaceboDates,
    RandomEvents,
)
from evwidgets.analysis.trust.simulation.rejection_rates import Simulation
from evwidgets.analysis.trust.tasks import outcomes
from evwidgets.core.models.registry import MODELS
from evwidgets.core.results.cautions import on_inputs
from evwidgets.core.results.study import Study
from evwidgets.core.settings import Alternative, Settings, View
from evwidgets.core.significance.assumptions import HARMFUL_INFLATION
from evwidgets.core.significance.correlation import shared_days
from evwidgets.core.significance.registry import named_test
from evwidgets.core.support import formatting
from evwidgets.core.support.checks import checked_count
from evwidgets.core.support.errors import Caution, InputError, require_choice, require_within_limit
from evwidgets.core.support.types import Floats, Progress, Window

MAX_REPLICATIONS, MAX_EFFECTS = 1_000_000, 50
_LONGEST_WINDOW = 2_500
_AS_THEY_ARE = (
    "This check takes the CARs as they are, and the actual CAAR too: without the study's "
    "winsorizing, trimming or weights."
)
_GENERATED_MODELS = (
    *("market", "market_adjusted", "mean", "raw"),
    *("scholes_williams", "garch", "garch_joint"),
)


def simulate(
    study: Study | None = None,
    *,
    replications: int = 1000,
    tests: Sequence[str] | None = None,
    window: Window | None = None,
    level: float | None = None,
    alternative: Alternative | None = None,
    effect: float | Sequence[float] = 0.0,
    variance: float = 1.0,
    date_uncertainty: int = 0,
    n: int | None = None,
    clustering: float | None = None,
    model: str | None = None,
    sigma: float | None = None,
    correlation: float | None = None,
    garch: float | None = None,
    persistence: float | None = None,
    fat_tails: float | None = None,
    skew: float | None = None,
    thin_trading: float | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    on_update: Callable[[Simulation], None] | None = None,
) -> Simulation:
    """How often each test rejects on pseudo-events, with no effect and with planted ones.

    study: rerun its design on random dates (a placebo check), or None for a generated market.
    tests, window, level, alternative, seed: those of the study's view by default, with its lead
        test. In a generated market the test window is day 0.
    effect: one or more CARs to plant on day 0, or on the test window's day that is nearest to it.
        An effect of 0 is always included.
    variance: the factor by which the event multiplies the variance in the test window.
    date_uncertainty: the effect falls on a random day up to this many days from day 0.
    n, clustering: the number of events (50 if generated), and the share of them on one date. With
        a study, either one draws its securities at random instead of keeping its design.

    For a generated market only:
    model: the normal-return model, "market" by default.
    sigma: the root mean residual variance of a day, 0.02 by default.
    correlation: between the residuals of the events that share a date.
    garch, persistence: a GARCH(1,1)'s weight on the last shock, and the sum of its two weights.
    fat_tails: the excess kurtosis of Student's t shocks. skew: their skewness.
    thin_trading: the share of days without a trade.

    executor: shares out the work, in place of a few threads. A seed gives one result with any.
    progress: called with (done, total) replications. Raise from it to cancel.
    on_update: called with the result so far, as it grows.
    """
    arguments = locals()
    generated = ("model", "sigma", "correlation", "garch", "persistence", "fat_tails", "skew")
    market = _given(arguments, (*generated, "thin_trading"))
    if study is not None:
        require_study(study)
    view = (View(test_window=(0, 0)) if study is None else study.view).overridden(
        test_window=window, tests=tests, level=level, alternative=alternative, seed=seed
    )
    uncertainty = checked_count(date_uncertainty, "date_uncertainty", 0, 250)
    n = None if n is None else checked_count(n, "n", 1, 1_000_000)
    share = checked_number(0 if clustering is None else clustering, "clustering", 0, 1)

    actual, caution = None, ""
    design: Design
    if study is None:
        settings = _settings_around(view.test_window, uncertainty, market.pop("model", "market"))
        design = GeneratedMarket(settings, n or 50, share, **market)
        notes = ["The market is generated, and each event is another firm's."]
    elif market:
        raise InputError(
            f"With a study, the returns and the model are its own, so {', '.join(market)} cannot "
            "be set. Leave that out, or leave out the study to generate a market."
        )
    else:
        treated = study.view.winsorize or study.view.trim or study.view.weights
        study = study.with_view(test_window=view.test_window, winsorize=0, trim=0, weights=None)
        require_testable(study)
        design = placebo = PlaceboDates.of(study, view.test_window)
        notes = [*on_inputs(study), *_notes_on_room(study, placebo)]
        if treated:
            notes.append(Caution(_AS_THEY_ARE))
        if n is None and clustering is None:
            actual = _actual_caar(study, placebo)
            notes += _clusters_broken(study, placebo)
            caution = _caution(study) if variance == 1 else ""
            notes.append(
                "Securities and shared dates are kept. Test windows avoid the real event windows."
            )
        else:
            design = RandomEvents(placebo, n or len(placebo.sample), share)
            notes.append("Securities and dates are drawn at random, avoiding the real events.")

    effects = list(islice(effect, MAX_EFFECTS + 1)) if isinstance(effect, Iterable) else [effect]
    checked_count(len(effects), "The number of effects", 0, MAX_EFFECTS)
    # A placebo check is above all one of the test that gives the stars.
    keys = [*view.tests, *([study.lead_test()] if study and tests is None else [])]
    experiment = Experiment(
        design,
        view.test_window,
        tuple(dict.fromkeys(named_test(key).key for key in keys)),
        tuple(dict.fromkeys([0.0, *(checked_number(size, "effect") for size in effects)])),
        checked_number(variance, "variance", 0.01, 1000),
        uncertainty,
        view.alternative,
        checked_count(replications, "replications", 1, MAX_REPLICATIONS),
        view.seed,
    )
    cells = len(design.groups) * len(experiment.effects) * len(keys) * replications
    require_within_limit(cells, "The p-values to keep", "Use fewer replications, effects or tests.")
    require_within_limit(
        10 * experiment.n * len(design.settings.days),
        "The working values of one replication",
        "Use fewer events.",
    )

    done: list[Batch] = []

    def so_far() -> Simulation:
        return replace(_gathered(experiment, done, view.level, actual, notes), caution=caution)

    sizes = [batch.stop - batch.start for batch in experiment.batches]
    # Other models share out their own work, or take too long to be cancelled between batches.
    quick = MODELS[design.settings.model].equation is not None
    with outcomes(
        experiment, experiment.batches, executor, progress, sizes, threads=quick
    ) as batches:
        for batch in batches:
            done.append(batch)
            if on_update:
                on_update(so_far())
    return so_far()


def placebo_check(
    study: Study,
    *,
    progress: Progress | None = None,
    on_update: Callable[[Simulation], None] | None = None,
    **options: Any,
) -> Simulation:
    """`simulate` on the study's design, by default with effects over which its power rises."""
    known = set(inspect.signature(simulate).parameters)
    for name in options:
        require_choice("option", name, known)
    require_testable(study)
    options.setdefault("effect", telling_effects(study))
    return simulate(study, progress=progress, on_update=on_update, **options)


def _given(arguments: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: arguments[name] for name in names if arguments.get(name) is not None}


def _settings_around(window: Window, uncertainty: int, model: str) -> Settings:
    """250 estimation days, and an event window of at least 10 days on each side."""
    require_choice("model", model, MODELS)
    if model not in _GENERATED_MODELS:
        raise InputError(
            f"A generated market has only returns and an index, which is too little for {model!r}. "
            f"Choose one of: {', '.join(_GENERATED_MODELS)}."
        )
    for end in window:
        checked_count(end, "An end of the window", -_LONGEST_WINDOW, _LONGEST_WINDOW)
    day = int(np.clip(0, *window))
    first = min(window[0], day - uncertainty, -10)
    last = max(window[1], day + uncertainty, 10)
    return Settings(
        market="market", model=model, estimation=(first - 250, first - 1), window=(first, last)
    )


def _actual_caar(study: Study, placebo: PlaceboDates) -> Floats:
    car = study.car().set_axis(study.positions).loc[placebo.sample.time.event].to_numpy()
    return np.array([car[places].mean() for places in placebo.groups.values()])


def _caution(study: Study) -> str:
    rises = list(event_variance(Case(study))) if study.settings.spans else []
    if not rises:
        return ""
    times = formatting.number(max(finding.value for finding in rises), 1)
    return (
        f"Your events raise the variance, up to {times} times, and random dates do not. So the "
        "empirical p-value is too small, and tests such as J1 look safer than they are."
    )


def _clusters_broken(study: Study, placebo: PlaceboDates) -> list[Caution]:
    """An event with no data on its cluster's new date goes to a date of its own."""
    e, rng = study.evidence(), np.random.default_rng(0)
    if not e.inflation > HARMFUL_INFLATION:
        return []
    overlap = np.mean([shared_days(placebo.draw(rng, 1).time, e.offsets) for _ in range(8)])
    kept = min(float(overlap / e.overlap), 1)
    if e.inflation / (1 + (e.inflation - 1) * kept) <= HARMFUL_INFLATION:
        return []
    return [
        Caution(
            "Your events share days and move together, but gaps in the data let the placebos keep "
            f"only {formatting.percent(kept, 0)} of those shared days. So the empirical p-value is "
            "too small, and tests of independent events look safer than they are."
        )
    ]


def _notes_on_room(study: Study, placebo: PlaceboDates) -> list[str]:
    notes = []
    lost = np.setdiff1d(study.evidence().cohort.time.event, placebo.sample.time.event)
    if len(lost):
        names = study.all_events["security"].iloc[lost].unique()
        notes.append(
            f"Left out here, with fewer than {FEWEST_DATES} other usable dates: "
            f"{formatting.counted(len(lost), 'event')} of {formatting.first_few(names, 10)}."
        )
    if (dates := int(np.median(placebo.dates.counts))) < 100 * placebo.length:
        notes.append(
            f"A typical event has only {dates:,} other dates, so placebos repeat and the rates "
            "are rougher than their intervals say. A longer price history helps."
        )
    return notes


def _gathered(
    experiment: Experiment,
    batches: list[Batch],
    level: float,
    actual: Floats | None,
    notes: list[str],
) -> Simulation:
    settings = experiment.design.settings
    caar = np.hstack([batch.caar for batch in batches])
    about = [
        f"{formatting.counted(caar.shape[1], 'replication')} of "
        f"{formatting.counted(experiment.n, 'event')}; {MODELS[settings.model].label}, test window "
        f"{formatting.window(experiment.window)}, {experiment.alternative}, seed {experiment.seed}."
    ]
    if batches[0].spread and len(experiment.effects) > 1:
        about.append(
            "This model measures the test window as a whole, so effects are spread over it."
        )
    if left_out := sum(batch.left_out for batch in batches):
        share = formatting.percent(left_out / (experiment.n * caar.shape[1]))
        about.append(f"{share} of the pseudo-events could not be fitted, and were left out.")
    return Simulation(
        {name: len(places) for name, places in experiment.design.groups.items()},
        experiment.effects,
        experiment.tests,
        level,
        experiment.alternative,
        settings.model,
        settings.in_percent,
        np.concatenate([batch.pvalues for batch in batches], axis=-1),
        caar,
        actual,
        {cell: reason for batch in batches for cell, reason in batch.reasons.items()},
        (*about, *notes),
    )
