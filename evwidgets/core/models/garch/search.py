"""What every GARCH fit does around the kernel: scale the data, and search on all cores."""

from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

import numpy as np

from evwidgets.core.models.garch.compilation import compiled_kernel
from evwidgets.core.support import arrays
from evwidgets.core.support.types import Bools, Floats

if TYPE_CHECKING:
    from evwidgets.core.models.garch.kernel import Optimum

OMEGA = (1e-8, 1e4)
ARCH = (0.0, 1 - 1e-6)  # at 1, the kernel's `rest` would have no effect
SHARE = (0.0, 1.0)
FREE = (-np.inf, np.inf)
_GRAIN = 2.0**32


class Regressions:
    """What OLS leaves of N series, in units that make every parameter of order 1.

    y is N x T and x is N x p x T. Days that are `ignored` move the variance, but their own
    errors are no part of the likelihood.
    """

    def __init__(self, y: Floats, x: Floats, parameters: int, ignored: Bools | None = None) -> None:
        self.present = ~np.isnan(y + x.sum(axis=1))
        self.counted = self.present if ignored is None else self.present & ~ignored
        y, x = np.where(self.present, y, 0.0), np.where(self.present[:, None], x, 0.0)
        fitted = x * self.counted[:, None]
        gram = fitted @ x.mT
        inverse_gram, collinear = inverse(gram)
        self.ols = (inverse_gram @ (fitted @ y[..., None]))[..., 0]
        left = y - (self.ols[:, None] @ x)[:, 0]
        squares, size = (np.einsum("nt,nt->n", v * self.counted, v) for v in (left, y))
        count = self.counted.sum(axis=1)
        self.usable = ~collinear & (count > x.shape[1] + parameters) & (squares > 1e-20 * size)
        self.count = np.where(self.usable, count, np.nan)
        self.sd = np.sqrt(squares / self.count)[:, None]
        x_size = np.sqrt(np.einsum("npp->np", gram) / self.count[:, None])
        self.coefficient_units = self.sd / x_size
        # On a ridge, the last bit can steer the search. Rounding makes it the same in all units.
        scaled = left / self.sd, x / x_size[..., None]
        self._y, self._x = (np.rint(values * _GRAIN) / _GRAIN for values in scaled)

    def maximize(
        self,
        form: int,
        starts: Floats,
        bounds: list[tuple[float, float]],
        *,
        dummy: np.ndarray | float = 0.0,
        student: bool = False,
        steps: int = 400,
        sandwich: bool = False,
    ) -> "Optimum":
        """The best of N x S starting points. `bounds` are those after the coefficients.

        The cost and the variance are in the data's units. The cost is NaN where none converged.
        """
        kernel = compiled_kernel()
        (n, p, days), k = self._x.shape, starts.shape[2]
        limits = np.array([*[FREE] * p, *bounds], dtype=float)
        dummy = np.broadcast_to(dummy, (n, days))
        first = self.present.argmax(axis=1)
        batch = kernel.Batch(
            *map(_after_a_missing_day, (self._y, self._x, self.present, self.counted, dummy)),
            first + 1,
            _backcast(self._y, self.counted),
            np.clip(starts, *limits.T),
        )
        out = kernel.Optimum(
            np.ones((n, k)), np.full(n, np.inf), np.ones((n, days + 1)), *np.ones((2, n, k, k))
        )
        events = np.flatnonzero(self.usable & ~np.isnan(starts).any(axis=(1, 2)))

        def fit(block: slice) -> None:
            rows = events[block]
            part, found = (
                type(both)(*(np.ascontiguousarray(field[rows]) for field in both))
                for both in (batch, out)
            )
            kernel.fit_rows(part, form, student, limits, steps, sandwich, found)
            for whole, values in zip(out, found, strict=True):
                whole[rows] = values

        with ThreadPoolExecutor(kernel.THREADS) as pool:
            list(pool.map(fit, arrays.blocks(len(events), n // (4 * kernel.THREADS) + 8)))
        failed = ~np.isfinite(out.cost)
        out.cost[failed] = np.nan
        out.information[failed] = out.scores[failed] = np.eye(k)
        known = (np.arange(days) >= first[:, None]) & ~failed[:, None]
        return out._replace(
            theta=np.where(failed[:, None], np.nan, out.theta),
            cost=out.cost + self.count / 2 * np.log(2 * np.pi * self.sd[:, 0] ** 2),
            variance=np.where(known, out.variance[:, 1:] * self.sd**2, np.nan),
        )


def _after_a_missing_day(values: np.ndarray) -> Floats:
    longer = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    longer[..., 1:] = values
    return longer


def _backcast(residuals: Floats, present: Bools) -> Floats:
    """The variance before the first day, as the package arch takes it: from the first 75 days."""
    place = np.cumsum(present, axis=1) * present
    weights = np.concatenate([[0], 0.94 ** np.arange(75), [0]]).take(place, mode="clip")
    return arrays.ratio(np.einsum("nt,nt,nt->n", weights, residuals, residuals), weights.sum(1))


def inverse(matrices: Floats) -> tuple[Floats, Bools]:
    """Inverses of positive semidefinite matrices, huge along any direction that is singular."""
    size = np.sqrt(np.einsum("nkk->nk", matrices))
    size[size == 0] = 1
    sizes = size[:, :, None] * size[:, None, :]
    inverted = np.linalg.inv(matrices / sizes + 1e-13 * np.eye(size.shape[1]))
    return inverted / sizes, (np.einsum("nkk->nk", inverted) > 1e10).any(axis=1)
