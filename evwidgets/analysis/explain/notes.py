"""What every analysis of abnormal returns says about the study that it was given."""

from evwidgets.core.results.cautions import on_inputs
from evwidgets.core.results.study import Study


def view_notes(study: Study, *, treated: bool = False) -> tuple[str, ...]:
    """The cautions on its data, and which parts of its view count.

    treated: whether the analysis takes the CARs as the view winsorizes or trims them.
    """
    view, notes = study.view, list(on_inputs(study))
    if share := view.winsorize or view.trim:
        how = f"{'winsorized' if view.winsorize else 'trimmed'} at {100 * share:g}% in each tail"
        notes.append(
            f"The CARs are {how}, as in the study."
            if treated
            else f"The study's CARs are {how}. Here the returns count as they were measured."
        )
    if view.weights is not None:
        notes.append(f"The study's weights ({view.weights}) are not used here.")
    return tuple(notes)
