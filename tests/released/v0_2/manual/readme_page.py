import evwidgets as ev

events, data = ev.load_sample("earnings")  # or ev.read_events(...) and ev.read_market(...)
study = ev.event_study(events, data, market="SP500")
study.table(windows=[(-1, 1)], tests=["bmp", "rank"], by="news")
ev.export(study, "earnings.docx")
ev.App(study)  # in a notebook
