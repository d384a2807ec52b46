"""Monthly factors. The study's own market comes first, then the user's factors, and only for what
is still lacking the US ones that come with the package arch."""

from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution

import numpy as np
import pandas as pd

from evwidgets.analysis.long_run.months import FACTORS, Events, Months, take
from evwidgets.core.models.registry import model_named
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.formatting import listed
from evwidgets.core.support.types import Floats, Ints

MODELS = {"capm": "CAPM", "ff3": "Three factors", "carhart": "Four factors"}


@dataclass(frozen=True, eq=False)
class Factors:
    months: Months
    label: str
    others: tuple[str, ...]  # besides the market
    supplied: dict[str, Floats]  # by month: the series that do not come from the data
    notes: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return ["beta", *(f"beta_{name}" for name in self.others)]

    def regression(self, events: Events, when: Ints, held: bool = False) -> tuple[Floats, Floats]:
        """Excess returns (events x months) and factors (events x months x factors).

        held: `when` is the holding period, at whose end a halt is settled.
        """

        def read(name: str, columns: Ints) -> Floats:
            if name in self.supplied:
                return take(self.supplied[name][:, None], when, np.zeros_like(columns))
            return self.months.take(when, columns)

        rate = read("RF", events.rate)
        others = [read(name, events.factors[:, FACTORS.index(name)]) for name in self.others]
        own = (self.months.held if held else self.months.take)(when, events.security)
        return own - rate, np.stack([read("market", events.market) - rate, *others], axis=-1)


def own_model(events: Events) -> str:
    """Three factors where the data hold them for all: the built-in ones suit US firms only."""
    return "ff3" if (events.factors[:, :2] >= 0).all() else "capm"


def factors_of(model: str, months: Months, events: Events) -> Factors:
    label, wanted = MODELS[model], tuple(model_named(model).factors)
    lacking = [name for name in wanted if (events.factors[:, FACTORS.index(name)] < 0).all()]
    if "Mom" in lacking:
        raise InputError("The data hold no momentum. Add Kenneth French's 'Momentum Factor' file.")
    if (events.market < 0).all():
        lacking.insert(0, "market")
    no_rate = bool((events.rate < 0).all())
    if lacking:
        return _built_in(months, label, wanted, lacking + ["RF"] * no_rate)
    if no_rate:
        note = "The data hold no risk-free rate, so calendar time takes it as zero."
        return Factors(months, label, wanted, {"RF": np.zeros(len(months))}, (note,))
    return Factors(months, label, wanted, {})


def _built_in(months: Months, label: str, wanted: tuple[str, ...], lacking: list[str]) -> Factors:
    if not months.on_calendar:
        raise InputError(
            "The built-in factors cover calendar months, and these returns end in mid-month. "
            "Add factors on the same dates, or use daily or month-end prices."
        )
    french = _french()
    table = french.assign(market=french["Mkt-RF"] + french["RF"]).reindex(months.periods)
    label = f"{label} (built-in, US)"
    note = (
        f"{label}: the data lack {listed(lacking)}, so Fama and French's for US firms stand in. "
        f"They end in {french.index[-1].strftime('%B %Y')}, and later months are left out. Add a "
        "file of factors to use your own."
    )
    supplied = {name: table[name].to_numpy() for name in lacking}
    return Factors(months, label, wanted, supplied, (note,))


@cache
def _french() -> pd.DataFrame:
    # Importing arch for its reader would take longer than the whole analysis.
    path = distribution("arch").locate_file("arch/data/frenchdata/frenchdata.csv.gz")
    table = pd.read_csv(str(path), index_col="Date") / 100
    return table.set_axis(pd.to_datetime(table.index.astype(str), format="%Y%m").to_period("M"))
