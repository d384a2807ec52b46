import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import evwidgets as ev
from evwidgets.analysis.explain.switching import gibbs
from tests.analysis.explain.regression_markets import market, study_of

OPTIONS = {"form": "pay", "on": "x", "selection_on": ["x", "z"]}


def takeovers(seed, n):
    """The study, and the true mean gain of those that pay in cash and in stock."""
    random = np.random.default_rng(seed)
    x, z = random.normal(size=(2, n))
    u, *own = random.normal(size=(3, n)) / np.sqrt(random.gamma(2.5, 0.4, n))
    stock = 0.5 * x + z + u > 0
    expected = np.array([0.01 + 0.01 * x - 0.01 * u, -0.01 + 0.02 * x + 0.02 * u])
    car = np.where(stock, *(expected + 0.02 * np.array(own))[::-1])
    columns = {"x": x, "z": z, "pay": np.where(stock, "stock", "cash")}
    returns, rows = market(random, n, 60) * 1e-4, random.integers(30, 60, n)
    study = study_of(returns, rows, car, columns=columns, estimation=(-30, -1), window=(0, 0))
    difference = expected[1] - expected[0]
    return study, [-difference[~stock].mean(), difference[stock].mean()]


def test_planted_parameters_and_gains_are_recovered():
    study, gains = takeovers(0, 800)
    found = ev.switching_model(study, draws=2000, **OPTIONS)
    table, planted = found.coefficients, [0, 0.5, 1, 0.01, 0.01, -0.01, -0.01, 0.02, 0.02]
    assert (abs(table["mean"] - planted) < 3 * table["sd"]).all()
    assert table.at[("stock", "private information"), "lower"] > 0
    assert ((found.forms["lower"] < gains) & (gains < found.forms["upper"])).all()
    assert_allclose(found.forms["earned"] - found.forms["would_earn"], found.forms["gain"])
    means = study.car().groupby(study.events["pay"]).mean()
    assert_allclose(found.forms["earned"], means, atol=0.002)
    assert "with pay cash, the model finds a gain against stock" in found.finding
    assert "Choosing stock" in repr(found)


def test_the_intervals_cover_the_true_gains():
    covered = []
    for seed in range(100, 108):
        study, gains = takeovers(seed, 150)
        forms = ev.switching_model(study, draws=800, **OPTIONS).forms
        covered += list((forms["lower"] < gains) & (gains < forms["upper"]))
    assert sum(covered) >= 13  # of 16: fewer has a chance below 1% at a coverage of 95%


def test_a_seed_repeats_units_do_not_matter_and_weak_runs_are_cautioned():
    study, _ = takeovers(1, 60)
    events = study.all_events.assign(x=1e9 * study.all_events["x"])
    other = ev.event_study(events, study.data, **study.settings.arguments())
    first, second = (ev.switching_model(s, form="pay", on="x", draws=400) for s in (study, other))
    assert_allclose(first.forms, second.forms, rtol=1e-4)
    assert not first.converged
    assert "not settled" in first.cautions[0] and "fragile" in first.cautions[1]


def test_effective_draws_are_those_of_an_autoregression():
    noise = np.random.default_rng(0).normal(size=(20_000, 4, 1))
    draws = signal.lfilter([1], [1, -0.8], noise, axis=0)
    assert_allclose(np.ravel(gibbs.convergence(draws)), [1, 80_000 * 0.2 / 1.8], rtol=0.1)
    assert gibbs.convergence(draws + np.arange(4)[:, None])[0] > 1.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"form": "z", "selection_on": "x"}, "compares two forms"),
        ({"selection_on": []}, "predicts the form"),
        ({"draws": 10**7}, "400 to 200,000"),
        ({"dof": 1}, "from 3 to 1000"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises(ev.InputError, match=message):
        ev.switching_model(takeovers(1, 60)[0], **OPTIONS | options)
