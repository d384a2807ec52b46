"""What a model returns: abnormal returns and their covariance, for many events at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from evwidgets.core.support import arrays
from evwidgets.core.support.memo import cached_property
from evwidgets.core.support.ranks import centred_ranks
from evwidgets.core.support.types import Bools, Floats, Ints

Cumulated = tuple[Floats, Floats]
_CACHED_VALUES = 4_000_000


@dataclass(eq=False)
class Fit:
    """N events, T estimation days and W event days.

    An event's ARs have the covariance V = diag(noise) + loadings' loadings, which is never formed.
    """

    ar: Floats  # N x W
    residuals: Floats  # N x T, NaN on days not used
    s2: Floats  # N
    dof: Floats  # N
    noise: Floats  # N x W
    loadings: Floats  # N x p x W: the error of the estimated parameters
    parameters: dict[str, np.ndarray] = field(default_factory=dict)  # columns of Study.events
    failure: np.ndarray | None = None  # N: "cause: detail" where the fit is unusable, else ""
    residual_variance: Floats | None = None  # N x T, where it changes from day to day
    slopes: int = 0  # with `intercept`, what the Durbin-Watson bounds depend on
    intercept: bool = False
    notes: tuple[str, ...] = ()
    # Where a CAR is no plain sum of ARs: CAR and variance for these columns.
    refit: Callable[[slice], Cumulated] | None = None
    # N x W, or None if there can be none: zeros that stand for a missing AR, and are no evidence.
    filled: Bools | None = None
    # N x W, or None: the first AR after a halt, which holds the move of the filled days before it.
    resumed: Bools | None = None

    def __post_init__(self) -> None:
        self._cumulated: dict[tuple[int, int], Cumulated] = {}

    @classmethod
    def concatenate(cls, parts: Iterable[Fit], events: int | None = None) -> Fit:
        """Each part is copied as it comes, so that the next one can use its memory again."""
        if events is None:
            parts = list(parts)
            events = sum(len(part.ar) for part in parts)
        # Once glibc has freed an array of 16 MB, it keeps the pages of smaller ones for reuse.
        # Otherwise the system clears fresh pages for each part, which takes a quarter of the time.
        np.empty(2**21)
        joined: dict[str, Any] = {}
        parameters, refits, done = [], [], 0
        for part in parts:
            for name, value in ((entry.name, getattr(part, entry.name)) for entry in fields(cls)):
                if not isinstance(value, np.ndarray):
                    joined.setdefault(name, value)
                    continue
                if not done:
                    joined[name] = np.empty((events, *value.shape[1:]), value.dtype)
                joined[name][done : done + len(value)] = value
            parameters.append(part.parameters)
            refits += [part.refit] if part.refit else []
            done += len(part.ar)
        joined["parameters"] = {
            name: np.concatenate([each[name] for each in parameters]) for name in parameters[0]
        }
        if refits:
            joined["refit"] = lambda days: tuple(
                map(np.concatenate, zip(*(refit(days) for refit in refits), strict=True))
            )
        return cls(**joined)

    def cumulate(self, days: slice) -> Cumulated:
        """Each event's CAR and its variance 1'V1 over these columns of `ar`."""
        key = (days.start, days.stop)
        cumulated = self._cumulated.get(key)
        if cumulated is None:
            cumulated = self.refit(days) if self.refit else self._sums(days)
            if len(self._cumulated) * len(self.ar) > _CACHED_VALUES:
                self._cumulated.clear()
            self._cumulated[key] = cumulated
        return cumulated

    def _sums(self, days: slice) -> Cumulated:
        estimation_error = (np.einsum("npw->np", self.loadings[..., days]) ** 2).sum(axis=-1)
        noise = self.noise[:, days]
        if self.resumed is not None and self.filled is not None and self.resumed[:, days].any():
            # The trade after a halt has the noise of all its days, which must not count twice.
            filled, column = self.filled[:, days], np.arange(noise.shape[1])
            following = np.minimum.accumulate(np.where(filled, column[-1], column)[:, ::-1], axis=1)
            settled = np.take_along_axis(self.resumed[:, days], following[:, ::-1], axis=1)
            noise = np.where(filled & settled, 0.0, noise)
        return np.einsum("nw->n", self.ar[:, days]), np.einsum("nw->n", noise) + estimation_error

    @property
    def days(self) -> int:
        """T + W."""
        return self.residuals.shape[1] + self.ar.shape[1]

    @cached_property
    def observed_ar(self) -> Floats:
        """The ARs with NaN for filled zeros, as tests of signs and ranks need them."""
        return self.ar if self.filled is None else np.where(self.filled, np.nan, self.ar)

    @cached_property
    def ar_variance(self) -> Floats:
        """The diagonal of V, N x W."""
        return self.noise + np.einsum("npw,npw->nw", self.loadings, self.loadings)

    def standardized_residuals(self, events: Ints) -> Floats:
        changing = self.residual_variance
        variance = self.s2[events][..., None] if changing is None else changing[events]
        return arrays.ratio(self.residuals[events], np.sqrt(variance))

    @cached_property
    def observations(self) -> Ints:
        return arrays.count(self.residuals)

    @cached_property
    def share_positive(self) -> Floats:
        """Each event's share of positive residuals."""
        return arrays.ratio(np.count_nonzero(self.residuals > 0, axis=1), self.observations)

    @cached_property
    def ranks(self) -> Floats:
        """Centred ranks within each event, N x (T + W)."""
        return self.for_all_events(
            lambda events: centred_ranks(
                np.hstack([self.residuals[events], self.observed_ar[events]])
            )
        )

    @cached_property
    def window_ranks(self) -> Floats:
        """Centred ranks within each event window, N x W."""
        return self.for_all_events(lambda events: centred_ranks(self.observed_ar[events]))

    def for_all_events(self, rows_of: Callable[[Ints], Floats]) -> Floats:
        """A row or a value for each event, computed a block at a time."""
        events = np.arange(len(self.ar))
        if len(events) <= arrays.events_per_block(self.days):
            return rows_of(events)
        result = np.empty((len(events), *rows_of(events[:1]).shape[1:]))
        for block in arrays.blocks(len(events), arrays.events_per_block(self.days)):
            result[block] = rows_of(events[block])
        return result


@dataclass(frozen=True)
class Equation:
    """A model that is a regression of `y` on `regressors`, each events x days."""

    y: Floats
    regressors: Mapping[str, Floats] = field(default_factory=dict)
    intercept: bool = True
    failures: Mapping[str, Bools] = field(default_factory=dict)  # "cause: detail", and for whom
    notes: tuple[str, ...] = ()

    @property
    def columns(self) -> dict[str, Floats]:
        """The regressors, after the intercept if there is one."""
        return {**({"alpha": np.ones_like(self.y)} if self.intercept else {}), **self.regressors}

    def fit(self, length: int) -> Fit:
        """Estimated on the first `length` days."""
        if not (self.regressors or self.intercept):
            return without_parameters(self.y, length)
        fit = least_squares(self.y, self.regressors, length, intercept=self.intercept)
        assert fit.failure is not None
        for reason, events in self.failures.items():
            fit.failure[events] = reason
        return replace(fit, notes=self.notes)


def without_parameters(abnormal: Floats, length: int) -> Fit:
    """The fit of a benchmark that estimates nothing; the first `length` days give its variance."""
    residuals, ar = abnormal[:, :length], abnormal[:, length:]
    s2 = arrays.variance(residuals)
    dof = arrays.count(residuals) - 1.0
    return Fit(
        ar,
        residuals,
        s2,
        np.where(dof > 0, dof, np.nan),
        noise=s2[:, None].repeat(ar.shape[1], axis=1),
        loadings=np.zeros((len(ar), 0, ar.shape[1])),
        parameters={"log_likelihood": _log_likelihood(s2 * dof, dof + 1)},
    )


def least_squares(
    y: Floats,
    regressors: Mapping[str, Floats],
    length: int,
    *,
    intercept: bool = True,
    coefficients: Floats | None = None,
) -> Fit:
    """OLS on the first `length` days of each event, and its forecast errors on the others.

    `coefficients` (N x p, the intercept first) replace the estimates but not the form of V.
    A regressor named "alpha" stands for the intercept, as weighted least squares needs.
    """
    ones = np.ones((1, y.shape[1]))
    columns = {"alpha": ones, **regressors} if intercept else dict(regressors)
    products, observations = _cross_products([*columns.values(), y], length)
    root, collinear = _inverse_root(products[:, :-1, :-1])
    if coefficients is None:
        coefficients = np.einsum("nkp,nk->np", root, np.vecdot(root, products[:, None, -1, :-1]))

    *terms, last = zip(coefficients.T[..., None], columns.values(), strict=True)
    # All in one array, since a new one of this size costs more than the arithmetic.
    abnormal = np.multiply(*last, out=np.empty(y.shape))
    np.subtract(y, abnormal, out=abnormal)
    for coefficient, x in terms:
        abnormal -= coefficient if x is ones else coefficient * x
    residuals, ar = abnormal[:, :length], abnormal[:, length:]
    dof = observations.astype(float) - len(columns)
    known = arrays.zero_filled(residuals) if (observations < length).any() else residuals
    squares = np.vecdot(known, known)
    s2 = arrays.ratio(squares, dof)
    sigma = np.sqrt(s2)[:, None]
    standard_errors = sigma * np.sqrt((root**2).sum(axis=1))
    about_mean = products[:, -1, -1] - intercept * arrays.ratio(
        products[:, 0, -1] ** 2, observations
    )
    ahead = np.stack([np.broadcast_to(x[:, length:], ar.shape) for x in columns.values()], axis=1)
    return Fit(
        ar,
        residuals,
        s2,
        dof,
        noise=s2[:, None].repeat(ar.shape[1], axis=1),
        loadings=(sigma[..., None] * root) @ ahead,
        parameters={
            **dict(zip(columns, coefficients.T, strict=True)),
            **{f"{name}_se": se for name, se in zip(columns, standard_errors.T, strict=True)},
            "r_squared": 1 - arrays.ratio(squares, about_mean),
            "log_likelihood": _log_likelihood(squares, observations),
        },
        failure=np.where(collinear & (dof > 0), _COLLINEAR, _USABLE),
        slopes=len(columns) - intercept,
        intercept=intercept,
    )


_USABLE = np.array("", dtype=object)
_COLLINEAR = np.array(
    "collinear factors: the market or a factor is constant, or repeats another", dtype=object
)


def _cross_products(columns: list[Floats], length: int) -> tuple[Floats, Ints]:
    """Z'Z for each event, over those of the first `length` days that are complete, and how many."""
    z, events = [column[:, :length] for column in columns], len(columns[-1])

    def products_of(z: list[Floats]) -> Floats:
        products = np.empty((len(z[-1]), len(z), len(z)))
        for i, j in combinations_with_replacement(range(len(z)), 2):
            products[:, i, j] = products[:, j, i] = np.vecdot(z[i], z[j])
        return products

    products, observations = products_of(z), np.full(events, length)
    if (gappy := np.isnan(products).any(axis=(1, 2))).any():
        z = [np.broadcast_to(column, (events, length))[gappy] for column in z]
        used = ~np.isnan(np.sum(z, axis=0))
        products[gappy] = products_of([np.where(used, column, 0.0) for column in z])
        observations[gappy] = used.sum(axis=1)
    return products, observations


def _inverse_root(gram: Floats) -> tuple[Floats, np.ndarray]:
    """R with R'R = inverse of X'X, and where there is no inverse.

    Row j turns regressor j into its part that those before it do not explain (Gram-Schmidt).
    """
    root, singular = np.zeros(gram.shape), np.zeros(len(gram), dtype=bool)
    for j in range(gram.shape[1]):
        explained = np.vecdot(root[:, :j], gram[:, None, j])
        left = gram[:, j, j] - np.vecdot(explained, explained)
        repeats = left <= 2e-11 * gram[:, j, j]
        root[:, j] = -np.einsum("nk,nkp->np", explained, root[:, :j])
        root[:, j, j] = 1
        root[:, j] /= np.sqrt(np.where(repeats, np.inf, left))[:, None]
        singular |= repeats
    return root, singular


def _log_likelihood(squares: Floats, observations: np.ndarray) -> Floats:
    variance = arrays.ratio(np.where(squares > 0, squares, np.nan), observations)
    return -observations / 2 * (np.log(2 * np.pi * variance) + 1)
