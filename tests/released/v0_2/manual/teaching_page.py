import evwidgets as ev
from evwidgets import ui

study = ev.event_study(*ev.load_sample("earnings"), market="SP500")
state = ui.State(study.with_view(by="news", tests=["patell", "bmp"]))
ui.Dashboard(ui.CaarPlot(state), ui.SummaryTable(state), controls=[ui.WindowControls(state)])

ui.ModelComparison(state, models=["raw", "market", "scholes_williams"])
ui.SummaryTable(state, pvalues=True)
ui.SimulationLab(tests=["patell", "bmp"], sliders=["variance"], n=20, replications=200)
