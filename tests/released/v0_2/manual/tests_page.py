import evwidgets as ev

study = ev.event_study(*ev.load_sample("earnings"), market="SP500")
result = study.test("bootstrap", (-1, 1), alternative="greater", seed=1)
result.statistic, result.pvalue, result.reason  # the reason is None where the test applies
study.event_tests((-1, 1))  # each event's own t = SCAR, with ν degrees of freedom

study.compare("surprise_pct", (-1, 1), bins=[-2.5, 2.5])
