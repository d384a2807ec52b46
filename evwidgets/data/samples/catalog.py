"""The built-in samples. Their origin and terms are in files/NOTICE."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from evwidgets.core.inputs.market_data import MarketData
from evwidgets.core.support.errors import require_choice
from evwidgets.data.samples import simulated

FOLDER = Path(__file__).parent / "files"
PRICE_NOTES = (
    "The prices come from skfolio, for tests and examples only: not for trading or commercial use.",
    "The 20 firms are survivors. Their prices include dividends and the S&P 500 does not. "
    "RRC's prices of the 1990s are often stale.",
)


@dataclass(frozen=True)
class Sample:
    title: str
    description: str
    market: str = "SP500"
    by: str | None = None
    notes: tuple[str, ...] = ()


SAMPLES: dict[str, Sample] = {
    "earnings": Sample(
        "Earnings announcements",
        "1,214 quarterly announcements by 18 large US firms, 2003 to 2022.",
        by="news",
        notes=(
            "News is good for a surprise above +2.5% and bad for one below -2.5%. "
            "surprise_pct has huge outliers: winsorize it in a regression.",
            "After the close, day 0 is the next trading day. Where timing_source is 'inferred', "
            "the timing is model-labelled. Some quarters are missing.",
        ),
    ),
    "vaccine_day": Sample(
        "Vaccine day",
        "20 firms on 9 November 2020, when Pfizer reported its vaccine result.",
        by="sector",
        notes=(
            "2020-11-09 was also the first trading day after the US election was called. "
            "The sectors are model-labelled.",
        ),
    ),
    "vioxx": Sample("Merck withdraws Vioxx", "One firm on one day: Merck on 30 September 2004."),
    "simulated": Sample(
        simulated.TITLE,
        "120 generated deals in a generated market of 500 firms. The true effects are known.",
        market=simulated.INDEX,
        by="role",
        notes=(simulated.LABEL,),
    ),
}


def load_sample(name: str = "earnings") -> tuple[pd.DataFrame, MarketData]:
    """The events and market data of "earnings", "vaccine_day", "vioxx" or "simulated"."""
    require_choice("name", name, SAMPLES)
    events, data = simulated.simulated_sample() if name == "simulated" else _real_sample(name)
    events.attrs["notes"] = SAMPLES[name].notes
    return events, data


def samples_like(data: MarketData) -> list[str]:
    """The samples that these data may be, to judge by their notes."""
    if simulated.LABEL in data.notes:
        return ["simulated"]
    return [name for name in SAMPLES if name != "simulated" and PRICE_NOTES[0] in data.notes]


def _real_sample(name: str) -> tuple[pd.DataFrame, MarketData]:
    events = pd.read_csv(FOLDER / f"{name}.csv", parse_dates=["date"])
    stocks, index, factors = (
        pd.read_csv(FOLDER / f"{file}.csv.gz", index_col=0, parse_dates=True)
        for file in ("sp500_dataset", "sp500_index", "factors_dataset")
    )
    data = MarketData.from_prices(stocks.join([index, factors]))
    return events, replace(data, benchmarks=(*index, *factors), notes=PRICE_NOTES)
