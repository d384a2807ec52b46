import evwidgets as ev

study = ev.event_study(*ev.load_sample("vaccine_day"), market="SP500")
ev.save(study, "mine.evstudy")
same = ev.load("mine.evstudy")  # a path, or an open binary file
assert same.ar.equals(study.ar)
