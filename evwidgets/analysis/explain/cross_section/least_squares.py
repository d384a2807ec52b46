"""Least squares across events, and the cases in which its robust errors cannot be trusted."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from evwidgets.analysis.explain import overlap
from evwidgets.analysis.explain.covariates import Design
from evwidgets.analysis.explain.cross_section.fixed_effects import FixedEffects
from evwidgets.analysis.explain.cross_section.observations import Observations
from evwidgets.core.references import KOLARI_PYNNONEN_2010, Reference
from evwidgets.core.significance.distributions import student
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.types import Bools, Floats, Ints

WHITE = Reference(
    "White (1980)",
    "White, H. (1980). A heteroskedasticity-consistent covariance matrix estimator and a direct "
    "test for heteroskedasticity. Econometrica 48, 817-838.",
)
MACKINNON_WHITE = Reference(
    "MacKinnon and White (1985)",
    "MacKinnon, J. G. and White, H. (1985). Some heteroskedasticity-consistent covariance matrix "
    "estimators with improved finite sample properties. Journal of Econometrics 29, 305-325.",
)
LIANG_ZEGER = Reference(
    "Liang and Zeger (1986)",
    "Liang, K.-Y. and Zeger, S. L. (1986). Longitudinal data analysis using generalized linear "
    "models. Biometrika 73, 13-22.",
)
CAMERON_GELBACH_MILLER = Reference(
    "Cameron, Gelbach and Miller (2011)",
    "Cameron, A. C., Gelbach, J. B. and Miller, D. L. (2011). Robust inference with multiway "
    "clustering. Journal of Business and Economic Statistics 29, 238-249.",
)
CLUSTERED_BY = {"date": ("date",), "firm": ("firm",), "two_way": ("firm", "date")}
_SOURCES = {"white": WHITE, "hc3": MACKINNON_WHITE, "two_way": CAMERON_GELBACH_MILLER}
_SOURCES |= {"date": LIANG_ZEGER, "firm": LIANG_ZEGER}
_FEW_CLUSTERS = 30
_IGNORED_OVERLAP = 1.3


@dataclass(frozen=True)
class Estimated:
    estimate: Floats
    covariance: Floats
    dof: float
    notes: list[str]
    references: tuple[Reference, ...] = ()
    placebo: pd.DataFrame | None = None  # the estimates on other days, whose mean is the null


@dataclass(frozen=True)
class LeastSquares:
    """`design` and `y` are free of the fixed effects."""

    y: Floats
    design: Design
    precision: Floats
    effects: FixedEffects

    @cached_property
    def _factors(self) -> tuple[Floats, Floats]:
        """An orthonormal basis of the weighted regressors, and each weighted y's influence."""
        scale = np.abs(self.design.x).max(axis=0)
        basis, upper = np.linalg.qr(self.design.x / scale * self._root[:, None])
        return basis, np.linalg.solve(upper, basis.T) / scale[:, None]

    @property
    def _root(self) -> Floats:
        return np.sqrt(self.precision)

    @property
    def influence(self) -> Floats:
        """Coefficients x events."""
        return self._factors[1] * self._root

    @cached_property
    def estimate(self) -> Floats:
        return self.influence @ self.y

    @cached_property
    def residuals(self) -> Floats:
        return self.y - self.design.x @ self.estimate

    @property
    def dof(self) -> int:
        return len(self.y) - len(self.estimate) - self.effects.absorbed

    @cached_property
    def leverage(self) -> Floats:
        return (self._factors[0] ** 2).sum(axis=1) + self.effects.leverage

    def with_errors(
        self,
        errors: str,
        events: Observations,
        level: float,
        *,
        scores: Floats | None = None,
        added: Floats | float = 0.0,
    ) -> Estimated:
        """scores: each event's share of the estimation error, if not that of least squares.
        added: covariance from an earlier step."""
        squares = self.precision @ self.residuals**2
        if squares <= 1e-20 * self.precision @ self.y**2:
            raise InputError("The columns reproduce the CARs exactly. Leave out the one that does.")
        scores = self.influence * self.residuals if scores is None else scores
        clusters = {by: pd.factorize(events.clusters[by])[0] for by in CLUSTERED_BY.get(errors, ())}
        dof = self.dof
        notes: list[str] = []
        references = [_SOURCES[errors]] if errors in _SOURCES else []
        careful = scores / np.maximum(1 - self.leverage, 1e-6)
        if errors == "classical":
            covariance = self._factors[1] @ self._factors[1].T * squares / dof
        elif clusters:
            covariance, dof, notes = _clustered(scores, clusters, dof)
        else:
            covariance = careful @ careful.T if errors == "hc3" else scores @ scores.T

        widening = np.ones(len(covariance))
        if np.isnan(events.variance).any():
            notes += _unknown_overlap(events, errors)
        elif errors in ("white", "hc3"):
            widening = np.sqrt(self._widening(events, np.diag(covariance)))
            if (widening > 1).any():
                references.append(KOLARI_PYNNONEN_2010)
                notes.append(
                    "Events that share a date or overlap move together, so the errors of "
                    f"{self._names(widening > 1)} are widened by up to {widening.max():.2f} times, "
                    "from the covariance of the estimation residuals."
                )
        else:
            notes += self._ignored_overlap(events, clusters)
        covariance = covariance * np.outer(widening, widening) + added

        if errors != "classical":
            own = {"event": np.arange(len(self.y))}
            by, codes = min((clusters or own).items(), key=lambda pair: pair[1].max())
            lone = _lone_categories(self.design, codes) & (not self.effects.absorbed)
            if self.effects.absorbed:
                lone = self._share_seen(own["event"]) < 1e-6
            covariance[lone] = covariance[:, lone] = np.nan
            if lone.any():
                notes.append(
                    Caution(
                        f"No robust error exists for {self._names(lone)}: a category has a single "
                        f"{by}. Merge small categories."
                    )
                )
            if errors != "hc3":
                variances = np.diag(covariance), (careful**2).sum(axis=1) * widening**2
                t = arrays.ratio(self.estimate, np.sqrt(variances))
                usual, corrected = student(dof).pvalue(t) < level
                notes += self._thin(~lone, codes, usual & ~corrected & (not clusters))
        return Estimated(self.estimate, covariance, float(dof), notes, tuple(references))

    def _widening(self, events: Observations, white: Floats) -> Floats:
        basis, influence = self._factors
        sd = np.sqrt(events.variance * self.precision)
        return overlap.white_widening(
            events.shared, sd, self.effects.basis(basis), influence, white
        )

    def _ignored_overlap(self, events: Observations, clusters: dict[str, Ints]) -> list[str]:
        weights, sd = self.influence.T, np.sqrt(events.variance)

        def added(within: Ints | None = None) -> Floats:
            return (weights * events.shared.of_cars(weights, sd, within)).sum(axis=0)

        own = events.variance @ weights**2
        seen = own + sum(added(codes) for codes in clusters.values())
        missed = arrays.ratio(own + added(), seen) > _IGNORED_OVERLAP
        if not (missed & self.design.slopes).any():
            return []
        return [
            Caution(
                f"The errors of {self._names(missed)} are too small: they ignore that events "
                "share days and move together. Choose robust errors, which allow for it."
            )
        ]

    def _thin(self, tested: Bools, clusters: Ints, doubtful: Bools) -> list[str]:
        """`doubtful` terms are significant, and would not be with HC3 errors."""
        seen = np.where(tested, self._share_seen(clusters), 1)
        # Among many events, so few can decide only if they are outliers.
        lopsided = (seen < 0.7) & (len(self.y) >= _FEW_CLUSTERS)
        matters = (lopsided | (doubtful & (seen < 0.9))) & self.design.slopes
        if not (thin := matters | (seen < 0.7)).any():
            return []
        note = (
            f"The errors of {self._names(matters if matters.any() else thin)} rest on a few "
            "observations and are too small. Winsorize outliers, merge small categories, or use "
            "HC3 errors."
        )
        return [Caution(note) if matters.any() else note]

    def _share_seen(self, clusters: Ints) -> Floats:
        """The share of each coefficient's variance that a sandwich finds, were the errors i.i.d."""
        basis, influence = self._factors
        if clusters.max() == len(clusters) - 1:
            hidden = influence**2 @ self.leverage
        else:
            members = _members(clusters)
            hidden = np.array(
                [((members @ (basis * row[:, None])) ** 2).sum() for row in influence]
            )
        return 1 - hidden / (influence**2).sum(axis=1)

    def _names(self, chosen: Bools) -> str:
        return formatting.first_few((repr(self.design.names[i]) for i in np.flatnonzero(chosen)), 3)


def _members(clusters: Ints) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(clusters)), (clusters, np.arange(len(clusters)))))


def _clustered(
    scores: Floats, clusters: dict[str, Ints], dof: int
) -> tuple[Floats, int, list[str]]:
    def by(codes: Ints) -> Floats:
        sums, count = _members(codes) @ scores.T, codes.max() + 1
        return sums.T @ sums * count / (count - 1) * (len(codes) - 1) / dof

    fewest, kind = min((int(codes.max()) + 1, kind) for kind, codes in clusters.items())
    if fewest < 3:
        other = "a portfolio regression" if (fewest, kind) == (1, "date") else "robust errors"
        raise InputError(
            f"Too few clusters: the events have {formatting.counted(fewest, kind)}, and clustering "
            f"needs at least 3. Use {other} instead."
        )
    notes: list[str] = []
    if fewest < _FEW_CLUSTERS:
        notes.append(Caution(f"With only {fewest} clusters the errors tend to be too small."))
    parts = [by(codes) for codes in clusters.values()]
    covariance = sum(parts[1:], parts[0])
    if len(clusters) == 2:
        firm, date = clusters.values()
        covariance = covariance - by(pd.factorize(firm * (date.max() + 1) + date)[0])
        if (lost := np.diag(covariance) <= 0).any():
            covariance[lost] = covariance[:, lost] = 0
            covariance[lost, lost] = np.max([np.diag(part) for part in parts], axis=0)[lost]
            notes.append(
                f"Clustering two ways leaves {formatting.counted(int(lost.sum()), 'term')} with no "
                "positive variance. There the larger of the two one-way errors is shown."
            )
    return covariance, fewest - 1, notes


def _unknown_overlap(events: Observations, errors: str) -> list[str]:
    same_date = events.clusters["date"].duplicated(keep=False).mean()
    covered = same_date if "date" in CLUSTERED_BY.get(errors, ()) else 0
    window = events.shared.window
    crowd = np.bincount(window[window >= 0])
    if events.shared.overlapping - covered < 0.25 or crowd @ crowd < 2 * crowd.sum():
        return []
    return [
        Caution(
            "Many events share days, and with no estimation window the errors cannot allow for "
            "it. Set one."
        )
    ]


def _lone_categories(design: Design, clusters: Ints) -> Bools:
    """The terms that compare with a category whose residuals cancel within its only cluster."""
    lone = np.zeros(len(design.terms), dtype=bool)
    flags = np.isin(design.x, (0, 1)).all(axis=0) & design.slopes
    for term in np.flatnonzero(flags):
        lone[term] = np.ptp(clusters[design.x[:, term] == 1]) == 0
    for column in {term.column for term in design.terms} - {None}:
        own = np.flatnonzero(flags & np.array([term.column == column for term in design.terms]))
        if len(own) and np.ptp(clusters[~design.x[:, own].any(axis=1)]) == 0:
            lone[[0, *own]] = True
    return lone


def all_slopes(fit: Estimated, slopes: Bools) -> float:
    """Wald's statistic over the number of slopes; NaN where their covariance is singular."""
    departure = fit.estimate - (0 if fit.placebo is None else fit.placebo.mean().to_numpy())
    covariance = fit.covariance[slopes][:, slopes]
    errors = np.sqrt(np.diag(covariance))
    if not (errors > 0).all():
        return np.nan
    correlation, t = covariance / np.outer(errors, errors), departure[slopes] / errors
    if np.linalg.eigvalsh(correlation)[0] < 1e-10:
        return np.nan
    return float(t @ np.linalg.solve(correlation, t) / len(t))
