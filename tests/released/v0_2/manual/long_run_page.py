import evwidgets as ev
from evwidgets import ui

study = ev.event_study(*ev.load_sample("earnings"), market="SP500")
result = ev.long_run(study, horizon=36, benchmark="matched_portfolio", drop_overlaps=True)
result.warnings  # its cautions, by key
result.events  # each event's firm_return, benchmark_return, bhar and car
result.excluded  # the others, with the reason
result.paths  # the means, month by month
result.tests  # one row per measure and test
result.balance  # event firms against controls and against all firms
result.calendar.alphas  # calendar time; also .tests, .portfolio, .abnormal and .excluded
ui.LongRun(study, horizon=24, benchmark="matched_firm", view="controls")
