"""GJR, EGARCH and Student-t errors, fitted one series at a time by the package arch."""

import threading
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import log_ndtr

from evwidgets.core.settings import Errors, Volatility
from evwidgets.core.support.types import Floats

_MEAN_SIZE = np.sqrt(2 / np.pi)  # of a standard normal
# Python's warning filters are global, so only one thread at a time may change them.
_QUIET = threading.Lock()


@dataclass(frozen=True)
class Variant:
    """One series' fit, in the units of its data."""

    volatility: Volatility
    coefficients: Floats  # the constant and the slope
    omega: float
    arch: float
    asymmetry: float
    garch: float
    tail_dof: float  # infinite under normal errors
    variance: Floats
    log_likelihood: float

    @property
    def persistence(self) -> float:
        if self.volatility == "egarch":
            return self.garch
        return self.arch + self.asymmetry / 2 + self.garch

    @property
    def efficiency(self) -> float:
        """What a day tells about the mean, relative to a normal error of the same variance."""
        nu = self.tail_dof
        return (1 + 1 / nu) / ((1 - 2 / nu) * (1 + 3 / nu))

    def forecast(self, error: float, variance: float, days: int) -> Floats:
        """The expected variance on the days after one with this error and this variance."""
        if self.volatility == "egarch":
            return self._exponential_forecast(error / np.sqrt(variance), variance, days)
        news = (self.arch + self.asymmetry * (error < 0)) * error**2
        decay = self.persistence ** np.arange(days)
        first = self.omega + news + self.garch * variance
        return first * decay + self.omega * (np.cumsum(decay) - decay)

    def _exponential_forecast(self, z: float, variance: float, days: int) -> Floats:
        """Nelson (1991), with normal shocks: under Student's t the expectation is infinite."""
        news = self.arch * (abs(z) - _MEAN_SIZE) + self.asymmetry * z
        first = self.omega + news + self.garch * np.log(variance)
        decay = self.garch ** np.arange(days)
        up, down = decay * (self.arch + self.asymmetry), decay * (self.arch - self.asymmetry)
        shock = np.logaddexp(up**2 / 2 + log_ndtr(up), down**2 / 2 + log_ndtr(down))
        added = decay * (self.omega - self.arch * _MEAN_SIZE) + shock
        return np.exp(np.minimum(first * decay + np.cumsum(added) - added, 700))


def fit_variant(y: Floats, x: Floats, volatility: Volatility, errors: Errors) -> Variant | None:
    """The regression of y on a constant and x, which have no gaps. None if it does not converge."""
    # arch's optimizer needs numbers of order 1, which percent gives for most returns.
    y_scale, x_scale = (100 if 0.003 < v.std() < 0.3 else 1 / v.std() for v in (y, x))
    with _QUIET, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        result = _maximum(y * y_scale, x * x_scale, volatility, errors)
    if result is None:
        return None
    found = result.params
    omega, garch = found["omega"], found["beta[1]"]
    if volatility == "egarch":
        omega -= (1 - garch) * np.log(y_scale**2)
    else:
        omega /= y_scale**2
    return Variant(
        volatility,
        coefficients=found.to_numpy()[:2] * [1, x_scale] / y_scale,
        omega=omega,
        arch=found["alpha[1]"],
        asymmetry=found.get("gamma[1]", 0.0),
        garch=garch,
        tail_dof=found.get("nu", np.inf),
        variance=(result.conditional_volatility / y_scale) ** 2,
        log_likelihood=result.loglikelihood + len(y) * np.log(y_scale),
    )


def _maximum(y: Floats, x: Floats, volatility: Volatility, errors: Errors) -> Any:
    from arch import arch_model

    model = arch_model(
        y,
        x[:, None],
        mean="ls",
        vol="egarch" if volatility == "egarch" else "garch",
        o=int(volatility != "garch"),
        dist=errors,
        rescale=False,
    )
    slope, constant = np.polyfit(x, y, 1)
    variance = np.var(y - slope * x)
    # arch can report success far from any maximum. A constant variance is a special case, so
    # a true maximum is no worse, but for the small cost of t errors where tails are thin.
    least = -len(y) / 2 * (np.log(2 * np.pi * variance) + 1.005)
    starts: list[Floats | None] = [None]
    for arch, garch in (0.05, 0.85), (0.15, 0.3), (0.01, 0.0):
        omega = (1 - arch - garch) * variance
        if volatility == "egarch":
            omega = (1 - garch) * np.log(variance)
        asymmetry, tail = [0.0] * (volatility != "garch"), [8.0] * (errors == "t")
        starts.append(np.array([constant, slope, omega, arch, *asymmetry, garch, *tail]))
    for start in starts:
        result = model.fit(disp="off", show_warning=False, starting_values=start)
        if result.convergence_flag == 0 and result.loglikelihood >= least:
            return result
    return None
