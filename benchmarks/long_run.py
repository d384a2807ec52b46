"""How often the long run's findings say "significant", with default arguments.

Run it with `python -m benchmarks.long_run [runs]`. It takes about ten minutes.
"""

import sys

import pandas as pd

from tests.analysis.long_run.long_run_designs import DESIGNS, rates

if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    found = {(design, n): rates(design, n, runs) for design in DESIGNS for n in (1, 5, 50)}
    found |= {("planted", n): rates("scattered", n, runs, drift=0.01) for n in (1, 5, 50)}
    print((100 * pd.DataFrame(found).T).round(1).to_string())
