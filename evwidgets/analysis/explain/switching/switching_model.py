"""The choice between two forms of an event (Bacmann 2001, section 3.3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evwidgets.analysis.arguments import checked_number, view_of
from evwidgets.analysis.explain import covariates
from evwidgets.analysis.explain.covariates import Design, Term
from evwidgets.analysis.explain.cross_section.observations import (
    Columns,
    Observations,
    observations,
)
from evwidgets.analysis.explain.cross_section.probit import probit
from evwidgets.analysis.explain.notes import view_notes
from evwidgets.analysis.explain.switching import gibbs
from evwidgets.analysis.left_out import left_out_note, left_out_table
from evwidgets.analysis.result import Format, Result, Section, Table, size_format
from evwidgets.core.inputs.names import as_tuple
from evwidgets.core.references import BACMANN, Reference
from evwidgets.core.results.study import Study
from evwidgets.core.support import arrays, formatting
from evwidgets.core.support.checks import checked_count, checked_test_window
from evwidgets.core.support.errors import Caution, InputError
from evwidgets.core.support.types import Bools, Floats, Progress, TestWindow

CHIB_HAMILTON = Reference(
    "Chib and Hamilton (2000)",
    "Chib, S. and Hamilton, B. H. (2000). Bayesian analysis of cross-section and clustered data "
    "treatment models. Journal of Econometrics 97, 25-50.",
)
MAX_DRAWS = 200_000
MAX_TERMS = 30
CHOICE = "choice"
_PRIVATE = Term("private information")
_FEWEST = 10
_SETTLED = 1.05


@dataclass(frozen=True, eq=False, repr=False)
class Switching(Result):
    """forms: for the firms that took each form, their n, the CAR that it `earned` them and what
        the other `would_earn`, with the `gain` and its lower and upper bound.
    coefficients: per equation ("choice", or a form) and term, its posterior mean, sd, lower and
        upper bound, r_hat and effective_draws. The choice is that of the second form.
    gains: each form's gain in every draw, by chain.
    excluded: the study's events that could not be used here, with a reason.
    """

    window: TestWindow
    form: str
    forms: pd.DataFrame
    coefficients: pd.DataFrame
    gains: pd.DataFrame
    excluded: pd.DataFrame
    notes: tuple[str, ...]
    terms: tuple[Term, ...]  # of `coefficients`
    level: float
    in_percent: bool

    @property
    def converged(self) -> bool:
        return bool(max(self.coefficients["r_hat"].max(), self.forms["r_hat"].max()) < _SETTLED)

    def section(self) -> Section:
        kind, share = size_format(self.in_percent), f"{100 * (1 - self.level):g}%"
        bounds = {"lower": f"{share} from", "upper": "to"}
        checks = {"r_hat": "R-hat", "effective_draws": "Effective draws"}
        headings = {"n": "Events", "earned": "Earned", "would_earn": "With the other form"}
        headings |= {"gain": "Gain", **bounds, **checks}
        forms = self.forms[list(headings)].rename(columns=headings).reset_index(names="Form taken")
        sizes = ["Earned", "With the other form", "Gain", "Mean", *bounds.values()]
        formats: dict[str, Format] = {"Effective draws": "integer"}
        window = formatting.window(self.window)
        tables = [
            Table(
                f"Mean CAR ({window})", forms, formats | dict.fromkeys(sizes[:3] + sizes[4:], kind)
            )
        ]

        rows = self.coefficients.rename(columns={"mean": "Mean", **bounds, **checks})
        rows = rows.drop(columns="sd").reset_index(drop=True)
        rows[sizes[3:]] *= np.array([[term.unit] for term in self.terms])
        rows.insert(0, "Term", [term.label for term in self.terms])
        equation = self.coefficients.index.codes[0]
        titles = [f"Choosing {self.forms.index[1]}", *(f"CAR under {f}" for f in self.forms.index)]
        for code, title in enumerate(titles):
            own = formats | dict.fromkeys(sizes[3:], kind if code else "number")
            tables.append(Table(title, rows[equation == code].reset_index(drop=True), own))
        sources = (CHIB_HAMILTON, BACMANN)
        return Section("Did the form matter?", self._finding(), tuple(tables), self.notes, sources)

    def _finding(self) -> str:
        sentences = []
        for form, other in zip(self.forms.index, self.forms.index[::-1], strict=True):
            gain, low, high = self.forms.loc[form, ["gain", "lower", "upper"]]
            size, *ends = (formatting.effect(x, self.in_percent) for x in (gain, low, high))
            verdict = "no clear difference" if low < 0 < high else "a gain" if low > 0 else "a loss"
            sentences.append(
                f"For the firms with {self.form} {form}, the model finds {verdict} against "
                f"{other}: {size} ({100 * (1 - self.level):g}% interval {ends[0]} to {ends[1]})."
            )
        return " ".join(sentences)


def switching_model(
    study: Study,
    window: TestWindow | None = None,
    *,
    form: str,
    on: str | Sequence[str] = (),
    selection_on: str | Sequence[str] | None = None,
    dof: float = 5,
    draws: int = 10_000,
    seed: int | None = None,
    level: float | None = None,
    progress: Progress | None = None,
) -> Switching:
    """What each of two forms of an event earned, and what the other would have earned.

    Firms choose with private information, so comparing the two groups' CARs does not tell.

    form: an event column with two values, such as "cash" and "stock".
    on: the columns that explain the CAR, with their own slopes under each form.
    selection_on: the columns that predict the choice; those of `on` by default.
    dof: of the Student errors, from 3 to 1,000.
    draws: how many to keep, over four chains, from 400 to 200,000.
    """
    view = view_of(study, level=level, seed=seed)
    window = view.test_window if window is None else checked_test_window(window)
    on = as_tuple(on)
    predictors = on if selection_on is None else as_tuple(selection_on)
    dof, draws = checked_number(dof, "dof", 3, 1000), checked_count(draws, "draws", 400, MAX_DRAWS)
    if not predictors or form in (*on, *predictors):
        raise InputError("Choose at least one column that predicts the form, other than the form.")
    events = observations(study, window, Columns(as_tuple([form, *on, *predictors]), (form,)))
    excluded = left_out_table(study.events, events.reasons.text)
    notes = list(left_out_note(excluded))
    names, second = _forms(events.values[form], notes)
    x, z = (covariates.design_of(events.values[list(c)]) for c in (on, predictors))
    if max(len(x.terms), len(z.terms)) > MAX_TERMS:
        raise InputError(f"Each equation takes at most {MAX_TERMS} terms. Choose fewer columns.")
    for taken in (~second, second):
        covariates.require_estimable(Design(x.x[taken], x.terms), notes)
    index = z.x @ probit(z, second, between="the two forms").coefficients
    unit, centre = arrays.robust_sd(events.car) or events.car.std(), np.median(events.car)
    if not unit > 0:
        raise InputError("All the CARs are equal, so there is nothing to explain.")

    (own_x, from_x), (own_z, from_z) = _standardized(x.x), _standardized(z.x)
    y = (events.car - centre) / unit
    found = gibbs.sample(y, own_x, own_z, second, dof, draws // gibbs.CHAINS, view.seed, progress)
    b, delta = found.b @ from_x.T * unit, found.delta * unit
    b[..., 0] += centre
    # Draws x chains x the form taken x the form valued.
    means = np.stack([x.x[~second].mean(axis=0), x.x[second].mean(axis=0)])
    value = means @ b.mT + found.private[..., None] * delta[..., None, :]
    earned, other = value[..., [0, 1], [0, 1]], value[..., [0, 1], [1, 0]]
    forms = _summary(earned - other, view.level).rename(columns={"mean": "gain"})
    forms = forms.assign(
        n=[(~second).sum(), second.sum()],
        earned=earned.mean(axis=(0, 1)),
        would_earn=other.mean(axis=(0, 1)),
    ).set_axis(pd.Index(names, name="form"))

    outcomes = np.concatenate([b, delta[..., None]], axis=-1).reshape(*b.shape[:2], -1)
    coefficients = _summary(np.concatenate([found.theta @ from_z.T, outcomes], axis=-1), view.level)
    terms = (*z.terms, *[*x.terms, _PRIVATE] * 2)
    equation = np.repeat([0, 1, 2], [len(z.terms), *[len(x.terms) + 1] * 2])
    place, labels = pd.factorize(np.array([term.name for term in terms]))
    titles = [CHOICE + "_" * (CHOICE in names), *names]
    coefficients.index = pd.MultiIndex(
        [titles, labels], [equation, place], names=["equation", "term"]
    )
    chains = pd.MultiIndex.from_product(map(range, b.shape[:2]), names=["draw", "chain"])
    gains = pd.DataFrame((earned - other).reshape(-1, 2), chains, forms.index)
    notes += [
        *_cautions(pd.concat([forms, coefficients]), gains, view.level),
        *_weaknesses(events, second, x, index),
        f"Gibbs sampling: {gibbs.CHAINS} chains, {len(gains):,} draws after a burn-in of a fifth "
        f"as many, with seed {view.seed}. The errors are Student's with {dof:g} degrees of "
        "freedom, and the priors are weak. An R-hat near 1 says that the chains agree.",
        "Private information is the part of the choice that the columns do not predict.",
        *view_notes(study, treated=True),
    ]
    in_percent = study.settings.in_percent
    return Switching(
        window,
        form,
        forms,
        coefficients,
        gains,
        excluded,
        tuple(notes),
        terms,
        view.level,
        in_percent,
    )


def _forms(values: pd.Series, notes: list[str]) -> tuple[list[str], Bools]:
    sizes = values.value_counts().sort_index()
    if len(sizes) != 2:
        raise InputError(
            f"The column {values.name!r} has {formatting.counted(len(sizes), 'value')} among the "
            f"events used, and the model compares two forms. Choose another column, or keep two "
            f"of its values. {' '.join(notes)}".strip()
        )
    if sizes.min() < _FEWEST:
        raise InputError(
            f"Too few events: each form needs at least {_FEWEST}, and {sizes.idxmin()!r} has "
            f"{sizes.min()}. Add events."
        )
    return list(sizes.index), (values == sizes.index[1]).to_numpy(bool)


def _standardized(x: Floats) -> tuple[Floats, Floats]:
    """With means of 0 and variances of 1, and what turns their coefficients into those of `x`."""
    sd = np.append(1, x[:, 1:].std(axis=0))
    back = np.diag(1 / sd)
    back[0, 1:] = -x[:, 1:].mean(axis=0) / sd[1:]
    return x @ back, back


def _summary(draws: Floats, level: float) -> pd.DataFrame:
    every = draws.reshape(-1, draws.shape[-1])
    lower, upper = np.quantile(every, [level / 2, 1 - level / 2], axis=0)
    r_hat, effective = gibbs.convergence(draws)
    columns = {"mean": every.mean(axis=0), "sd": every.std(axis=0), "lower": lower, "upper": upper}
    return pd.DataFrame(columns | {"r_hat": r_hat, "effective_draws": effective})


def _cautions(summary: pd.DataFrame, gains: pd.DataFrame, level: float) -> list[str]:
    worst, fewest = summary["r_hat"].max(), summary["effective_draws"].min()
    if worst >= _SETTLED or fewest < 50:
        return [
            Caution(
                f"The chains have not settled (R-hat up to {worst:.2f}, and as few as "
                f"{fewest:,.0f} effective draws), so the intervals are unreliable. Take more draws."
            )
        ]
    below = (gains < 0).mean()
    if level / 2 <= 2 * np.minimum(below, 1 - below).min() < level:
        return [Caution("The evidence is weak: of two intervals, one barely leaves out zero.")]
    return []


def _weaknesses(events: Observations, second: Bools, x: Design, index: Floats) -> list[str]:
    """`index` is the probit's."""
    notes: list[str] = []
    basis = np.linalg.qr(x.x)[0]
    free = index - basis @ (basis.T @ index)
    # Roughly the chi-square of the columns that predict only the choice.
    if free @ free * 2 / np.pi < 10:
        notes.append(
            Caution(
                "No column predicts the form well without also explaining the CAR, so the result "
                "rests on the errors' distribution and is fragile. Add one that does."
            )
        )
    if not np.isnan(events.variance).any():
        weights = np.column_stack([second - second.mean(), free])
        added = (weights * events.shared.of_cars(weights, np.sqrt(events.variance))).sum(axis=0)
        if (added > 0.3 * events.variance @ weights**2).any():
            notes.append(
                Caution(
                    "Events share days and move together, and this model takes them to be "
                    "independent, so its intervals are too narrow."
                )
            )
    return notes
