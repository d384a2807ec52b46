import evwidgets as ev

study = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500")
ev.export(study, "thesis.docx", analyses=[ev.advise(study)])
ev.export(study, "results.xlsx", include=["caars", "events"])
ev.export(study, "returns.dta", long=True)
ev.export(study, "tables.tex", by="sector", windows=[(0, 1), (0, 5)], tests=["bmp_kp", "rank"])
ev.export(study, "bars.pdf", figure="aar")
