import pandas as pd

import evwidgets as ev

events, data = ev.load_sample("earnings")  # also "vaccine_day", "vioxx" and "simulated"

prices = data.prices[["MRK", "PFE", "SP500"]]  # any DataFrame of dates x series
own_data = ev.MarketData.from_prices(prices)  # or from_returns, with decimals
own_events = pd.DataFrame({"security": ["MRK", "PFE"], "date": ["2004-09-30", "2020-11-09"]})
ev.event_study(own_events, own_data, market="SP500")
ev.events_on("2020-03-16", own_data)  # a row for every firm; also takes a list of dates

study = ev.event_study(events, data, market="SP500", model="market", window=(-20, 20))
study.test("bmp", (-1, 1)).pvalue
study.table(windows=[(0, 0), (-1, 1)], tests=["bmp", "rank"], by="news")
study.subset(study.events["beta"] > 1).daily()

print(study.with_view(by="news", test_window=(0, 1), tests=["bmp_kp", "generalized_rank"]))

app = ev.App(study)  # show it as the last line of a cell
app.state.set(model="mean", test_window=(0, 1))
app.study  # what the widgets show now

from evwidgets.ui import CaarPlot, CarHistogram, Dashboard, ModelControls, State, SummaryTable

state = State(study.with_view(by="news"))
Dashboard(
    [CaarPlot(state), CarHistogram(state)],  # a list shares a row
    SummaryTable(state),
    controls=[ModelControls(state)],
)
