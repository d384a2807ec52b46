"""Gains in money, and the parties to a deal as one value-weighted event."""

import numpy as np
import pandas as pd

from evwidgets.analysis.overview.result import Line, Measured, on_few, over, sizes_and_verdict
from evwidgets.analysis.result import Format, Section, Table
from evwidgets.core.references import Reference
from evwidgets.core.results import cautions
from evwidgets.core.results.study import Study
from evwidgets.core.results.windows import sums_over
from evwidgets.core.significance.distributions import t_of
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.significance.result import TestResult
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.types import TestWindow

BRADLEY_DESAI_KIM = Reference(
    "Bradley, Desai and Kim (1988)",
    "Bradley, M., Desai, A. and Kim, E. H. (1988). Synergistic gains from corporate acquisitions "
    "and their division between the stockholders of target and acquiring firms. Journal of "
    "Financial Economics 21, 3-40.",
)
_UNITS = (
    "A gain is the CAR times the market value just before the window, in the units of the market "
    "values given, which must all be in one currency."
)


def _valued(study: Study, window: TestWindow) -> pd.DataFrame:
    first = sums_over(study.estimates, window).first
    value = study.estimates.level_before("market_value", first)[study.rows]
    car, gain = study.car(window).to_numpy(), study.gains(window).to_numpy()
    return pd.DataFrame({"value": value, "car": car, "gain": gain}, index=study.events.index)


def _amount(value: float) -> str:
    return formatting.number(value, 0 if abs(value) >= 100 else 2, sign=True)


def gains(study: Study, window: TestWindow) -> Measured:
    view, rows, said = study.view, [], []
    labels: list[str] = []
    weighted = study.with_view(weights="value")
    for label, group in weighted.groups(view.by, bins=view.bins).items():
        own = _valued(group, window).dropna()
        total, value = own["gain"].sum(min_count=1), own["value"].sum(min_count=1)
        result = group.test("adjusted_t" if len(own) > 1 else "j1", window)
        middle = own["gain"].mean(), own["gain"].median()
        rows.append((label, len(own), total, *middle, total / value, result.pvalue))
        share = formatting.percent(total / value, sign=True)
        said.append(Line(label, f"{_amount(total)} ({share} of the value)", result.pvalue))
        labels.append(result.label)
    table = pd.DataFrame(rows, columns=["group", "n", "total", "mean", "median", "caar", "pvalue"])
    headings = ["Group", "N", "Total gain", "Mean", "Median", "Value-weighted CAAR", "p"]
    formats: dict[str, Format] = {"Value-weighted CAAR": "percent", "p": "pvalue"}
    if table["mean"].abs().max() >= 100:
        formats |= dict.fromkeys(headings[2:5], "integer")
    events = _valued(study, window)
    notes: list[str] = [*cautions.on_inputs(study), *on_few(table["n"][table["n"] > 1])]
    if lacking := int(events["gain"].isna().sum()):
        counted = formatting.counted(lacking, "event")
        notes.append(Caution(f"The totals leave out {counted} without a market value or a CAR."))
    section = Section(
        "Gains in money",
        f"{over(study, window)}, the shareholders' total gain was "
        + sizes_and_verdict(study, said, f"{' or '.join(dict.fromkeys(labels))} test"),
        (Table(f"Gains, {formatting.window(window)}", table.set_axis(headings, axis=1), formats),),
        (*notes, _UNITS),
        (BRADLEY_DESAI_KIM,),
    )
    return Measured(table, events, section)


def combined_deals(study: Study, window: TestWindow, column: str) -> Measured:
    """A deal counts only with all of its parties, or it would pass for one party's return."""
    given = study.estimates.column(column, "tell the deals by")
    parties = _valued(study, window).assign(deal=given.iloc[study.positions].to_numpy())
    by_deal = parties.dropna().groupby("deal", observed=True)
    deals = by_deal.agg(parties=("gain", "size"), value=("value", "sum"), gain=("gain", "sum"))
    listed = given.value_counts()
    deals = deals[(deals["parties"] > 1) & (deals["parties"] == listed.reindex(deals.index))]
    if deals.empty:
        raise InputError(
            f"No value of {column!r} is shared by two or more events that can all be used and have "
            "market values. Give the acquirer and the target a row each, with the same value there."
        )
    deals = deals.assign(car=deals["gain"] / deals["value"])
    result = _test_of_deals(study, window, deals["car"], parties)

    car, total = deals["car"], deals["gain"].sum()
    row = {"n": len(deals), "mean": car.mean(), "median": car.median()}
    row |= {"share_positive": (car > 0).mean(), "total": total, "pvalue": result.pvalue}
    table = pd.DataFrame([row])
    headings = ["Deals", "Mean CAR", "Median CAR", "Positive", "Total gain", "p"]
    each = deals.reset_index().set_axis(["Deal", "Parties", "Value", "Gain", "CAR"], axis=1)
    percents: dict[str, Format] = dict.fromkeys([*headings[1:4], "CAR"], "percent")
    formats: dict[str, Format] = {**percents, "p": "pvalue", "Deal": "text"}
    notes: list[str] = [*cautions.on_inputs(study), *on_few(table["n"][table["n"] > 1], "deals")]
    if len(left_out := listed.index[listed > 0].difference(deals.index)):
        notes.append(
            f"Left out, as a party is not given, not used or has no market value: "
            f"{formatting.counted(len(left_out), 'deal')} ({formatting.first_few(left_out)})."
        )
    line = Line("", formatting.percent(car.mean(), sign=True), result.pvalue)
    section = Section(
        "Deals as one event",
        f"{over(study, window)}, the {'mean ' * (len(deals) > 1)}value-weighted return of a deal's "
        f"parties together was {sizes_and_verdict(study, [line], f'{result.label} test')}",
        (
            Table(
                f"Combined CARs, {formatting.window(window)}",
                table.set_axis(headings, axis=1),
                formats,
            ),
            Table("Each deal", each, formats),
        ),
        (*notes, _UNITS),
        (BRADLEY_DESAI_KIM,),
    )
    return Measured(table, deals, section)


def _test_of_deals(
    study: Study, window: TestWindow, cars: pd.Series, parties: pd.DataFrame
) -> TestResult:
    """The t test across deals, whose CARs hold the correlation of their own parties already.

    Deals that share days widen its error as they would that of their largest parties alone.
    """
    view, evidence = study.view, study.evidence(window)
    about = ("adjusted_t", TESTS["adjusted_t"].label, window, len(cars), "", view.alternative)
    if len(cars) < 2:
        return TestResult(*about, reason="Needs at least 2 deals.")
    tested = parties[parties["car"].notna()].reset_index(drop=True)
    largest = (
        tested[tested["deal"].isin(cars.index)].groupby("deal", observed=True)["value"].idxmax()
    )
    weights = np.isin(np.arange(evidence.n), largest).astype(float)
    phi, n = evidence.covariance(weights[:, None]).inflation[0], len(cars)
    if not 0 < phi < n:
        return TestResult(*about, reason="The deals share days, and their correlation is unknown.")
    statistic = t_of(cars.to_numpy()).times(np.sqrt((n - phi) / (phi * (n - 1))))
    pvalue = statistic.distribution.pvalue(statistic.value, view.alternative)
    return TestResult(*about, float(statistic.value), float(pvalue))
