"""Odd and damaged files give a result or an InputError, and never another error or a hang.

Run as `python benchmarks/fuzz_readers.py [SECONDS] [SEED]`, for 120 seconds of CPU by default.
"""

import faulthandler
import sys
import time
import traceback
import warnings

from harness import ROOT, report
from hypothesis import HealthCheck, Phase, given, seed, settings

sys.path.insert(0, str(ROOT))
from tests.data.fuzzing import ANSWERS, FILES, read_both_ways

_HANG = 120  # seconds on the clock for one file


def main(seconds: int = 120, first_seed: int = 0) -> int:
    warnings.simplefilter("error")
    failures: dict[str, str] = {}
    times: list[float] = []

    @settings(
        max_examples=300,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(FILES, ANSWERS)
    def attempt(content: bytes, options: dict[str, str]) -> None:
        start = time.process_time()
        faulthandler.dump_traceback_later(_HANG, exit=True)
        try:
            read_both_ways(content, options)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [frame for frame in frames if "evwidgets" in frame.filename][-1:] or frames
            place = f"{ours[-1].filename}:{ours[-1].lineno}"
            failures.setdefault(place, f"{error!r:.200} for {options} and {content!r:.700}")
        faulthandler.cancel_dump_traceback_later()
        times.append(time.process_time() - start)

    while time.process_time() < seconds:
        seed(first_seed + len(times))(attempt)()
    for place, failure in failures.items():
        print(place, failure, sep="\n  ")
    report("Files read both ways", len(times))
    report("The slowest, seconds of CPU", max(times), at_most=2)
    report("Places that raised another error", len(failures), at_most=0)
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
