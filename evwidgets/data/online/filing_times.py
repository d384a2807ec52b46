"""When a filing became public. The SEC marks all times as UTC, but many are New York's."""

import re

import pandas as pd

_OPENS, _LAST_OF_ITS_DAY, _CLOSES = 6, 17.5, 22.1  # EDGAR's hours, in New York


def in_new_york(stamps: pd.Series, are_utc: bool) -> pd.Series:
    if not are_utc:
        return stamps
    return stamps.dt.tz_localize("UTC").dt.tz_convert("America/New_York").dt.tz_localize(None)


def accepted_in(header: bytes) -> pd.Timestamp | None:
    """The time in a filing's own header, which is New York's."""
    found = re.search(rb"ACCEPTANCE-DATETIME(?:>|&gt;)\s*(\d{14})", header)
    moment = found and pd.to_datetime(found[1].decode(), format="%Y%m%d%H%M%S", errors="coerce")
    return None if pd.isna(moment) else moment


def utc_by_header(stamp: pd.Timestamp, accepted: pd.Timestamp) -> bool | None:
    for are_utc in (False, True):
        if abs(in_new_york(pd.Series([stamp]), are_utc)[0] - accepted) < pd.Timedelta(minutes=30):
            return are_utc
    return None


def utc_by_hours(filings: pd.DataFrame) -> bool | None:
    """Whether only one reading fits EDGAR's hours, and its rule that an 8-K which comes after
    17:30 bears the next day's date."""
    filings = filings[filings["stamp"].dt.year > 2003]

    def misfits(are_utc: bool) -> int:
        times = in_new_york(filings["stamp"], are_utc)
        hours = times.dt.hour + times.dt.minute / 60
        postdated = filings["filed"] > times.dt.normalize()
        misdated = (postdated != (hours > _LAST_OF_ITS_DAY)) & (filings["form"] == "8-K")
        return int((~hours.between(_OPENS, _CLOSES) | misdated).sum())

    local, utc = misfits(False), misfits(True)
    return utc < local if max(local, utc) >= 5 * min(local, utc) + 3 else None


def after_an_early_close(dates: pd.Series) -> pd.Series:
    """New York closes at 13:00 on 3 July, the day after Thanksgiving and Christmas Eve."""
    month, day, weekday = dates.dt.month, dates.dt.day, dates.dt.day_of_week
    eve = (((month == 7) & (day == 3)) | ((month == 12) & (day == 24))) & (weekday < 4)
    friday = (month == 11) & (weekday == 4) & day.between(23, 29)
    return (eve | friday) & dates.dt.hour.between(13, 15)
