import evwidgets as ev

study = ev.event_study(*ev.load_sample("vioxx"), model="synthetic")
found = ev.benchmark(study)
found.weights  # events x series
found.paths  # running sums by day: actual, benchmark, difference
