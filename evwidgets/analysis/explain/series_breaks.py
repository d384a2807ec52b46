"""Both searches for breaks, in a series of a study's data."""

from dataclasses import dataclass, replace
from typing import Literal

from evwidgets.analysis.explain.variance_breaks import VarianceBreaks, variance_breaks
from evwidgets.analysis.result import Result, Section
from evwidgets.core.inputs.market_data import simple_returns
from evwidgets.core.results.study import Study
from evwidgets.core.support.formatting import counted


@dataclass(frozen=True, repr=False)
class BothMethods(Result):
    icss: VarianceBreaks
    two_pass: VarianceBreaks

    def section(self) -> Section:
        plain, filtered = self.icss.section(), self.two_pass.section()
        series = self.icss.series
        return replace(
            filtered,
            finding=f"In {len(series):,} returns of {series.name}, plain ICSS finds "
            f"{counted(len(self.icss.breaks), 'break')} and the two-pass method "
            f"{len(self.two_pass.breaks)}.",
            tables=(*filtered.tables, *plain.tables),
            notes=tuple(dict.fromkeys([*filtered.notes, *plain.notes])),
        )


def series_breaks(
    study: Study, series: str, frequency: Literal["weekly", "monthly"] | None = None
) -> BothMethods:
    data = study.data
    name = data.names.require(series, "series")
    # On the series' own dates, so that another market's holidays make no gaps.
    priced = name in data.prices
    returns = (simple_returns(data.prices[[name]].dropna()) if priced else data.returns)[name]
    result = BothMethods(
        variance_breaks(returns, "icss", frequency=frequency),
        variance_breaks(returns, "two_pass", frequency=frequency),
    )
    result.section()  # fits each break's check here, and not while it is drawn
    return result
