"""JupyterLab on a folder of notebooks."""

from collections.abc import Sequence
from pathlib import Path

from jupyterlab.labapp import LabApp

from evwidgets.cli.server.kernels import OwnPython


def open_lab(folder: Path, options: Sequence[str] = ()) -> None:
    """Run until the process is told to stop. ``options`` are JupyterLab's own."""
    LabApp.launch_instance(
        [
            f"--ServerApp.root_dir={folder.resolve()}",
            f"--ServerApp.kernel_spec_manager_class={OwnPython.__module__}.{OwnPython.__name__}",
            *options,
        ]
    )
