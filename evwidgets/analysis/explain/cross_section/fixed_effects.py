"""Taking fixed effects out of a regression, with the results that their dummies would give.

The effect with the most categories is removed by its means, so it may have thousands.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from evwidgets.analysis.explain.covariates import Design
from evwidgets.core.support import formatting
from evwidgets.core.support.errors import InputError, require_within_limit
from evwidgets.core.support.types import Floats

MAX_FURTHER_LEVELS = 1_500
_FEW_LEVELS = 200


class FixedEffects:
    """`levels` has a column for each effect. With none, nothing changes."""

    def __init__(self, levels: pd.DataFrame, precision: Floats) -> None:
        self.names = tuple(levels)
        n = len(precision)
        self._precision, self._root = precision, np.sqrt(precision)[:, None]
        codes = sorted((pd.factorize(levels[name])[0] for name in levels), key=np.max)
        *others, largest = codes or [np.zeros(n, dtype=int)]
        alone = [np.bincount(each)[each] == 1 for each in [*others, largest]]
        self.singletons = int(np.any(alone, axis=0).sum())
        totals = np.bincount(largest, precision)
        self._means = sparse.csr_array(
            (np.sqrt(precision / totals[largest]), (np.arange(n), largest))
        )
        self._rest = np.zeros((n, 0))
        if others:
            count = sum(c.max() + 1 for c in others)
            if count > MAX_FURTHER_LEVELS:
                raise InputError(
                    f"Beside the largest, the fixed effects have {count:,} categories, and the "
                    f"limit is {MAX_FURTHER_LEVELS:,}. Choose coarser ones, such as the year."
                )
            require_within_limit(8 * n * count, "The fixed effects' cells", "Choose coarser ones.")
            dummies = np.hstack([c[:, None] == np.arange(c.max() + 1) for c in others]) * self._root
            left = self._removed(dummies / np.linalg.norm(dummies, axis=0))
            # Effects that are nested in others have no direction of their own.
            sizes, directions = np.linalg.eigh(left.T @ left)
            self._rest = left @ (directions[:, sizes > 1e-10] / np.sqrt(sizes[sizes > 1e-10]))

    @property
    def absorbed(self) -> int:
        """How many coefficients they take, beyond the intercept."""
        return self._means.shape[1] + self._rest.shape[1] - 1

    @property
    def leverage(self) -> Floats:
        """What they add to each event's leverage."""
        own = (self._means**2).sum(axis=1) + (self._rest**2).sum(axis=1)
        return own - self._precision / self._precision.sum()

    def basis(self, regressors: Floats) -> Floats:
        """An orthonormal basis of all regressors, from that of the weighted `within` design."""
        if not self.absorbed or self._means.shape[1] > _FEW_LEVELS:
            return np.hstack([regressors, self._rest])
        return np.hstack([self._means.toarray(), regressors[:, 1:], self._rest])

    def within(self, values: Floats) -> Floats:
        """Events x columns, less their effects. The means stay, so the intercept is the effects'
        mean."""
        if not self.absorbed:
            return values
        mean = np.average(values, axis=0, weights=self._precision)
        return self._removed((values - mean) * self._root) / self._root + mean

    def design(self, design: Design) -> Design:
        x = self.within(design.x)
        lost = design.slopes & (x.std(axis=0) <= 1e-7 * design.x.std(axis=0))
        if lost.any():
            terms = [design.terms[i] for i in np.flatnonzero(lost)]
            names = dict.fromkeys(repr(term.column or term.name) for term in terms)
            raise InputError(
                f"The fixed effects of {formatting.listed(self.names)} already account for "
                f"{formatting.first_few(names, 3)}, which does not vary within them. Leave out "
                "one or the other."
            )
        return Design(x, design.terms)

    @property
    def notes(self) -> list[str]:
        if not self.names:
            return []
        alone = (
            f" Alone in a category, and so of no use to the slopes: "
            f"{formatting.counted(self.singletons, 'event')}."
        )
        return [
            f"Fixed effects of {formatting.listed(self.names)} take "
            f"{formatting.counted(self.absorbed, 'coefficient')}. R² includes them, and the "
            f"intercept is their mean.{alone * bool(self.singletons)}"
        ]

    def _removed(self, weighted: Floats) -> Floats:
        left = weighted - self._means @ (self._means.T @ weighted)
        return left - self._rest @ (self._rest.T @ left)
