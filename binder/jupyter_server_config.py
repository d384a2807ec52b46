"""Serves the app and the course at app/, beside JupyterLab, through jupyter-server-proxy."""

import sys

c = get_config()  # noqa: F821 (Jupyter provides it)
c.ServerProxy.servers = {
    "app": {
        "command": [
            sys.executable,
            "-m",
            "evwidgets",
            "--no-browser",
            "--port={port}",
            "--base-url={base_url}app/",
        ],
        "absolute_url": True,
        "timeout": 120,
        "launcher_entry": {"title": "Event study app"},
    }
}
