import evwidgets as ev

study = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500")
ev.export(study, "results.xlsx")
ev.export(study, "tables.tex", by="sector", windows=[(0, 1), (0, 5)], tests=["bmp_kp", "rank"])
ev.export(study, "bars.pdf", figure="aar")
ev.export(study, "report.html", analyses=[ev.advise(study)])


ev.save(study, "mine.evstudy")
same = ev.load("mine.evstudy")  # a path, or an open binary file
assert same.ar.equals(study.ar)
