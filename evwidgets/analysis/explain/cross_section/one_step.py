"""Characteristics in one step: the multivariate model, with each firm's CAR linear in them.

That is GLS of the firms' free CARs on the columns, with the covariance that the model gives them
(Bacmann 2001, section 2.4.2).
"""

import numpy as np

from evwidgets.analysis.explain.cross_section.least_squares import Estimated
from evwidgets.analysis.explain.joint.multivariate import BINDER, Hypothesis
from evwidgets.analysis.explain.joint.system import System
from evwidgets.analysis.explain.spread import is_excessive
from evwidgets.core.references import BACMANN
from evwidgets.core.support.errors import Caution
from evwidgets.core.support.types import Floats


def one_step(system: System, x: Floats, errors: str) -> tuple[Estimated, Floats]:
    """The fit, and the free CARs."""
    firms, days = system.places.shape
    model = system.model([Hypothesis("H5", None, np.ones((1, days)), np.ones((firms, 1)))])
    free = model.estimate(system.y)
    car, scale = free.effects.sum(axis=0), np.abs(x).max(axis=0)
    whitened = np.linalg.solve(
        np.linalg.cholesky(free.car_covariance), np.column_stack([x / scale, car])
    )
    influence = np.linalg.pinv(whitened[:, :-1]) / scale[:, None]
    estimate, covariance = influence @ whitened[:, -1], influence @ influence.T
    misfit = ((whitened[:, -1] - whitened[:, :-1] @ (estimate * scale)) ** 2).sum()

    notes = [
        f"One step: GLS in the multivariate model of {firms:,} firms on {system.quiet:,} common "
        "estimation dates. Each t tests H8, and F tests H9."
    ]
    spare, dof = firms - x.shape[1], model.dof
    left = dof - spare
    spread = misfit / spare * (left + 1) / dof
    excessive = is_excessive(spread, spare, left + 1)
    if errors == "classical":
        if spare > dof / 10 or excessive:
            notes.append(
                Caution(
                    "Classical errors take the firms' covariance as known and unchanged by the "
                    "event, and are too small here. Choose robust errors."
                )
            )
    elif excessive:
        covariance, dof = covariance * spread * (dof / left) ** 2, min(spare, left)
        notes.append(
            f"The errors allow for CARs that vary {spread:.1f} times as much about the fit as the "
            "estimation window predicts."
        )
    else:
        # Rao's covariance adjustment, for weights that are estimated too.
        covariance, dof = covariance * (dof + misfit) / left, left
    return Estimated(estimate, covariance, float(dof), notes, (BACMANN, BINDER)), car
