import evwidgets as ev

events, data = ev.load_sample("simulated")
study = ev.event_study(events, data, market="SIM_INDEX").where({"role": ["target"]})
truth = ev.true_effects(study.events, window=(-1, 1), horizon=12)  # each event's car and bhar
print(study.car((-1, 1)).mean(), truth["car"].mean())
print(*truth.attrs["notes"], sep="\n")  # the rules that made the effects
