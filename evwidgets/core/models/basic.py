"""The market model, and the benchmarks that are simpler still."""

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.fit import Equation
from evwidgets.core.models.registry import linear_model
from evwidgets.core.references import BROWN_WARNER_1985, CAMPBELL_LO_MACKINLAY


@linear_model(
    "market",
    label="Market model",
    help="Removes the part of each return that follows the market. The usual choice.",
    assumptions="Alpha, beta and the residual variance are the same in both windows.",
    reference=CAMPBELL_LO_MACKINLAY,
    options=("risk_free",),
)
def market(sample: Sample) -> Equation:
    return Equation(sample.excess(sample.returns), {"beta": sample.excess(sample.market())})


@linear_model(
    "market_adjusted",
    label="Market-adjusted",
    help="Subtracts the market's return. Needs no history, so it suits new listings.",
    assumptions="Every security has an alpha of 0 and a beta of 1.",
    reference=BROWN_WARNER_1985,
    needs_estimation=False,
)
def market_adjusted(sample: Sample) -> Equation:
    return Equation(sample.returns - sample.market(), intercept=False)


@linear_model(
    "mean",
    label="Constant mean",
    help="Subtracts the security's own average. Needs no market, so it can study an index.",
    assumptions="The mean and the variance are the same in both windows.",
    reference=BROWN_WARNER_1985,
    needs_market=False,
)
def mean(sample: Sample) -> Equation:
    return Equation(sample.returns)


@linear_model(
    "raw",
    label="Raw returns",
    help="Subtracts nothing. Shows what a benchmark removes.",
    assumptions="The expected return is 0, which is tolerable over a few days only.",
    reference=BROWN_WARNER_1985,
    needs_market=False,
    needs_estimation=False,
)
def raw(sample: Sample) -> Equation:
    return Equation(sample.returns, intercept=False)
