import io
from pathlib import Path

import evwidgets as ev

# A small file as a German spreadsheet saves it.
Path("kurse.csv").write_text(
    "Datum;SAP;DAX\n"
    "11.01.2024;143,16;16.547,03\n"
    "12.01.2024;146,50;16.704,56\n"
    "15.01.2024;145,62;16.622,22\n"
)
data = ev.read_market("kurse.csv")  # any number of paths or binary file objects
print(data.returns, *data.notes, sep="\n")

events = ev.read_events(io.StringIO("sap 2024-01-12"))  # pasted text

Path("fund.csv").write_text("date,Fund\n2024-01-11,0.11\n2024-01-12,-0.08\n2024-01-15,0.10\n")
try:
    ev.read_market("kurse.csv", "fund.csv")
except ev.InputError as error:
    print(error)  # the returns could be decimals or in percent

data = ev.read_market("kurse.csv", "fund.csv", values={"fund.csv": "percent"})
