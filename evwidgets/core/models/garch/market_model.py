"""What the two GARCH market models share: their days, their failures and their columns."""

from dataclasses import dataclass, replace

import numpy as np

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.fit import Fit, least_squares
from evwidgets.core.models.garch.estimate import GarchFit
from evwidgets.core.support import arrays
from evwidgets.core.support.memo import cached_property
from evwidgets.core.support.types import Bools, Floats, Ints

FEWEST_OBSERVATIONS = 30
_STALE_DAYS = 5


@dataclass(frozen=True, eq=False)
class Timeline:
    """The market model's data in the order of time, with NaN on the days between the windows."""

    sample: Sample

    @cached_property
    def days(self) -> Ints:
        return np.arange(self.sample.days.min(), self.sample.days.max() + 1)

    @cached_property
    def places(self) -> Ints:
        """Where each of the sample's days lies on the timeline."""
        return self.sample.days - self.days[0]

    @property
    def estimation(self) -> Ints:
        return self.sample.split(self.places)[0]

    @property
    def window(self) -> Ints:
        return self.sample.split(self.places)[1]

    @cached_property
    def y(self) -> Floats:
        return self._spread(self.sample.returns - self.sample.risk_free())

    @cached_property
    def x(self) -> Floats:
        market = self._spread(self.sample.market() - self.sample.risk_free())
        return np.stack([np.ones_like(market), market], axis=1)

    @cached_property
    def ols(self) -> Fit:
        y, market = self.y[:, self.places], self.x[:, 1, self.places]
        return least_squares(y, {"beta": market}, len(self.estimation))

    @cached_property
    def fittable(self) -> Bools:
        enough = max(FEWEST_OBSERVATIONS, self.sample.settings.required_observations)
        return (self.ols.failure == "") & (self.ols.observations >= enough) & ~self._exact

    @property
    def _exact(self) -> Bools:
        return np.sqrt(self.ols.s2) <= 1e-10 * np.fmax.reduce(np.abs(self.y[:, self.estimation]), 1)

    def without_floor(self, omega: Floats | float) -> Bools:
        """Where the variance can sink towards 0: omega is all but 0, or prices stand still."""
        return (omega < 1e-6 * self.ols.s2) | self._stale

    @property
    def least_variance(self) -> Floats:
        """The floor for a fit that has none. Prices that stand still are no sign of calm."""
        return np.where(self._stale, 1.0, 0.1) * self.ols.s2

    @property
    def watched(self) -> Ints:
        """The days on which prices that stand still count against a fit."""
        return self.places

    @cached_property
    def _stale(self) -> Bools:
        watched = np.isin(np.arange(len(self.days)), self.watched)
        unchanged = np.cumsum((self._spread(self.sample.returns) == 0) & watched, axis=1)
        return (unchanged[:, _STALE_DAYS:] - unchanged[:, :-_STALE_DAYS] == _STALE_DAYS).any(axis=1)

    def _spread(self, values: Floats) -> Floats:
        spread = np.full((len(values), len(self.days)), np.nan)
        spread[:, self.places] = values
        return spread

    def as_fit(self, found: GarchFit, converged: Bools) -> Fit:
        """The forecast errors of these estimates. The model has still to set their variance."""
        ols = self.ols
        coefficients = np.where(converged[:, None], found.coefficients, np.nan)
        abnormal = self.y - (coefficients[:, None] @ self.x)[:, 0]
        # A failed fit keeps its OLS residuals, from which screening finds the plainer causes.
        residuals = np.where(converged[:, None], abnormal[:, self.estimation], ols.residuals)
        failure = np.where(
            ols.observations < FEWEST_OBSERVATIONS,
            f"too few observations: GARCH needs {FEWEST_OBSERVATIONS}",
            "no convergence: the likelihood's maximum was not found; try another model",
        ).astype(object)
        failure[converged | self._exact] = ""
        assert ols.failure is not None
        failure = np.where(ols.failure == "", failure, ols.failure)
        errors, (omega, arch, garch) = found.standard_errors, found.variance_parameters.T[:3]
        parameters = {
            "alpha": coefficients[:, 0],
            "beta": coefficients[:, 1],
            "alpha_se": errors[:, 0],
            "beta_se": errors[:, 1],
            "log_likelihood": found.log_likelihood,
            "garch_omega": omega,
            "garch_alpha": arch,
            "garch_beta": garch,
            "persistence": found.persistence,
        }
        return replace(
            ols,
            ar=abnormal[:, self.window],
            residuals=residuals,
            s2=arrays.ratio(arrays.total(residuals**2), ols.dof),
            parameters=parameters,
            failure=failure,
            residual_variance=found.variance[:, self.estimation],
        )


def boundary_notes(fit: Fit) -> list[str]:
    usable = np.asarray(fit.failure) == ""
    count = np.count_nonzero(fit.parameters["boundary"] & usable)
    note = (
        f"{count:,} of {usable.sum():,} GARCH fits lie on a boundary, such as no ARCH effect or "
        "persistence near 1, as is common with a year of data. They are used, and marked in the "
        "events' column 'boundary'."
    )
    return [note] if count else []
