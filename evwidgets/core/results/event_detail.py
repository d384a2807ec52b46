"""What the plots of single events draw."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from evwidgets.core.diagnostics.residuals import autocorrelations, residuals_to_check
from evwidgets.core.models.garch.estimate import fit_garch
from evwidgets.core.results.study import Study
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Floats


def with_all_events(study: Study) -> Study:
    """The study with the events that were switched off back on."""
    return study.reselected((), study.filters)


def only_event(study: Study, position: int) -> Study:
    """One usable event, by its place in `all_events`, even if it is switched off."""
    whole = study.reselected()
    return whole.subset(whole.positions == position)


def event_days(event: Study) -> pd.DataFrame:
    """The estimation and event days of a study of one event, in order."""
    fit, row = event.estimates.fit, event.rows[0]
    sample = event.estimates.sample[event.rows]
    abnormal = np.concatenate([fit.residuals[row], fit.ar[row]])
    constant = np.full(fit.residuals.shape[1], fit.s2[row])
    variance = constant if fit.residual_variance is None else fit.residual_variance[row]
    rows = sample.time.rows(sample.days)[0]
    columns = {
        "date": sample.data.returns.index[rows].where(rows >= 0),
        "estimation": np.arange(len(abnormal)) < len(variance),
        "actual": sample.returns[0],
        "expected": sample.returns[0] - abnormal,
        "abnormal": abnormal,
        "volatility": np.sqrt(np.concatenate([variance, fit.noise[row]])),
    }
    # The days between the windows get empty rows, so that a line breaks there.
    days = pd.RangeIndex(sample.days.min(), sample.days.max() + 1, name="day")
    table = pd.DataFrame(columns, index=sample.days).reindex(days)
    return table.assign(estimation=table["estimation"].eq(True))


def garch_volatility(days: pd.DataFrame) -> Floats:
    """What GARCH makes of the residuals in `event_days`, with forecasts for the other days."""
    residuals = days["abnormal"].where(days["estimation"]).to_numpy()
    return np.sqrt(fit_garch(residuals[None], None).variance[0])


def correlogram(event: Study, lags: int = 20) -> pd.DataFrame:
    """Autocorrelations of the residuals and of their squares, and the 5% limit for either."""
    residuals = residuals_to_check(event.estimates.fit, event.rows)
    columns = {
        "residuals": autocorrelations(residuals, lags)[0],
        "squares": autocorrelations(residuals**2, lags)[0],
        "limit": arrays.ratio(ndtri(0.975), np.sqrt(arrays.count(residuals)[0])),
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(1, lags + 1, name="lag"))


def normal_quantiles(event: Study) -> tuple[Floats, Floats]:
    """A Q-Q plot: the normal quantiles, and the sorted residuals in standard deviations."""
    residuals = residuals_to_check(event.estimates.fit, event.rows)[0]
    residuals = np.sort(residuals[~np.isnan(residuals)])
    expected = ndtri(np.arange(1, len(residuals) + 1) / (len(residuals) + 1))
    return expected, arrays.ratio(arrays.centred(residuals), arrays.sd(residuals))


def car_paths(study: Study) -> pd.DataFrame:
    """Each event's running CAR; missing from its first gap on."""
    return study.ar.cumsum(axis=1, skipna=False)


def path_quantiles(paths: pd.DataFrame, shares: list[float]) -> Floats:
    return paths.quantile(shares).to_numpy()


def car_histogram(cars: Floats, bins: int = 41) -> tuple[Floats, Floats]:
    """Counts and edges. Outliers do not squeeze the rest: they count in the two outer bins."""
    cars = cars[~np.isnan(cars)]
    if not len(cars):
        return np.zeros(1), np.array([-0.01, 0.01])
    low, high = np.quantile(cars, [0.005, 0.995] if len(cars) > 200 else [0, 1])
    if low == high:
        low, high = low - 0.01, high + 0.01
    bins = min(bins, 2 * int(np.sqrt(len(cars))) + 1)
    counts, edges = np.histogram(np.clip(cars, low, high), bins, (low, high))
    return counts.astype(float), edges
