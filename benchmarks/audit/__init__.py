"""The audit of what the package says: random events go in, and rates of wrong findings come out.

Read `subjects.py` first, for how a finding is read. `criteria.py` has the three measurements,
`markets.py` their data, and `page.py` their tables. `benchmarks/run_audit.py` is the command.
"""
