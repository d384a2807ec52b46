import pandas as pd

import evwidgets as ev

events = pd.DataFrame({"security": ["MRK", "PFE"], "date": ["2004-09-30", "2004-12-17"]})
_, data = ev.load_sample("earnings")
study = ev.event_study(events, data, market="SP500")
print(study.finding, *study.cautions)
ev.export(study, "chapter.docx")
