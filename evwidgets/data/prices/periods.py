"""Daily, weekly and monthly dates: telling them apart, and lining up those of several tables."""

import numpy as np
import pandas as pd

from evwidgets.core.inputs.market_data import PERIOD, Frequency, frequency_of
from evwidgets.core.support.errors import InputError
from evwidgets.data.prices.rates import periods_a_year
from evwidgets.data.reading import NoTable, Reading

DATED = {"end": "the day of the value", "start": "the start of its week or month"}
_LENGTH = {"weekly": 7, "monthly": 30.5}
_SAME_PERIOD_END = {"weekly": 1, "monthly": 5}


def frequency_in(frame: pd.DataFrame, reading: Reading) -> Frequency:
    """From each series' own dates, since firms may end the same month on different days."""
    step = max(frame.shape[1] // 200, 1)
    present = frame.iloc[:, ::step].notna()
    dates = {name: frame.index[column.to_numpy()] for name, column in present.items()}
    most = max(dates.values(), key=len)
    if len(most) < 2:
        raise NoTable(
            f"{reading.place} has only one date for each series, which gives no history of "
            "returns. If it lists events, give it as the events file."
        )
    gaps, frequency = np.diff(most) / np.timedelta64(1, "D"), frequency_of(most)
    gap = np.median(gaps)
    if frequency != "daily" and np.mean(np.abs(gaps - _LENGTH[frequency]) < 5) < 0.6:
        spacing = f"about {gap:.0f} days apart" if gap > 45 else "at uneven intervals"
        raise NoTable(
            f"{reading.place} has dates {spacing}, and only daily, weekly and "
            "monthly data can be used. If it lists events, give it as the events file."
        )
    for name, days in dates.items():
        # A thinly traded stock has few dates too, but not one in every week or month.
        steps = np.diff(days) / np.timedelta64(1, "D")
        own = frequency_of(days)
        if (
            own != frequency
            and len(steps) > 11
            and np.mean(abs(steps - np.median(steps)) < 4) > 0.9
        ):
            raise reading.error(
                f"{name} is {own} but other series are {frequency}. Export all at one frequency."
            )
    return frequency


def period_ends(
    dates: pd.DatetimeIndex, frequency: Frequency, dated: str | None, reading: Reading
) -> pd.DatetimeIndex | None:
    """The ends of the periods if the dates are their starts. `dated` is what the table implies."""
    if frequency == "daily":
        return None
    early = dates.day <= 4 if frequency == "monthly" else dates.day_of_week.isin([6, 0])
    given = reading.given("dated", DATED)
    if early.mean() < 0.8 and not given:
        return None
    period = PERIOD[frequency]
    if not (settled := given or dated):
        raise reading.question(
            f"the dates are the first days of {period}s. Yahoo gives them to the close at the "
            f"{period}'s end, and Datastream to the price on that very day.",
            "dated",
            DATED,
        )
    reading.choose("dated", settled, DATED, "as is usual in this kind of table")
    if settled == "end":
        return None
    reading.note(f"each date is moved to the end of its {period}, when its value was known.")
    if frequency == "monthly":
        return dates + pd.offsets.MonthEnd(0)
    return dates + pd.to_timedelta((4 - dates.day_of_week) % 7, unit="D")


def period_of(dates: pd.DatetimeIndex, frequency: Frequency) -> pd.PeriodIndex:
    """The month or week that ends on each date. A price of 1 November ends October."""
    if frequency == "monthly":
        return (dates - pd.Timedelta(days=4 if (dates.day <= 4).mean() > 0.8 else 0)).to_period("M")
    return (dates - pd.Timedelta(days=1 if (dates.day_of_week == 0).mean() > 0.5 else 0)).to_period(
        "W"
    )


def rate_on(
    rate: pd.Series, own: Frequency, dates: pd.DatetimeIndex, frequency: Frequency
) -> pd.Series:
    """A rate of other dates, as the return of each of these: that of the same week or month."""
    rate = rate.dropna()
    coarser = max(own, frequency, key=list(PERIOD).index)

    def periods(days: pd.DatetimeIndex, spacing: Frequency) -> pd.PeriodIndex:
        return (
            period_of(days, coarser) if spacing == coarser else days.to_period(coarser[0].upper())
        )

    yearly = rate * periods_a_year(rate.index, own, str(rate.name))
    means = yearly.groupby(periods(rate.index, own)).mean()
    # The last known rate also serves the period after it.
    means = means.combine_first(means.set_axis(means.index + 1))
    values = means.reindex(periods(dates, frequency)).to_numpy()
    return pd.Series(values / periods_a_year(dates, frequency), dates)


def common_dates(
    tables: list[tuple[str, pd.DatetimeIndex, bool]], frequency: Frequency
) -> pd.Series:
    """One date for each period. Each table is its place, its dates, and if those are made up."""
    ends = [
        (
            place,
            pd.Series(dates, period_of(dates, frequency).rename(None)).groupby(level=0).max(),
            made_up,
        )
        for place, dates, made_up in tables
    ]
    first, common, _ = ends[0]
    for place, own, _ in ends[1:]:
        apart = (own - common).dropna().abs().dt.days
        if len(apart) and apart.median() > _SAME_PERIOD_END[frequency]:
            period = apart.idxmax()
            raise InputError(
                f"The {PERIOD[frequency]}s of {first} and {place} end on different days, such as "
                f"{common[period]:%Y-%m-%d} and {own[period]:%Y-%m-%d}, so their returns do not "
                "cover the same time. Export both for the same day, or use daily data."
            )
        common = common.combine_first(own)
    # A real last trading day is better than the calendar's last day.
    stacked = pd.concat([pd.DataFrame({"date": own, "real": not made}) for _, own, made in ends])
    return stacked.sort_values(["real", "date"]).groupby(level=0)["date"].last()
