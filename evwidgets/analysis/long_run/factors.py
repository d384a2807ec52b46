"""Monthly factors: the user's own, or else the US ones that come with the package arch."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from evwidgets.analysis.long_run.months import Events, Months
from evwidgets.core.models.registry import model_named
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.types import Floats, Ints

MODELS = {"capm": "CAPM", "ff3": "Three factors", "carhart": "Four factors"}


@dataclass(frozen=True, eq=False)
class Factors:
    months: Months
    label: str
    rate: Floats
    market: Floats | None  # the whole return; None for each event's own index
    others: dict[str, Floats]
    notes: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return ["beta", *(f"beta_{name}" for name in self.others)]

    def regression(self, events: Events, when: Ints) -> tuple[Floats, Floats]:
        """Excess returns (events x months) and factors (events x months x factors)."""

        def read(series: Floats) -> Floats:
            return np.where(
                (when >= 0) & (when < len(series)), series.take(when, mode="clip"), np.nan
            )

        rate = read(self.rate)
        market = self.months.take(when, events.market) if self.market is None else read(self.market)
        factors = np.stack([market - rate, *map(read, self.others.values())], axis=-1)
        return self.months.take(when, events.security) - rate, factors


def own_model(months: Months) -> str:
    """Three factors where the data hold them: the built-in ones suit US firms only."""
    held = all(months.factor(name) is not None for name in model_named("ff3").factors)
    return "ff3" if held else "capm"


def factors_of(model: str, months: Months, events: Events, risk_free: str | None) -> Factors:
    data, label = months.data, MODELS[model]
    wanted = model_named(model).factors
    others = {name: series for name in wanted if (series := months.factor(name)) is not None}
    if "Mom" in wanted and "Mom" not in others:
        raise InputError("The data hold no momentum. Add Kenneth French's 'Momentum Factor' file.")
    market, published_rate = months.factor("Mkt-RF"), months.factor("RF")
    has_market = market is not None or (events.market >= 0).any()
    if not has_market or (wanted and own_model(months) == "capm"):
        return _built_in(months, label, wanted, others)

    rate, notes = published_rate, []
    if risk_free:
        rate = months.returns[
            :, data.returns.columns.get_loc(data.names.require(risk_free, "rate"))
        ]
    if rate is None:
        rate = np.zeros(len(months))
        notes.append("The data hold no risk-free rate, so calendar time takes it as zero.")
    return Factors(months, label, rate, market, others, tuple(notes))


def _built_in(
    months: Months, label: str, wanted: tuple[str, ...], own: dict[str, Floats]
) -> Factors:
    if not months.on_calendar:
        raise InputError(
            "The built-in factors cover calendar months, and these returns end in mid-month. "
            "Add factors on the same dates, or use daily or month-end prices."
        )
    french = _french()
    table = {name: values.to_numpy() for name, values in french.reindex(months.periods).items()}
    others = {name: table[name] if name in table else own[name] for name in wanted}
    note = (
        f"The built-in factors are Fama and French's for US firms, and end in "
        f"{french.index[-1].strftime('%B %Y')}: later months are left out. Add a file of factors "
        "to use your own."
    )
    market = table["Mkt-RF"] + table["RF"]
    return Factors(months, f"{label} (built-in, US)", table["RF"], market, others, (note,))


@cache
def _french() -> pd.DataFrame:
    from arch.data import frenchdata

    table = frenchdata.load() / 100
    if table.index[0].year == 1970:
        # Some versions read the month 192607 as that many nanoseconds.
        table.index = pd.to_datetime(table.index.asi8.astype(str), format="%Y%m")
    return table.to_period("M")
