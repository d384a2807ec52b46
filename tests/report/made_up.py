"""Small studies on random prices, and text that some format could take for markup."""

import io
from dataclasses import dataclass, replace

import docx
import numpy as np
import pandas as pd

import evwidgets as ev
from evwidgets.analysis.result import Result, Section, Table
from evwidgets.core.references import Reference

HOSTILE = [
    "=1+1",
    "<b>x</b>",
    "50% & up_",
    "_$x$ $\\frac{$",
    'it\'s "so"\n[new] line',
    "<r>好消息</r>",
]
TITLE = '</title><script>"""\n\\input{x} #1 ~^ $y$'
COLUMN = "@SUM(A1) <i>'"
WINDOWS = {"estimation": (-70, -11), "window": (-5, 5)}


def market(names=tuple("ABCDEF")):
    rng = np.random.default_rng(1)
    dates = pd.bdate_range("2020-01-01", periods=260)
    index = rng.normal(0, 0.01, (len(dates), 1))
    returns = np.hstack([index + rng.normal(0, 0.02, (len(dates), len(names))), index])
    prices = pd.DataFrame(100 * np.cumprod(1 + returns, axis=0), dates, [*names, "INDEX"])
    volume = pd.DataFrame(rng.integers(100, 999, (len(dates), len(names))), dates, list(names))
    data = ev.MarketData.from_prices(
        prices.round(2),
        volume=volume,
        market_value=prices.iloc[::20, :-1].round(),
        characteristics={"book/market": volume.iloc[::50] / 1000},
    )
    return replace(data, aliases={"first": names[0]}, benchmarks=("INDEX",), notes=("Made up.",))


def events(data):
    names = list(data.returns.columns[:-1])
    return pd.DataFrame(
        {
            "security": [*names * 3, "NOBODY"],
            "date": data.returns.index[90:242:8],
            "kind": ["up", "down"] * 9 + ["up"],
            "size": np.arange(19.0),
        }
    )


def study(**settings):
    data = market()
    fitted = ev.event_study(events(data), data, **{"market": "INDEX", **WINDOWS, **settings})
    return fitted.without([2]).with_view(by="kind", windows=[(0, 0), (-5, 5)])


def hostile_study():
    data = market(HOSTILE)
    table = events(data).assign(**{COLUMN: [*HOSTILE * 3, "=2+2"]})
    table.loc[18, "security"] = "=HYPERLINK(1)"
    table.attrs["notes"] = ("<b>x</b>.csv: 100% read",)
    return ev.event_study(table, data, market="INDEX", **WINDOWS).with_view(by=COLUMN, title=TITLE)


@dataclass(frozen=True, repr=False)
class Analysis(Result):
    title: str = "Some: analysis/with [a] very long title"
    frame: pd.DataFrame | None = None

    def section(self):
        frame = self.frame
        if frame is None:
            frame = pd.DataFrame({"=term": HOSTILE, "β ≥ χ²": np.arange(6) / 8, "p": 0.0123})
        table = Table("Slopes & <such>", frame, {"β ≥ χ²": "percent", "p": "pvalue"})
        source = Reference("Doe (1999)", "Doe, J. (1999). Slopes & such.")
        return Section(self.title, "It is <5%.", (table,), ("A note on #2.",), (source,))


def treated_study():
    """With a filter, trimming, weights and a window that ends at a column, each losing events."""
    data = market()
    table = events(data)
    table["done"] = (table["date"] + pd.to_timedelta(np.arange(19) % 6, "D")).mask(table.index == 4)
    table["stake"] = table["size"].mask(table.index % 6 == 1)
    fitted = ev.event_study(table, data, market="INDEX", **WINDOWS).where({"size": (1, None)})
    return fitted.with_view(by="kind", trim=0.1, weights="stake", windows=[(-1, "done")])


@dataclass(frozen=True)
class WordTable:
    caption: str
    rows: list
    notes: str
    table: object


def word_tables(content):
    """Each table of a Word file, with the paragraphs before and after it."""
    blocks = list(docx.Document(io.BytesIO(content)).iter_inner_content())
    return [
        WordTable(before.text, [[c.text for c in row.cells] for row in it.rows], after.text, it)
        for before, it, after in zip(blocks, blocks[1:], blocks[2:], strict=False)
        if isinstance(it, docx.table.Table)
    ]


def word_table(content, title):
    return next(table for table in word_tables(content) if title in table.caption)


def word_text(content):
    return [paragraph.text for paragraph in docx.Document(io.BytesIO(content)).paragraphs]
