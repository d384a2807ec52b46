"""The quick paths for many events equal the plain ones."""

import numpy as np
import pytest

from evwidgets.core.significance import pseudo_cars
from tests.analysis.trust.planted import Market


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("width", [5, 6, 2400, 2401])
def test_medians(width, fast, monkeypatch):
    monkeypatch.setattr(pseudo_cars, "_FAST_PARTITION", fast)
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
