"""The quick paths for many events equal the plain ones."""

import numpy as np
import pytest
from scipy import stats

from evwidgets.core.significance import pseudo_cars
from evwidgets.core.support import arrays
from tests.analysis.trust.planted import Market


@pytest.mark.parametrize("width", [5, 6, 2400, 2401])
def test_medians(width):
    values = np.random.default_rng(0).normal(size=(4, width))
    values[1], values[2, ::24], values[3] = np.sort(values[1]), 9, values[3].round()
    np.testing.assert_array_equal(pseudo_cars._medians(values.copy()), np.median(values, axis=1))


@pytest.mark.parametrize("key", ["median", "median_standardized"])
def test_running_sums_equal_the_product_in_any_order_of_windows(key, monkeypatch):
    monkeypatch.setattr(pseudo_cars, "_MANY_EVENTS", 10)
    windows = [(-1, 1), (-5, 5), (0, 1), (0, 0)]
    carried = Market().study().without([3]).table(windows, [key])["statistic"]
    monkeypatch.setattr(pseudo_cars, "_MOST_KEPT_EVENTS", 0)
    plain = Market().study().without([3]).table(windows, [key])["statistic"]
    np.testing.assert_allclose(carried, plain, atol=1e-4)


@pytest.mark.parametrize("width", [1, 7, 1024, 1025])
def test_ranks_equal_scipys(width):
    values = np.random.default_rng(0).normal(size=(2, 3, width))
    values[0, 1], values[1, 1, 1::3] = values[0, 1].round(), np.nan
    expected = stats.rankdata(values, axis=-1, nan_policy="omit")
    expected = expected / (1 + arrays.count(values))[..., None] - 0.5
    np.testing.assert_allclose(arrays.centred_ranks(values), expected, atol=1e-15)
    np.testing.assert_allclose(
        arrays.centred_ranks(np.asfortranarray(values)), expected, atol=1e-15
    )
