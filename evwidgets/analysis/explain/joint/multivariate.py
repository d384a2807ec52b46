"""The multivariate model: an equation per firm, with a dummy for each day of its window.

A hypothesis is `days @ effects @ firms = 0`, where `effects` is days x firms.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special

from evwidgets.core.references import Reference
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Floats, Ints

BINDER = Reference(
    "Binder (1985)",
    "Binder, J. J. (1985). On the use of the multivariate regression model in event studies. "
    "Journal of Accounting Research 23, 370-383.",
)
MAX_GLS_COEFFICIENTS = 1_200
_ITERATIONS = 200


@dataclass(frozen=True)
class Hypothesis:
    key: str
    day: int | None
    days: Floats  # restrictions x days
    firms: Floats  # firms x restrictions

    @property
    def restrictions(self) -> int:
        return len(self.days) * self.firms.shape[1]


@dataclass(frozen=True)
class Estimate:
    effects: Floats  # days x firms
    car_covariance: Floats  # firms x firms
    residuals: Floats  # estimation dates x firms
    wald: Floats  # per hypothesis


class CommonDesign:
    """All firms have the same regressors, so GLS is OLS and the distributions are exact.

    `x` is dates x regressors, with the window's days last.
    """

    def __init__(self, x: Floats, length: int, hypotheses: list[Hypothesis]) -> None:
        self.hypotheses, self.dates, self.quiet = hypotheses, len(x), len(x) - length
        self.dof = self.quiet - x.shape[1]
        self._x, self._solver = x, np.linalg.pinv(x[: self.quiet])
        forecast = x[self.quiet :] @ self._solver
        self._omega = np.eye(length) + forecast @ forecast.T

    def estimate(self, y: Floats) -> Estimate:
        effects, residuals = self._abnormal(y)
        covariance = residuals.T @ residuals / self.dof * self._omega.sum()
        return Estimate(effects, covariance, residuals, self.wald(y))

    def wald(self, y: Floats) -> Floats:
        """For dates x firms, or for a stack of such samples."""
        traces = [np.einsum("...ii->...", matrix) for matrix in self._criteria(y)]
        return self.dof * np.stack(traces, axis=-1)

    def likelihood_ratio(self, y: Floats, hypothesis: int) -> float:
        matrix = self._criteria(y, [self.hypotheses[hypothesis]])[0]
        return self.dates * float(np.linalg.slogdet(np.eye(len(matrix)) + matrix)[1])

    def _abnormal(self, y: Floats) -> tuple[Floats, Floats]:
        abnormal = y - self._x @ (self._solver @ y[..., : self.quiet, :])
        return abnormal[..., self.quiet :, :], abnormal[..., : self.quiet, :]

    def _criteria(self, y: Floats, hypotheses: list[Hypothesis] | None = None) -> list[Floats]:
        """For each hypothesis, a matrix with the eigenvalues of H E^-1."""
        effects, residuals = self._abnormal(y)
        squares, across, criteria = residuals.mT @ residuals, {}, []
        for h in hypotheses or self.hypotheses:
            if id(h.firms) not in across:
                combined = effects @ h.firms
                inverse = np.linalg.solve(h.firms.T @ squares @ h.firms, combined.mT)
                across[id(h.firms)] = combined @ inverse
            weights = np.linalg.solve(h.days @ self._omega @ h.days.T, h.days)
            criteria.append(weights @ across[id(h.firms)] @ h.days.T)
        return criteria


class OwnDesigns:
    """Dates or regressors differ between firms: iterated GLS, which ends at maximum likelihood.

    `x` is firms x dates x regressors, with the `quiet` dates first. `places` is firms x days: the
    dates of each firm's window.
    """

    def __init__(self, x: Floats, places: Ints, quiet: int, hypotheses: list[Hypothesis]) -> None:
        firms, self.dates, self._normal = x.shape
        self.hypotheses, self.quiet = hypotheses, quiet
        self._x = np.concatenate([x, np.eye(self.dates)[places].mT], axis=-1)
        self._width = self._x.shape[-1]
        self.dof = self.dates - self._width
        if firms * self._width > MAX_GLS_COEFFICIENTS:
            raise InputError(
                f"Iterated GLS would have {firms * self._width:,} coefficients, and the limit is "
                f"{MAX_GLS_COEFFICIENTS:,}. Test a shorter window, or the events of one date."
            )
        side_by_side = np.hstack(list(self._x))
        self._gram = (side_by_side.T @ side_by_side).reshape(firms, self._width, firms, -1)
        self._solver = np.linalg.pinv(self._x)
        self._is_effect = np.tile(np.arange(self._width) >= self._normal, firms)

    def estimate(self, y: Floats) -> Estimate:
        coefficients, factor, residuals = self._iterate(y)
        effects = coefficients[self._is_effect]
        inverse = linalg.cho_solve(factor, np.eye(len(coefficients))[:, self._is_effect])
        covariance = inverse[self._is_effect] * self.dates / self.dof
        wald = [
            (r @ effects) @ np.linalg.solve(r @ covariance @ r.T, r @ effects)
            for r in self._restrictions
        ]
        firms = y.shape[1]
        of_cars = covariance.reshape(firms, -1, firms, len(effects) // firms).sum(axis=(1, 3))
        return Estimate(
            effects.reshape(firms, -1).T, of_cars, residuals[: self.quiet], np.array(wald)
        )

    def wald(self, y: Floats) -> Floats:
        return np.array([self.estimate(sample).wald for sample in y])

    def likelihood_ratio(self, y: Floats, hypothesis: int) -> float:
        rows = self._restrictions[hypothesis]
        restriction = np.zeros((len(rows), len(self._is_effect)))
        restriction[:, self._is_effect] = rows
        held, free = self._iterate(y, restriction)[2], self._iterate(y)[2]
        sizes = [np.linalg.slogdet(residuals.T @ residuals)[1] for residuals in (held, free)]
        return self.dates * max(float(sizes[0] - sizes[1]), 0.0)

    @cached_property
    def _restrictions(self) -> list[np.ndarray]:
        return [np.kron(h.firms.T, h.days) for h in self.hypotheses]

    def _iterate(
        self, y: Floats, restriction: Floats | None = None
    ) -> tuple[Floats, tuple, Floats]:
        """The coefficients firm by firm, the Cholesky factor of their precision, and residuals."""
        moments = self._x.mT @ y
        residuals = y - (self._x @ (self._solver @ y.T[..., None]))[..., 0].T
        for _ in range(_ITERATIONS):
            precision = np.linalg.inv(residuals.T @ residuals / self.dates)
            weighted = self._gram * precision[:, None, :, None]
            factor = linalg.cho_factor(weighted.reshape(len(self._is_effect), -1))
            coefficients = linalg.cho_solve(factor, (moments @ precision[..., None]).ravel())
            if restriction is not None:
                pull = linalg.cho_solve(factor, restriction.T)
                excess = np.linalg.solve(restriction @ pull, restriction @ coefficients)
                coefficients = coefficients - pull @ excess
            before = residuals
            residuals = y - (self._x @ coefficients.reshape(len(precision), -1, 1))[..., 0].T
            if (np.abs(residuals - before) <= 1e-7 * before.std(axis=0)).all():
                return coefficients, factor, residuals
        raise InputError(
            "Iterated GLS does not converge, which happens with many firms and few dates. "
            "Lengthen the estimation window, or test the events of one date."
        )


def rao_f(log_ratio: float, hypothesis: Hypothesis, dof: int) -> tuple[float, float, float]:
    """F, its second degrees of freedom and its p-value, from minus the log of Wilks's lambda.

    Exact under a common design when the hypothesis has at most two rows or two columns.
    """
    q, m = len(hypothesis.days), hypothesis.firms.shape[1]
    power = np.sqrt((m**2 * q**2 - 4) / (m**2 + q**2 - 5)) if min(m, q) > 1 else 1.0
    second = (dof - (m - q + 1) / 2) * power - (m * q - 2) / 2
    f = np.expm1(log_ratio / power) * second / (m * q)
    return float(f), float(second), float(special.fdtrc(m * q, second, f))
