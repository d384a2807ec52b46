import os
import subprocess
import sys


def run_program(code, folder):
    """The exit code and what was printed to stderr."""
    # With -c there is no main module for worker processes to run again, as in a notebook.
    run = subprocess.run(
        [sys.executable, "-c", code],
        cwd=folder,
        env={**os.environ, "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    return run.returncode, run.stderr
