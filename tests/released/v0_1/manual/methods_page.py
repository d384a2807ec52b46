import evwidgets as ev

events, data = ev.load_sample("earnings")
study = ev.event_study(events, data, market="SP500", estimation=(-270, -21), window=(-20, 20))
study.table([(0, 0), (-1, 1)], ["bmp", "rank"], by="news")


result = study.test("bootstrap", (-1, 1), alternative="greater", seed=1)
result.statistic, result.pvalue, result.reason  # the reason is None where the test applies
study.event_tests((-1, 1))  # each event's own t = SCAR, with ν degrees of freedom


study.compare("surprise_pct", (-1, 1), bins=[-2.5, 2.5])
