import evwidgets as ev

events, data = ev.load_sample("earnings")
study = ev.event_study(events, data, market="SP500", estimation=(-270, -21), window=(-20, 20))
study.table([(0, 0), (-1, 1)], ["bmp", "rank"], by="news")
