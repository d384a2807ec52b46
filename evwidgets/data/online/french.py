"""The factors of Kenneth French's data library."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial

import pandas as pd

from evwidgets.core.inputs.factor_names import find_factor
from evwidgets.core.inputs.market_data import DOWNLOADED, MarketData
from evwidgets.core.support.errors import Caution, InputError, require_choice
from evwidgets.core.support.formatting import counted, first_few, listed
from evwidgets.data.files.sources import File
from evwidgets.data.online import cache, symbols, transport
from evwidgets.data.online.client import Client, on_days
from evwidgets.data.online.services import FRENCH, Failure
from evwidgets.data.prices.combine import combine, panel_of
from evwidgets.data.prices.read import panels_in
from evwidgets.data.prices.table_series import Panel
from evwidgets.data.reading import Reading

BASE = "https://mba.tuck.dartmouth.edu/pages/faculty/ken.french/ftp/"
# The files that each model needs.
MODEL_FILES = {"capm": ("3",), "ff3": ("3",), "carhart": ("3", "Mom"), "ff5": ("5",)}
_ABROAD = {"Europe", "Japan", "Asia_Pacific_ex_Japan"}
# The homes that each region covers, the narrowest first.
REGIONS = {
    "US": {"US"},
    "North_America": {"US", "North_America"},
    "Europe": {"Europe"},
    "Japan": {"Japan"},
    "Asia_Pacific_ex_Japan": {"Asia_Pacific_ex_Japan"},
    "Developed_ex_US": {"North_America", *_ABROAD},
    "Developed": {"US", "North_America", *_ABROAD},
}
_US_FILES = {
    "3": "F-F_Research_Data_Factors",
    "5": "F-F_Research_Data_5_Factors_2x3",
    "Mom": "F-F_Momentum_Factor",
}
PLACE = "French's "
_SOURCE = f"{DOWNLOADED}factors"
_TOO_LATE = "French's factors end on "


def label(region: str) -> str:
    return region.replace("_", " ")


def checked_choice(factors: str, region: str | None) -> tuple[str, str | None]:
    """A region in the place of the model stands for its three factors."""
    known = {name.casefold(): name for name in REGIONS}

    def spelt(word: object) -> str | None:
        return known.get(re.sub(r"[ -]", "_", str(word)).casefold())

    if region is None and spelt(factors):
        return "ff3", spelt(factors)
    require_choice("factors", factors, MODEL_FILES)
    if region is not None:
        require_choice("region", region := spelt(region) or region, REGIONS)
    return factors, region


def outside(region: str, tickers: Iterable[str]) -> list[str]:
    homes = {ticker: symbols.home_of(ticker) for ticker in tickers}
    return [t for t, home in homes.items() if not home or home.region not in REGIONS[region]]


def region_of(tickers: Collection[str]) -> str:
    if strangers := outside("Developed", tickers):
        raise InputError(
            f"French has no daily factors for the market of {first_few(strangers)}. Use the market "
            "model, or choose a region yourself."
        )
    return next(region for region in REGIONS if not outside(region, tickers))


def file_name(part: str, region: str, daily: bool = True) -> str:
    if region == "US":
        return f"{_US_FILES[part]}{'_daily' * daily}_CSV.zip"
    momentum = "MOM_Factor" if region == "Asia_Pacific_ex_Japan" else "Mom_Factor"
    return f"{region}_{momentum if part == 'Mom' else f'{part}_Factors'}{'_Daily' * daily}_CSV.zip"


def with_factors(
    client: Client, data: MarketData, model: str, region: str, dates: pd.Series | None = None
) -> MarketData:
    """They take the place of factors downloaded earlier. `dates` are the events'."""
    if data.frequency == "weekly":
        raise InputError("Only daily and monthly factors are downloaded. Add a weekly file.")
    data, parts = _without_ours(data), MODEL_FILES[model]
    if model == "carhart" and all(find_factor(data, name) for name in ("SMB", "HML", "RF")):
        parts = ("Mom",)
    names = [file_name(part, region, data.frequency == "daily") for part in parts]
    client.report(more=len(names))
    files = [fetch(client, name) for name in names]
    ends = min(panel.tables["returns"].index[-1] for panel, _ in files)
    first, last = data.returns.index[[0, -1]]
    if data.frequency == "monthly":
        last += pd.offsets.MonthEnd(0)
    panels = [replace(p, tables={"returns": p.tables["returns"].loc[first:last]}) for p, _ in files]
    if any(panel.tables["returns"].empty for panel in panels):
        begins = max(panel.tables["returns"].index[0] for panel, _ in files)
        raise InputError(
            f"French's factors run from {begins:%Y-%m-%d} to {ends:%Y-%m-%d}, and the prices from "
            f"{first:%Y-%m-%d} to {last:%Y-%m-%d}. Use the market model for these events."
        )
    notes = [
        f"{_SOURCE} ({label(region)}) come from {FRENCH.name}, {on_days(at for _, at in files)}: "
        f"{listed(names)}.",
        FRENCH.terms,
    ]
    late = 0 if dates is None else int((dates.dt.normalize() > ends).sum())
    if late:
        are = f"{counted(late, 'event')} {'is' if late == 1 else 'are'} later"
        notes.append(Caution(f"{_TOO_LATE}{ends:%Y-%m-%d}; {are}, and lost to a factor model."))
    elif ends < last:
        notes.append(f"{_TOO_LATE}{ends:%Y-%m-%d}, before the prices do.")
    return combine([panel_of(data, "the prices"), *panels], [*data.notes, *notes])


def _without_ours(data: MarketData) -> MarketData:
    ours = [name for name, file in data.files.items() if file.startswith(PLACE)]
    if not ours:
        return data
    return replace(
        data,
        returns=data.returns.drop(columns=ours),
        benchmarks=tuple(name for name in data.benchmarks if name not in ours),
        notes=tuple(n for n in data.notes if not n.startswith((_SOURCE, _TOO_LATE, FRENCH.terms))),
    )


def fetch(client: Client, name: str) -> tuple[Panel, float]:
    """The file's series, and when it was fetched."""
    try:
        entry = client.kept(BASE + name, 7 * cache.DAY)
        content = entry.content if entry else client.patiently(partial(_archive, client, name))
        try:
            place = PLACE + name
            panel = panels_in(File(place, content), Reading(place, {}))[0]
        except InputError as error:
            raise Failure(FRENCH, "unreadable") from error
        if "returns" not in panel.tables or not panel.benchmarks:
            raise Failure(FRENCH, "unreadable")
    except Failure as failure:
        raise InputError(f"The factors were not downloaded: {failure}") from failure
    entry = entry or client.keep(BASE + name, content)
    client.report(1)
    return replace(panel, place=place), entry.fetched


def _archive(client: Client, name: str) -> bytes:
    reply = transport.send(client.session, FRENCH, BASE + name)
    transport.require_success(reply, FRENCH)
    if not zipfile.is_zipfile(io.BytesIO(reply.content)):
        raise transport.unusable(reply.content, FRENCH, b"PK")
    return reply.content
