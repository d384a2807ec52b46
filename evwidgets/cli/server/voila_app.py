"""Voilà with our pages, and with no route to anything else on the server."""

import asyncio
import logging
import os
import socket
import threading
import webbrowser
from pathlib import Path
from typing import Any

import voila
import zmq
from jupyter_server.services.kernels.handlers import KernelHandler
from tornado import httpserver, ioloop, netutil
from traitlets.config import Config
from voila.app import Voila
from voila.shutdown_kernel_handler import VoilaShutdownKernelHandler
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from evwidgets.cli.server.handlers import CoursePage, LastingFiles, NotebookPage, NotFound
from evwidgets.cli.server.kernels import OwnPython, VisitorKernels
from evwidgets.cli.server.notebooks import APP
from evwidgets.core.support.errors import InputError

_USUAL_PORTS = range(8866, 8916)
_CLOSED_PAGE_SECONDS = 300
_STATIC = f"voila/static/{voila.__version__}"
# Whatever else is installed for JupyterLab would slow the page down, or fail in it.
_EXTENSIONS = [
    "@jupyter-widgets/jupyterlab-manager",
    "@voila-dashboards/widgets-manager8",
    "anywidget",
    "bqplot",
    "bqscales",
    "jupyterlab_pygments",
]
_KERNEL = r"(?P<kernel_id>\w+-\w+-\w+-\w+-\w+)"


def serve(
    folder: Path,
    *,
    host: str = "127.0.0.1",
    port: int | None = None,
    base_url: str = "/",
    open_browser: bool = False,
    idle_minutes: float = 120,
    preheat: int = 1,
    debug: bool = False,
) -> None:
    """Serve the notebooks in ``folder`` until the process is told to stop."""
    sockets = _bind(host, port)
    log_level = logging.INFO if debug else logging.ERROR
    logging.getLogger("tornado").setLevel(log_level)
    server = _Server(
        config=_configuration(idle_minutes * 60, preheat, debug),
        config_file_paths=[],
        root_dir=str(folder),
        ip=host,
        port=sockets[0].getsockname()[1],
        base_url=f"/{base_url.strip('/')}/".replace("//", "/"),
        open_browser=open_browser,
        log_level=log_level,
        # Compressing costs more than it saves when the browser is on this machine.
        tornado_settings={"compress_response": host not in ("127.0.0.1", "localhost", "::1")},
    )
    server.sockets = sockets
    server.initialize([])
    server.start()


def _bind(host: str, port: int | None) -> list[socket.socket]:
    """Take the port that was asked for, or else the first of the usual ones that is free."""
    for candidate in _USUAL_PORTS if port is None else [port]:
        try:
            return netutil.bind_sockets(candidate, host)
        except OSError as error:
            reason = error.strerror
    raise InputError(
        f"Cannot listen on {host}, port {candidate}: {reason}. Choose another --port or --host."
    )


def _configuration(idle_seconds: float, preheat: int, debug: bool) -> Config:
    closed_seconds = max(1, round(min(_CLOSED_PAGE_SECONDS, idle_seconds)))
    config = Config()
    config.VoilaConfiguration = Config(
        allow_template_override="NO",
        allow_theme_override="NO",
        show_tracebacks=debug,
        preheat_kernel=True,
        extension_allowlist=_EXTENSIONS,
        page_config_hook=_page_config,
        kernel_spec_manager_class=OwnPython,
        multi_kernel_manager_class=VisitorKernels,
    )
    config.VoilaKernelManager = Config(
        kernel_pools_config={"default": {"pool_size": 0}, APP: {"pool_size": preheat}},
        # Heating the next kernel at once would take the processor from the page that is loading.
        fill_delay=4,
        open_page_timeout=idle_seconds,
        cull_idle_timeout=closed_seconds,
        cull_interval=min(60, closed_seconds),
        transport_encryption="auto" if zmq.has("curve") else "disabled",
    )
    config.VoilaExecutor.cell_error_instruction = "Reload the page, or tell whoever published it."
    # Under the usual name, this would replace the login cookie of a Jupyter server in front.
    config.IdentityProvider.cookie_name = "evwidgets-visitor"
    # Nothing here depends on a notebook's signature, so keep none in the user's home.
    config.NotebookNotary = Config(db_file=":memory:", secret=os.urandom(32))
    return config


def _page_config(page: dict[str, Any], *, base_url: str, **_: Any) -> dict[str, Any]:
    return {**page, "fullStaticUrl": base_url + _STATIC}


class _Server(Voila):
    sockets: list[socket.socket]
    template_paths: list[str]
    ip: str

    def setup_template_dirs(self) -> None:
        super().setup_template_dirs()
        self.template_paths = [str(Path(__file__).parent / "template"), *self.template_paths]

    def init_settings(self) -> dict[str, Any]:
        asyncio.set_event_loop(asyncio.new_event_loop())
        settings = super().init_settings()
        settings["voila_jinja2_env"].globals["static"] = self.base_url + _STATIC
        return {**settings, "log_function": lambda handler: None}

    def init_handlers(self) -> list[tuple]:
        page = {"voila_configuration": self.voila_configuration}
        notebook = {**page, "template_paths": self.template_paths, "config": self.config}
        routes: list[tuple] = [
            ("?", NotebookPage, notebook),
            ("course/?", CoursePage, page),
            (r"course/([\w-]+)(?:\.ipynb)?", NotebookPage, notebook),
            (f"api/kernels/{_KERNEL}", KernelHandler),
            (f"api/kernels/{_KERNEL}/channels", VoilaKernelWebsocketHandler),
            (f"voila/api/shutdown/{_KERNEL}", VoilaShutdownKernelHandler),
            (f"{_STATIC}/(.*)", LastingFiles, {"paths": self.static_paths}),
            ("voila/labextensions/(.*)", LastingFiles, {"paths": self.labextensions_path}),
        ]
        found = [(self.base_url + path, *rest) for path, *rest in routes]
        return [*found, (".*", NotFound, page)]

    def listen(self) -> None:
        self.ioloop = ioloop.IOLoop.current()
        httpserver.HTTPServer(self.app).add_sockets(self.sockets)
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.ip, self.ip)
        url = f"http://{f'[{host}]' if ':' in host else host}:{self.port}{self.base_url}"
        print(f"App:    {url}\nCourse: {url}course\nPress Ctrl+C to stop.", flush=True)
        if self.open_browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        try:
            self.ioloop.start()
        except KeyboardInterrupt:
            pass
        finally:
            self.stop()
