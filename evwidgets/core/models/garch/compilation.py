"""Compiling the kernel ahead of its first use, in a process of its own.

numba compiles in Python, so a thread would make the page stutter. The other process fills
numba's cache, from which this one then loads in under a second. It reports through two small
files in the user's cache folder, so that all visitors of a server share one compilation.
"""

import hashlib
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

from evwidgets.core.support.types import Progress

_KERNEL = f"{__package__}.kernel"
_STEPS = 11  # the kernel's compiled functions
_BEAT = 0.1  # seconds between two reports
_SILENCE = 20  # seconds without a report, after which the compiler counts as gone


def compiled_kernel() -> Any:
    """The module `kernel`. Whatever is not in numba's cache is compiled on its first call."""
    wait_for_kernel()
    return import_module(_KERNEL)


def wait_for_kernel(progress: Progress | None = None) -> None:
    """Return once no other process is compiling. Raise from `progress` to stop waiting."""
    while not _is_loaded() and (done := _steps_done()) is not None:
        if progress:
            progress(done, _STEPS)
        time.sleep(_BEAT)


def compile_in_background() -> None:
    """Start the compiler, unless its work is done or under way. Imports no numba here."""
    # Where nothing can be written or started, the first fit compiles for itself.
    with suppress(OSError):
        if _is_loaded() or _is_cached() or _steps_done() is not None:
            return
        working = _record("working")
        working.parent.mkdir(parents=True, exist_ok=True)
        if working.exists() and _steps_done() is None:
            working.unlink()
        working.touch(exist_ok=False)
        _start_compiler(working)


def _is_loaded() -> bool:
    return _KERNEL in sys.modules


@cache
def _name() -> str:
    """Changes with whatever makes numba compile again."""
    source = Path(__file__).with_name("kernel.py")
    stamp, place = source.stat(), os.environ.get("NUMBA_CACHE_DIR")
    facts = (source, stamp.st_mtime, stamp.st_size, sys.version, version("numba"), place)
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _record(kind: str) -> Path:
    from platformdirs import user_cache_path

    return user_cache_path("evwidgets") / "kernel" / f"{_name()}.{kind}"


def _is_cached() -> bool:
    done = _record("done")
    return done.exists() and any(Path(done.read_text("utf-8")).glob("kernel.fit_rows-*.nbi"))


def _steps_done() -> int | None:
    """None where no compiler is at work."""
    with suppress(OSError):
        working = _record("working").stat()
        if abs(time.time() - working.st_mtime) < _SILENCE:
            return min(working.st_size, _STEPS)
    return None


def _start_compiler(working: Path) -> None:
    # -P keeps the working folder, which may hold anyone's files, out of the search for modules.
    command = [sys.executable, "-P", "-c", f"from {__name__} import _compile; _compile()"]
    package = Path(__file__).parents[__name__.count(".")]
    path = os.pathsep.join(filter(None, [str(package), os.environ.get("PYTHONPATH")]))
    environment, quiet = os.environ | {"PYTHONPATH": path}, subprocess.DEVNULL

    def run() -> None:
        with suppress(OSError):
            subprocess.run(command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment)
        with suppress(OSError):
            working.unlink()

    threading.Thread(target=run, daemon=True).start()


def _compile() -> None:
    """The other process. The length of its file `working` is the number of steps done."""
    if hasattr(os, "nice"):
        os.nice(5)
    import numpy as np

    from evwidgets.core.models.garch.estimate import fit_garch

    kernel, working = import_module(_KERNEL), _record("working")
    fitting = threading.Thread(target=fit_garch, args=[np.sin(np.arange(40.0))[None]])
    fitting.start()
    while fitting.is_alive():
        compiled = [part for part in vars(kernel).values() if getattr(part, "signatures", None)]
        working.write_text("." * len(compiled), "utf-8")
        fitting.join(_BEAT)
    if kernel.fit_rows.signatures and (folder := kernel.fit_rows.stats.cache_path):
        _record("done").write_text(folder, "utf-8")
    working.unlink()
