"""The list of analyses, from which the app's tabs are made."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Analysis:
    function: str  # its name in `evwidgets`
    tab: Literal["Explain", "Trust", "Long run"]
    question: str
    panel: str  # its name in `evwidgets.ui`


# By name, so that listing them imports none.
ANALYSES = {
    "drivers": Analysis("regress", "Explain", "What drives the reaction?", "Drivers"),
    "surprise": Analysis(
        "event_regression", "Explain", "How much per unit of surprise?", "Surprise"
    ),
    "joint_test": Analysis("joint_test", "Explain", "Did any firm react?", "JointTest"),
    "risk_change": Analysis("risk_change", "Explain", "Did risk change?", "RiskChange"),
    "event_date": Analysis("event_date", "Explain", "Which day was it?", "EventDate"),
    "advice": Analysis("advise", "Trust", "Advice", "Advice"),
    "placebo": Analysis("simulate", "Trust", "Placebo check", "Placebo"),
    "robustness": Analysis("robustness", "Trust", "Robustness", "Robustness"),
    "power": Analysis("power", "Trust", "Power", "Power"),
    "simulation_lab": Analysis("simulate", "Trust", "Simulation lab", "SimulationLab"),
    "long_run": Analysis("long_run", "Long run", "Long run", "LongRun"),
}
