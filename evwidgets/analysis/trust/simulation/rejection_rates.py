"""The result of a simulation: how often each test rejects."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from evwidgets.analysis.result import Format, GroupedFinding, Result, Section, Table, size_format
from evwidgets.core.references import BACMANN, BROWN_WARNER_1985
from evwidgets.core.settings import Alternative
from evwidgets.core.significance.registry import TESTS
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.checks import checked_level
from evwidgets.core.support.compatibility import TEXT
from evwidgets.core.support.errors import Caution
from evwidgets.core.support.types import Floats

TOO_OFTEN, TOO_SELDOM = "rejects too often", "rejects too seldom"


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Result):
    sizes: dict[str, int]  # the events of each group in one replication
    effects: tuple[float, ...]
    tests: tuple[str, ...]
    level: float
    alternative: Alternative
    model: str
    in_percent: bool
    _pvalues: Floats  # groups x effects x tests x replications
    _caar: Floats  # groups x replications
    _actual: Floats | None = None  # each group's real CAAR, in a placebo check
    _reasons: dict[tuple[str, str], str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    caution: str = ""  # why the empirical p-value may mislead

    @property
    def replications(self) -> int:
        return self._caar.shape[1]

    @property
    def pvalues(self) -> pd.DataFrame:
        """Replications x (group, effect, test)."""
        return pd.DataFrame(self._pvalues.reshape(-1, self.replications).T, columns=self._cells)

    @property
    def caar(self) -> pd.DataFrame:
        """Replications x groups: the CAAR with no effect planted."""
        return pd.DataFrame(self._caar.T, columns=list(self.sizes))

    @cached_property
    def rates(self) -> pd.DataFrame:
        """One row per group, effect and test: the share rejected, with its 95% interval."""
        return self.rates_at(self.level)

    def rates_at(self, level: float) -> pd.DataFrame:
        """`rates` for another significance level."""
        rejected = (self._pvalues < checked_level(level)).sum(axis=-1).ravel()
        tested = arrays.count(self._pvalues).ravel()
        lower, upper = binomial_interval(rejected, tested, 0.95)
        table = self._cells.to_frame(index=False)
        # Many tests are judged at once, and one that is off by a fifth still serves.
        surely = binomial_interval(rejected, tested, 0.99)
        rate = arrays.ratio(rejected, tested)
        high, low = rate > 1.3 * level, rate < level / 1.3
        verdict = np.select(
            [high & (surely[0] > level), low & (surely[1] < level), high | low],
            [TOO_OFTEN, TOO_SELDOM, "unclear"],
            "holds",
        )
        reason = [
            None if count else self._reasons.get((group, test), "The values do not vary enough.")
            for group, test, count in zip(table["group"], table["test"], tested, strict=True)
        ]
        return table.assign(
            rate=rate,
            lower=lower,
            upper=upper,
            replications=tested,
            verdict=pd.Series(verdict).where((table["effect"] == 0) & (tested > 0)),
            reason=pd.array(reason, dtype=TEXT),
        )

    def false_alarms(self, levels: Floats, group: str) -> pd.DataFrame:
        """Nominal levels x tests: the share rejected with no effect planted."""
        pvalues = self._pvalues[list(self.sizes).index(group), 0]
        rejected = (pvalues < np.asarray(levels)[:, None, None]).sum(axis=-1)
        return pd.DataFrame(arrays.ratio(rejected, arrays.count(pvalues)), levels, self.tests)

    @cached_property
    def placebo(self) -> pd.DataFrame | None:
        """Each group's actual CAAR among its placebos. None unless the study's design was rerun."""
        if self._actual is None:
            return None
        # The actual CAAR counts as one more draw, so the p-value is valid and never 0.
        draws = arrays.count(self._caar) + 1
        above = ((self._caar >= self._actual[:, None]).sum(axis=1) + 1) / draws
        below = ((self._caar <= self._actual[:, None]).sum(axis=1) + 1) / draws
        two_sided = np.minimum(1, 2 * np.minimum(above, below))
        pvalue = {"greater": above, "less": below, "two-sided": two_sided}[self.alternative]
        caar = self.caar
        columns = {
            "n": list(self.sizes.values()),
            "caar": self._actual,
            "placebo_mean": caar.mean(),
            "placebo_lower": caar.quantile(0.025),
            "placebo_upper": caar.quantile(0.975),
            "pvalue": np.where(draws > 1, pvalue, np.nan),
        }
        return pd.DataFrame(columns, index=pd.Index(self.sizes, name="group"))

    def label(self, test: str) -> str:
        return TESTS[test].label_under(self.model)

    @cached_property
    def finding(self) -> GroupedFinding:
        return GroupedFinding.of(list(self.sizes), self._sentence)

    def _sentence(self, group: str) -> str:
        """One or two sentences on a group."""
        null = self.rates[(self.rates["group"] == group) & (self.rates["effect"] == 0)]
        wrong = null[null["verdict"] == TOO_OFTEN]
        nominal = f"{100 * self.level:g}%"
        listed = ", ".join(
            f"{self.label(row.test)} ({formatting.percent(row.rate, 0)})"
            for row in wrong.itertuples()
        )
        said = f"No test gives clearly more than {nominal} false alarms."
        if listed:
            said = f"More than {nominal} false alarms: {listed}."
        elif not null["replications"].any():
            said = "None of the tests applies."
        if self.placebo is None:
            return said
        row = self.placebo.loc[group]
        caar, low, high = (
            formatting.effect(row[name], self.in_percent)
            for name in ("caar", "placebo_lower", "placebo_upper")
        )
        placebos = self.caar[group]
        beyond = not placebos.min() <= row["caar"] <= placebos.max() and row["pvalue"] < 0.5
        floor = f", the least that {self.replications:,} placebos allow" if beyond else ""
        return (
            f"The actual CAAR is {caar}; on random dates, 95% lie between {low} and {high} "
            f"(empirical {formatting.p_equals(row['pvalue'])}{floor}). {said}"
        )

    def rates_table(self, group: str | None = None) -> Table:
        """Tests down, effects across; for one group, or for all."""
        rates = self.rates if group is None else self.rates[self.rates["group"] == group]
        null = rates[rates["effect"] == 0]
        interval = [
            f"{formatting.percent(low, 1)} to {formatting.percent(high, 1)}" if low >= 0 else None
            for low, high in zip(null["lower"], null["upper"], strict=True)
        ]
        power = {
            f"Power at {formatting.effect(effect, self.in_percent)}": rates["rate"][
                rates["effect"] == effect
            ].to_numpy()
            for effect in self.effects[1:]
        }
        columns = {
            **({"Group": null["group"]} if null["group"].nunique() > 1 else {}),
            "Test": null["test"].map(self.label),
            "False alarms": null["rate"],
            "95% interval": interval,
            "Verdict": null["verdict"].fillna(null["reason"]),
            **power,
        }
        formats: dict[str, Format] = dict.fromkeys(["False alarms", *power], "percent")
        title = f"Rejection rates at the {100 * self.level:g}% level"
        return Table(title, pd.DataFrame(columns).reset_index(drop=True), formats)

    def section(self) -> Section:
        tables = [self.rates_table()]
        if self.placebo is not None:
            sizes = ["Actual CAAR", "Placebo mean", "2.5% of placebos below", "2.5% above"]
            frame = self.placebo.reset_index().set_axis(["Group", "N", *sizes, "p"], axis=1)
            kind = size_format(self.in_percent)
            formats: dict[str, Format] = {**dict.fromkeys(sizes, kind), "p": "pvalue"}
            tables.insert(0, Table("The actual CAAR among its placebos", frame, formats))
        return Section(
            "Simulation" if self.placebo is None else "Placebo check",
            str(self.finding),
            tuple(tables),
            (Caution(self.caution), *self.notes) if self.caution else self.notes,
            (BROWN_WARNER_1985, BACMANN),
        )

    @property
    def _cells(self) -> pd.MultiIndex:
        return pd.MultiIndex.from_product(
            [list(self.sizes), self.effects, self.tests], names=["group", "effect", "test"]
        )


def binomial_interval(hits: np.ndarray, trials: np.ndarray, cover: float) -> tuple[Floats, Floats]:
    """Clopper and Pearson's exact interval; NaN with no trials."""
    tail, misses = (1 - cover) / 2, trials - hits
    lower = np.where(hits > 0, special.betaincinv(np.maximum(hits, 1), misses + 1, tail), 0)
    upper = np.where(misses > 0, special.betaincinv(hits + 1, np.maximum(misses, 1), 1 - tail), 1)
    return np.where(trials > 0, lower, np.nan), np.where(trials > 0, upper, np.nan)
