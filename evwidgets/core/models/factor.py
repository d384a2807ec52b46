"""Models with several factors: the user's own, or those that Kenneth French publishes."""

from typing import Any

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.fit import Equation
from evwidgets.core.models.registry import MODELS, linear_model
from evwidgets.core.references import CAMPBELL_LO_MACKINLAY, CARHART, FAMA_FRENCH_1993, Reference
from evwidgets.core.support.errors import InputError

_FRENCH_FILES = {"Mom": "Momentum Factor", "RMW": "5 Factors", "CMA": "5 Factors"}
_PUBLISHED: dict[str, Any] = {
    "options": ("risk_free",),
    "needs_market": False,
    "calendar": "Mkt-RF",
}
_STABLE = "The loadings and the residual variance are the same in both windows."


@linear_model(
    "factor",
    label="Market and other factors",
    help="Also removes other series that you choose, such as an industry index.",
    assumptions=_STABLE,
    reference=CAMPBELL_LO_MACKINLAY,
    options=("factors", "risk_free"),
)
def factor(sample: Sample) -> Equation:
    rate = sample.risk_free()
    regressors = {
        "beta": sample.market() - rate,
        **{f"beta_{name}": sample.series(name, "factor") for name in sample.settings.factors},
    }
    unknown = {
        f"unknown factor: the event's {name} names no series of the data": (
            sample.columns(name, "factor") < 0
        )
        for name in sample.settings.factors
    }
    return Equation(sample.returns - rate, regressors, failures=unknown)


@linear_model(
    "capm",
    label="CAPM",
    help="The market model in excess returns, with alpha held at 0. Needs a risk-free rate.",
    assumptions="The CAPM holds: any true alpha is counted as abnormal.",
    reference=CAMPBELL_LO_MACKINLAY,
    **_PUBLISHED,
)
def capm(sample: Sample) -> Equation:
    return _published(sample, intercept=False)


@linear_model(
    "ff3",
    label="Fama-French 3 factors",
    help="Removes the market, size and value factors. Needs Kenneth French's file.",
    assumptions=_STABLE,
    reference=FAMA_FRENCH_1993,
    factors=("SMB", "HML"),
    **_PUBLISHED,
)
def ff3(sample: Sample) -> Equation:
    return _published(sample)


@linear_model(
    "carhart",
    label="Carhart 4 factors",
    help="The three factors and momentum. Needs Kenneth French's two files.",
    assumptions=_STABLE,
    reference=CARHART,
    factors=("SMB", "HML", "Mom"),
    **_PUBLISHED,
)
def carhart(sample: Sample) -> Equation:
    return _published(sample)


@linear_model(
    "ff5",
    label="Fama-French 5 factors",
    help="Also removes profitability and investment. Needs Kenneth French's five-factor file.",
    assumptions=_STABLE,
    reference=Reference(
        "Fama and French (2015)",
        "Fama, E. F. and French, K. R. (2015). A five-factor asset pricing model. "
        "Journal of Financial Economics 116, 1-22.",
    ),
    factors=("SMB", "HML", "RMW", "CMA"),
    **_PUBLISHED,
)
def ff5(sample: Sample) -> Equation:
    return _published(sample)


def _published(sample: Sample, *, intercept: bool = True) -> Equation:
    """Excess returns on the excess market and the model's factors, all found by name."""
    data, settings = sample.data, sample.settings
    factors = MODELS[settings.model].factors
    found = {name: sample.source.factor(name) for name in ("Mkt-RF", *factors, "RF")}
    found["RF"] = settings.risk_free or found["RF"]
    excess_market = found["Mkt-RF"]
    if excess_market is None and (sample.time.market >= 0).all():
        found["Mkt-RF"] = "the market series"
    names = {factor: name for factor, name in found.items() if name is not None}
    if absent := [factor for factor in found if factor not in names]:
        files = {
            _FRENCH_FILES.get(f, "5 Factors" if "RMW" in factors else "3 Factors") for f in absent
        }
        raise InputError(
            f"The model {MODELS[settings.model].label} needs {', '.join(absent)}, which the data "
            f"lack. Add the {data.frequency} file {' and '.join(map(repr, sorted(files)))} from "
            "Kenneth French's data library, just as you downloaded it."
        )
    rate = sample.series(names["RF"], "risk-free rate")
    market = sample.market_factor(excess_market) if excess_market else sample.market()
    regressors = {"beta": market - rate, **{f"beta_{f}": sample.series(names[f]) for f in factors}}
    used = ", ".join(name for factor, name in names.items() if factor != "RF")
    note = f"Returns in excess of {names['RF']} are regressed on {used}."
    return Equation(sample.returns - rate, regressors, intercept, notes=(note,))
