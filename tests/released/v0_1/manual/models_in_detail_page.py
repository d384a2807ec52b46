import evwidgets as ev

events, data = ev.load_sample("vaccine_day")
garch = ev.event_study(events, data, market="SP500", model="garch")
garch.events[["beta", "garch_alpha", "garch_beta", "boundary"]]

joint = ev.event_study(events, data, market="SP500", model="garch_joint", window=(-5, 5))
joint.test("bmp", (0, 2))

matched = ev.event_study(events, data, market="SP500", model="matched_firm", match_on="past_return")
matched.events["match"]
