import evwidgets as ev

study = ev.event_study(*ev.load_sample("earnings"), market="SP500")
chosen = study.where({"date": (2010, 2015), "news": ["good news"], "beta": (1, None)})
chosen.selection()
chosen.with_view(winsorize=0.01).table()
print(ev.other_measure(study, "volatility").finding)
