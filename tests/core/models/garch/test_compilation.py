"""Compiling the kernel in another process."""

import os
import subprocess
import sys
import time

import numpy as np
import platformdirs
import pytest

import evwidgets as ev
from evwidgets.core.models.garch import compilation
from evwidgets.core.models.garch.estimate import fit_garch


@pytest.fixture
def working(tmp_path, monkeypatch):
    """The compiler's report, as a process sees it that has not loaded the kernel."""
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda name: tmp_path)
    monkeypatch.setattr(compilation, "_is_loaded", lambda: False)
    (tmp_path / "kernel").mkdir()
    return compilation._record("working")


def vioxx(progress):
    return ev.event_study(
        *ev.load_sample("vioxx"), market="SP500", model="garch", progress=progress
    )


def test_a_fit_that_waits_shows_progress_and_can_be_cancelled(working):
    def cancel(done, total):
        raise InterruptedError(f"{done} of {total}")

    working.write_text("...")
    with pytest.raises(InterruptedError, match=f"3 of {compilation._STEPS}"):
        vioxx(cancel)
    assert len(vioxx(lambda *_: working.unlink(missing_ok=True)).events) == 1


def test_one_compiler_serves_all_and_one_that_died_is_replaced(working, monkeypatch):
    started = []
    monkeypatch.setattr(compilation, "_start_compiler", started.append)
    compilation.compile_in_background()
    compilation.compile_in_background()
    assert len(started) == 1
    os.utime(working, (time.time() - 60,) * 2)
    compilation.wait_for_kernel(lambda *_: pytest.fail("waits for a compiler that is gone"))
    compilation.compile_in_background()
    assert len(started) == 2


def test_a_cache_folder_that_cannot_be_written_is_no_error(working):
    working.parent.rmdir()
    working.parent.touch()
    compilation.compile_in_background()
    assert len(vioxx(None).events) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is set the Linux way")
def test_the_app_compiles_without_importing_numba_and_only_once(tmp_path):
    fit_garch(np.sin(np.arange(40.0))[None])  # so that the other process finds it in the cache
    code = """
import sys, evwidgets as ev
from evwidgets.core.models.garch import compilation
ev.App(ev.event_study(*ev.load_sample("vioxx"), market="SP500"))
compilation.wait_for_kernel()
assert compilation._is_cached() and "numba" not in sys.modules
compilation.compile_in_background()
assert not compilation._record("working").exists()
"""
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
