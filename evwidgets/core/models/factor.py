"""Models with several factors: the user's own, or those that Kenneth French publishes."""

from typing import Any

import numpy as np

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.alignment.series import Source
from evwidgets.core.fit import Equation
from evwidgets.core.inputs.factor_names import versions_of
from evwidgets.core.models.registry import MODELS, linear_model
from evwidgets.core.references import CAMPBELL_LO_MACKINLAY, CARHART, FAMA_FRENCH_1993, Reference
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.memo import remembered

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
    """Excess returns on the excess market and the factors that go with that market."""
    source, settings, time = sample.source, sample.settings, sample.time
    factors = MODELS[settings.model].factors
    _require_factors(sample, factors)
    columns = {name: source.factor_columns(name, time) for name in (*factors, "RF")}
    if settings.risk_free:
        columns["RF"] = sample.columns(settings.risk_free, "risk-free rate")
    rate = sample.read(columns["RF"])
    regressors = {
        "beta": sample.market() - rate,
        **{f"beta_{name}": sample.read(columns[name]) for name in factors},
    }
    unknown = {
        f"unknown factor: the data have no {name} for the event's country": found < 0
        for name, found in {**columns, "market": time.market}.items()
    }
    notes = _series_used(source, factors)
    return Equation(sample.returns - rate, regressors, intercept, unknown, notes)


def _require_factors(sample: Sample, factors: tuple[str, ...]) -> None:
    source, settings = sample.source, sample.settings
    needed = [*factors, *(() if settings.risk_free else ("RF",))]
    if (source.placed.market < 0).all():
        if source.factor("Mkt-RF"):
            raise InputError(
                "The data hold factors for several countries. Give the events a column 'country', "
                "or name the market."
            )
        needed.insert(0, "Mkt-RF")
    if absent := [name for name in needed if not source.factor(name)]:
        files = {
            _FRENCH_FILES.get(f, "5 Factors" if "RMW" in factors else "3 Factors") for f in absent
        }
        raise InputError(
            f"The model {MODELS[settings.model].label} needs {', '.join(absent)}, which the data "
            f"lack. Add the {sample.data.frequency} file {' and '.join(map(repr, sorted(files)))} "
            "from Kenneth French's data library, just as you downloaded it."
        )


def _which_file(source: Source, factor: str) -> str:
    """Of several files that hold a factor, the first one's keeps the plain name."""
    file, several = source.data.files.get(factor), len(versions_of(source.data, "SMB")) > 1
    return f" (from {file})" if several and file and file not in factor else ""


@remembered
def _series_used(source: Source, factors: tuple[str, ...]) -> tuple[str, ...]:
    """A sentence for each set of series that some event is regressed on."""
    placed, rate = source.placed, source.settings.risk_free
    rates = source.columns(rate, "rate", placed) if rate else source.factor_columns("RF", placed)
    columns = [rates, placed.market, *(source.factor_columns(name, placed) for name in factors)]
    sets = np.unique(np.column_stack(columns), axis=0)
    names = source.data.returns.columns.to_numpy()[sets[(sets >= 0).all(axis=1)]]
    said = [
        f"in excess of {own[0]} are regressed on {', '.join(own[1:])}{_which_file(source, own[-1])}"
        for own in names
    ]
    more = f"; and so on for {len(said) - 5} more" if len(said) > 5 else ""
    if (excess := source.factor("Mkt-RF")) and not source.excess_markets[placed.market].any():
        more += f". To use {excess} as the market, name it as the market"
    return (f"Returns {'; returns '.join(said[:5])}{more}.",) if said else ()
