"""Voilà with our pages, and with no route to anything else on the server."""

import asyncio
import contextlib
import logging
import os
import re
import shutil
import signal
import socket
import threading
import warnings
import webbrowser
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import psutil
import voila
import zmq
from jupyter_server.services.kernels.handlers import KernelHandler
from tornado import httpserver, httputil, ioloop, netutil, routing
from traitlets.config import Config
from voila.app import Voila
from voila.shutdown_kernel_handler import VoilaShutdownKernelHandler

from evwidgets.cli.server.admission import Hosts, Seats, is_local
from evwidgets.cli.server.handlers import (
    CoursePage,
    KernelChannels,
    LastingFiles,
    NotebookPage,
    NotFound,
    UnknownHost,
)
from evwidgets.cli.server.kernels import OwnPython, VisitorKernels
from evwidgets.cli.server.notebooks import APP
from evwidgets.cli.server.signals import STOP_SIGNALS
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.printing import printable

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
    allowed_hosts: Sequence[str] = (),
    max_visitors: int | None = None,
    downloads: bool = False,
) -> None:
    """Serve the notebooks in ``folder`` until the process is told to stop."""
    hosts = Hosts(host, _checked_base_url(base_url), allowed_hosts)
    # The pages inherit this. Where others can come in, they would download in the owner's name.
    os.environ["EVWIDGETS_DOWNLOADS"] = "1" if downloads or hosts.is_private else "0"
    # After each product OpenBLAS's threads spin, and take a core from the browser or a visitor.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sockets = _bind(host, port)
    log_level = logging.INFO if debug else logging.ERROR
    logging.getLogger("tornado").setLevel(log_level)
    server = _Server(
        config=_configuration(idle_minutes * 60, preheat, debug),
        config_file_paths=[],
        root_dir=str(folder),
        ip=host,
        port=sockets[0].getsockname()[1],
        base_url=hosts.base_url,
        open_browser=open_browser,
        log_level=log_level,
        # Compressing costs more than it saves when the browser is on this machine.
        tornado_settings={"compress_response": not is_local(host), "seats": Seats(max_visitors)},
    )
    server.sockets, server.hosts = sockets, hosts
    server.initialize([])
    server.start()


def _checked_base_url(typed: str) -> str:
    """As a browser sends it."""
    parts = [part for part in typed.split("/") if part]
    if {".", ".."} & set(parts) or re.search(r"[?#\\]|://", typed):
        raise InputError(f"--base-url {typed} is no path. Write it like /events/.")
    return "/" + "".join(quote(part, safe="%@+:") + "/" for part in parts)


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


class _OtherHosts(routing.Matcher):
    def __init__(self, hosts: Hosts) -> None:
        self._hosts = hosts

    def match(self, request: httputil.HTTPServerRequest) -> dict[str, Any] | None:
        return None if self._hosts.allows(request.host, request.path) else {}


class _Server(Voila):
    sockets: list[socket.socket]
    hosts: Hosts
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
            (f"api/kernels/{_KERNEL}/channels", KernelChannels),
            (f"voila/api/shutdown/{_KERNEL}", VoilaShutdownKernelHandler),
            (f"{_STATIC}/(.*)", LastingFiles, {"paths": self.static_paths}),
            ("voila/labextensions/(.*)", LastingFiles, {"paths": self.labextensions_path}),
        ]
        found = [(re.escape(self.base_url) + path, *rest) for path, *rest in routes]
        return [(_OtherHosts(self.hosts), UnknownHost), *found, (".*", NotFound, page)]

    def listen(self) -> None:
        self.ioloop = ioloop.IOLoop.current()
        httpserver.HTTPServer(self.app).add_sockets(self.sockets)
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.ip, self.ip)
        url = f"http://{f'[{host}]' if ':' in host else host}:{self.port}{self.base_url}"
        loop = asyncio.get_event_loop()
        for number in STOP_SIGNALS:
            # A signal that is ignored, as under nohup, stays so.
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, lambda *_: loop.call_soon_threadsafe(loop.stop))
        lines = [f"App:    {url}", f"Course: {url}course", "Press Ctrl+C to stop."]
        if self.base_url != "/" and not self.hosts.named:
            lines.insert(2, "It answers to any host name. Name yours with --allow-host.")
        print(printable("\n".join(lines)), flush=True)
        if self.open_browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        try:
            self.ioloop.start()
        finally:
            self.stop()

    def stop(self) -> None:
        """Kills the pages: they keep nothing, and one that is just starting would complain."""
        logging.disable()
        warnings.simplefilter("ignore")
        for child in psutil.Process().children():
            with contextlib.suppress(psutil.Error):
                if "ipykernel_launcher" in child.cmdline():
                    for process in (*child.children(recursive=True), child):
                        process.kill()
        shutil.rmtree(self.connection_dir, ignore_errors=True)
