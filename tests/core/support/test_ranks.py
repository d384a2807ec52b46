import numpy as np
import pytest
from scipy import stats

from evwidgets.core.support import arrays
from evwidgets.core.support.ranks import centred_ranks


def scipys(values):
    ranks = stats.rankdata(values, axis=-1, nan_policy="omit")
    return ranks / (1 + arrays.count(values))[..., None] - 0.5


@pytest.mark.parametrize("rows", [3, 40])
@pytest.mark.parametrize("width", [1, 2, 7, 291, 1024, 1025])
def test_ranks_equal_scipys(rows, width):
    values = np.random.default_rng(0).standard_t(2, size=(2, rows, width))
    values[0, 0], values[0, 1], values[1, 1, 1::3] = 0, values[0, 1].round(), np.nan
    np.testing.assert_allclose(centred_ranks(values), scipys(values), atol=1e-15)
    np.testing.assert_allclose(centred_ranks(np.asfortranarray(values)), scipys(values), atol=1e-15)


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_values_that_all_but_agree_keep_their_order(unit):
    rng = np.random.default_rng(1)
    crowded = 1 + 1e-9 * rng.permuted(np.tile(np.arange(50), (20, 1)), axis=1)
    dwarfed = np.hstack([rng.normal(size=(20, 49)), np.full((20, 1), 1e12)])
    for values in (unit * crowded, -unit * crowded, unit * dwarfed):
        np.testing.assert_allclose(centred_ranks(values), scipys(values), atol=1e-15)


def test_values_that_differ_by_rounding_alone_are_tied():
    rng = np.random.default_rng(2)
    on_paper = rng.normal(size=(500, 100)).repeat(2, axis=1)
    computed = on_paper * (1 + 1e-13 * rng.normal(size=on_paper.shape))
    np.testing.assert_allclose(centred_ranks(computed), scipys(on_paper), atol=1e-15)
