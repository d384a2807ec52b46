"""The market model with an index of the other firms in the event's sector."""

from dataclasses import replace

import numpy as np
import pandas as pd

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.alignment.series import Source
from evwidgets.core.fit import Equation, Fit
from evwidgets.core.inputs.identity import securities_of
from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.models import other_firms
from evwidgets.core.models.registry import model
from evwidgets.core.references import Reference
from evwidgets.core.support import arrays
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.memo import remembered
from evwidgets.core.support.types import Bools, Floats, Ints

_USUAL_NAMES = ("sector", "industry", "gsector", "sic", "siccd", "naics")


def _weights(sample: Sample) -> Floats:
    fit, peers = _fit(sample)
    share = arrays.ratio(fit.parameters["beta_peers"], peers.sum(axis=1))
    weights = np.where(peers, share[:, None], 0.0)
    weights[np.arange(len(sample)), sample.time.market] = fit.parameters["beta"]
    return weights


@model(
    "peer_index",
    label="Market and sector peers",
    help="Also removes the average return of the other firms in the sector. Needs each firm's "
    "sector.",
    assumptions="Both slopes are the same in both windows, and the event leaves the peers "
    "untouched.",
    reference=Reference(
        "Baker and Gelbach (2020)",
        "Baker, A. and Gelbach, J. B. (2020). Machine learning and predicted returns for event "
        "studies in securities litigation. Journal of Law, Finance, and Accounting 5, 231-272.",
    ),
    options=("sector", "risk_free"),
    weights=_weights,
    block=lambda settings: 64,
)
def peer_index(sample: Sample) -> Fit:
    return _fit(sample)[0]


def sector_choices(events: pd.DataFrame, data: MarketData) -> list[str]:
    """What could hold sectors, the usual names first."""
    columns = [name for name, kind in events.dtypes.items() if kind.kind not in "Mb"]
    names = dict.fromkeys([*data.characteristics, *columns])
    usable = [n for n in names if isinstance(n, str) and n not in ("security", "date", "shares")]
    return sorted(usable, key=lambda name: (*_USUAL_NAMES, name.casefold()).index(name.casefold()))


def sector_name(events: pd.DataFrame, data: MarketData, given: str | None) -> str:
    choices = sector_choices(events, data)
    if given in choices or (given is None and choices and choices[0].casefold() in _USUAL_NAMES):
        return given or choices[0]
    raise InputError(
        "The peer index needs each firm's sector, and neither the events nor the prices have a "
        f"column {given or 'sector'!r}. Add one"
        + (f", or choose the column that holds it from: {', '.join(choices)}." if choices else "."),
        option="sector",
        choices={name: name for name in choices},
    )


def _fit(sample: Sample) -> tuple[Fit, Bools]:
    """With each event's peers, as events x series."""
    other_firms.require_other_firms(sample, "The peer index")
    name = sector_name(sample.events, sample.data, sample.settings.sector)
    own, sectors = _sectors(sample, name)
    alike = (sectors == own[:, None]) & sample.firms
    alike[np.arange(len(sample)), sample.time.security] = False
    allowed = alike & other_firms.untreated(sample)

    index, peers = np.full(sample.returns.shape, np.nan), np.zeros_like(allowed)
    logs = sample.settings.returns == "log"
    for pool in other_firms.pools(sample, allowed):
        mean = arrays.mean(np.expm1(pool.returns) if logs else pool.returns, axis=0)
        index[pool.event] = sample.source.as_measured(mean)
        peers[pool.event, pool.columns] = arrays.count(sample.split(pool.returns)[1]) > 0

    rate, lonely = sample.risk_free(), ~peers.any(axis=1)
    failures = {
        f"no peers: no other firm with this {name} trades in the event window": lonely,
        f"no peers: {other_firms.ALL_TREATED}": alike.any(axis=1) & ~allowed.any(axis=1),
        f"no peers: the security's {name} is not known": np.isnan(own),
    }
    notes = (
        f"The peer index is the equal-weighted return of the firms with the same {name}. "
        + other_firms.RULE,
    )
    regressors = {"beta": sample.market() - rate, "beta_peers": index}
    equation = Equation(sample.returns - rate, regressors, failures=failures, notes=notes)
    fit = equation.fit(sample.settings.estimation_length)
    return replace(fit, parameters={"peers": peers.sum(axis=1), **fit.parameters}), peers


def _sectors(sample: Sample, name: str) -> tuple[Floats, Floats]:
    """Codes, or NaN: that of each event, and that of each series for each event."""
    data, time = sample.data, sample.time
    if (table := data.characteristics.get(name)) is not None:
        # The last value known before day 0, or the first if there is none yet.
        known = table.index.searchsorted(data.returns.index[time.day0]).clip(min=1) - 1
        values = table.ffill().bfill().iloc[known].reindex(columns=data.returns.columns).to_numpy()
        return values[np.arange(len(time)), time.security], values

    events, security = sample.events, _securities(sample.source)
    labels = events[name].astype(str).str.strip().str.casefold()
    codes = pd.factorize(labels.where(events[name].notna() & (labels != "")), sort=True)[0]
    stated = pd.DataFrame({"security": security, "date": events["date"].to_numpy(), "code": codes})
    # A firm's sector is that of its latest event.
    latest = stated[codes >= 0].sort_values(["date", "code"]).groupby("security")["code"].last()
    of_firm = latest.reindex(range(data.returns.shape[1])).to_numpy(dtype=float)
    own = codes[time.event]
    return np.where(own >= 0, own, of_firm[time.security]), of_firm[None]


@remembered
def _securities(source: Source) -> Ints:
    return securities_of(source.events, source.data)
