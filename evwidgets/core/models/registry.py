"""The list of normal-return models, from which menus, help and the command line are made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from evwidgets.core.alignment.sample import Sample
from evwidgets.core.fit import Equation, Fit
from evwidgets.core.references import Reference
from evwidgets.core.settings import Settings
from evwidgets.core.support.errors import Caution, require_choice
from evwidgets.core.support.types import Floats, Ints, Progress

Fitter = Callable[[Sample], Fit]
Equations = Callable[[Sample], Equation]


@dataclass(frozen=True)
class Model:
    key: str
    fit: Fitter
    label: str
    help: str
    assumptions: str
    reference: Reference
    options: tuple[str, ...] = ()  # the settings that only some models read
    needs_market: bool = True
    needs_estimation: bool = True
    calendar: str | None = None  # the factor whose dates serve when no market is given
    factors: tuple[str, ...] = ()  # those of Kenneth French's that it adds to the market
    between_trades: bool = False  # whether one return may cover several days
    refits: bool = False  # whether each test window has a fit of its own
    equation: Equations | None = None  # of a linear model, which analyses can fit on other dates
    # How many events to fit at a time. Progress is reported, and can be cancelled, in between.
    block: Callable[[Settings], int] = lambda settings: 256
    notes: Callable[[Fit], list[str]] = lambda fit: []  # on the fits of all events together
    # Why the CARs of these rows of the fit, over these columns of its ARs, may mislead.
    cautions: Callable[[Sample, Fit, Ints, slice], Sequence[Caution]] = lambda *tested: ()
    # Of a benchmark made of other firms: events x series, each one's weight in the normal return.
    weights: Callable[[Sample], Floats] | None = None
    wait: Callable[[Progress | None], None] = lambda progress: None  # until it can fit
    # What to cite in place of `reference`, where the settings choose a variant.
    variant_references: Callable[[Settings], Sequence[Reference]] = lambda settings: ()

    def references(self, settings: Settings) -> list[Reference]:
        return list(self.variant_references(settings)) or [self.reference]


MODELS: dict[str, Model] = {}


def model(key: str, **entry: Any) -> Callable[[Fitter], Fitter]:
    def register(fit: Fitter) -> Fitter:
        MODELS[key] = Model(key, fit, **entry)
        return fit

    return register


def linear_model(key: str, **entry: Any) -> Callable[[Equations], Equations]:
    """Register a model by its equation, to be fitted by least squares."""

    def register(equation: Equations) -> Equations:
        def fit(sample: Sample) -> Fit:
            return equation(sample).fit(sample.settings.estimation_length)

        model(key, equation=equation, **entry)(fit)
        return equation

    return register


def model_named(key: str) -> Model:
    require_choice("model", key, MODELS)
    return MODELS[key]


def model_options() -> set[str]:
    """The options that only some models read."""
    return {name for entry in MODELS.values() for name in entry.options}


def is_read(option: str, settings: Settings) -> bool:
    return option not in model_options() or option in model_named(settings.model).options


def unread_options(settings: Settings) -> list[str]:
    """Options that are set although the chosen model does not read them."""
    return [name for name in settings.arguments() if not is_read(name, settings)]


def without_unread_options(settings: Settings) -> Settings:
    defaults = Settings()
    return replace(settings, **{name: getattr(defaults, name) for name in unread_options(settings)})
