"""Whether groups differ in their CARs."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from evwidgets.core.settings import Alternative
from evwidgets.core.significance.distributions import NORMAL, student
from evwidgets.core.significance.evidence import Evidence
from evwidgets.core.significance.overlap import Covariance
from evwidgets.core.support import arrays
from evwidgets.core.support.ranks import centred_ranks
from evwidgets.core.support.types import Floats

# A smaller factor on the variance is mostly noise, and leaves a 5% test below 7%.
NEGLIGIBLE_INFLATION = 1.15


def differences(groups: Mapping[str, Evidence], alternative: Alternative) -> pd.DataFrame:
    """Welch's t and the rank-sum z (Mann-Whitney, corrected for ties) for each pair of groups.

    Both are scaled down where days that the events share make the difference vary more.
    """
    rows, names, cars = [], list(groups), [e.car for e in groups.values()]
    weighted = any(e.weights is not None for e in groups.values())
    no_ranks = "Ranks cannot compare means with weights of your choice." if weighted else None
    plain, standardized = _covariances(list(groups.values()))
    for pair in map(list, combinations(range(len(names)), 2)):
        a, b = cars[pair[0]], cars[pair[1]]
        sizes = np.array([len(a), len(b)])
        difference = arrays.mean(a) - arrays.mean(b)
        squared_errors = arrays.ratio(np.array([arrays.variance(a), arrays.variance(b)]), sizes)
        variance = squared_errors.sum()
        dof = arrays.ratio(variance**2, arrays.ratio(squared_errors**2, sizes - 1).sum())
        # What a group has in common is missing from the spread of its CARs.
        whole = arrays.ratio(squared_errors, _spread_left(plain.inflation[pair], sizes)).sum()
        contrast = arrays.ratio(np.array([1, -1]), sizes)
        variance *= _material(_inflation(plain, pair, contrast) * arrays.ratio(whole, variance))
        welch = arrays.ratio(difference, np.sqrt(variance))

        ranks = centred_ranks(np.concatenate([a, b])[None])[0]
        variance = arrays.variance(ranks) * arrays.ratio(sizes.prod(), sizes.sum())
        left = _spread_left(_inflation(standardized, pair, np.ones(2)), sizes.sum())
        variance *= _material(arrays.ratio(_inflation(standardized, pair, contrast), left))
        rank_sum = arrays.ratio(ranks[: len(a)].sum(), np.sqrt(variance))
        if weighted:
            rank_sum = np.full((), np.nan)
        rows.append(
            (
                *(names[place] for place in pair),
                *sizes,
                *map(float, (difference, welch, student(dof).pvalue(welch, alternative))),
                *map(float, (rank_sum, NORMAL.pvalue(rank_sum, alternative))),
                "Needs two different CARs in each group." if np.isnan(welch) else no_ranks,
            )
        )
    columns = ["first", "second", "n_first", "n_second", "difference"]
    tests = ["welch", "welch_p", "rank_sum", "rank_sum_p", "reason"]
    return pd.DataFrame(rows, columns=[*columns, *tests])


def _covariances(groups: list[Evidence]) -> list[Covariance]:
    """Of the groups' sums of CARs, and of SCARs."""
    if len(groups) < 2 or not any(e.n for e in groups):
        return [Covariance(np.eye(len(groups)), np.eye(len(groups)))] * 2
    events = np.concatenate([e.cohort.events for e in groups])
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(e, name) for e in groups])
        for name in ("weights", "covered")
        if getattr(groups[0], name) is not None
    }
    cohort = replace(groups[0].cohort, events=events, whole=None)
    everyone = replace(groups[0], cohort=cohort, sums=None, **joined)
    members = np.repeat(np.eye(len(groups)), [e.n for e in groups], axis=0)
    return [everyone.covariance(members, standardized=scaled) for scaled in (False, True)]


def _inflation(covariance: Covariance, pair: list[int], weights: Floats) -> Floats:
    joint, independent = (
        weights @ m[np.ix_(pair, pair)] @ weights for m in vars(covariance).values()
    )
    return arrays.ratio(joint, independent)


def _spread_left(inflation: Floats, n: np.ndarray) -> Floats:
    """The share of the variance that the spread of n correlated values shows."""
    return arrays.ratio(n - inflation, n - 1)


def _material(inflation: Floats) -> float:
    return float(inflation) if inflation > NEGLIGIBLE_INFLATION else 1.0
