"""Servers on loopback and pages in Chromium, for the browser tests and the benchmarks."""

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
import uuid
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit

import nbformat
import psutil

from evwidgets.ui.jobs import UNEXPECTED

TIMEOUT = 90  # seconds; generous, for a busy machine
TOKEN = "browser-tests"
WIDGET = ".jp-OutputArea-output :is(.jupyter-widgets, .ev-widget)"
ERROR_OUTPUT = '[data-mime-type="application/vnd.jupyter.stderr"]'
# anywidget says this after two seconds, before our code can run. The widgets then recover, which
# test_widgets_that_load_late_still_follow_the_study shows.
LOADED_LATE = "[anywidget] Failed to initialize model."
_SERVE_FOLDER = (
    "import pathlib, sys; from evwidgets.cli.server.voila_app import serve; "
    "serve(pathlib.Path(sys.argv[1]), port=0, debug=True)"
)
_LAB_SETTINGS = {
    "apputils-extension/themes": {"adaptive-theme": True},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


def find_chromium():
    # The headless shell draws the same pages with less work.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("EVWIDGETS_CHROMIUM") or next(
        filter(None, map(shutil.which, names)), None
    )


def launch_chromium(playwright):
    return playwright.chromium.launch(
        executable_path=find_chromium(), args=["--disable-gpu", "--disable-quic"]
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, what):
    deadline = time.monotonic() + TIMEOUT
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Timed out waiting for {what}"
        time.sleep(0.1)
    return result


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def drop_zone(place, label):
    """By its label: widgets are drawn in any order, so the last one so far may be another."""
    return place.locator(".ev-upload", has_text=label).locator("input[type=file]")


def write_notebook(path, code, *, text=None, **metadata):
    cells = [nbformat.v4.new_markdown_cell(text)] if text else []
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(
        cells=[*cells, nbformat.v4.new_code_cell(code)], metadata={"kernelspec": kernel, **metadata}
    )
    nbformat.write(notebook, path)


class Server:
    """A command that prints the address it serves. All of its Jupyter state stays in `home`."""

    def __init__(self, command, home, *, env=None):
        self.home = Path(home)
        self.folder = self.home / "work"
        self.folder.mkdir(parents=True, exist_ok=True)
        places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
        own = {name: str(self.home / name) for name in places}
        with (self.home / "server.log").open("wb") as log:
            self.process = subprocess.Popen(
                [str(part) for part in command],
                cwd=self.folder,
                env={**os.environ, **own, **(env or {})},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        try:
            self.url = wait_until(self._printed_address, "the server to start")
        except BaseException:
            self.stop()
            raise

    def _printed_address(self):
        assert self.process.poll() is None, f"The server stopped:\n{self.log}"
        found = re.search(r"(http://127\.0\.0\.1:\d+/(?:\S*/)?)\S*\s", self.log)
        return found and found[1]

    @property
    def log(self):
        return (self.home / "server.log").read_text(errors="replace")

    def request(self, path, method="GET"):
        headers = {"Authorization": f"token {TOKEN}", "Cookie": "_xsrf=00", "X-XSRFToken": "00"}
        request = urllib.request.Request(self.url + path, method=method, headers=headers)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request, timeout=TIMEOUT) as reply:
            return reply.read().decode()

    def status(self, path, method="GET"):
        try:
            self.request(path, method)
        except HTTPError as error:
            return error.code
        return 200

    def stop(self):
        if self.process.poll() is not None:
            return
        family = psutil.Process(self.process.pid).children(recursive=True)
        self.process.terminate()
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        for child in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                child.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


def start_evwidgets(home, *arguments, env=None):
    """The `evwidgets` command itself, with the packaged notebooks."""
    command = [sys.executable, "-m", "evwidgets", "--no-browser", "--port=0", *arguments]
    return Server(command, home, env=env)


def start_voila(home):
    """Our server on `server.folder`, showing errors in full."""
    return Server([sys.executable, "-c", _SERVE_FOLDER, Path(home) / "work"], home)


def start_lab(home):
    """`evwidgets lab` on `server.folder`, which so holds the packaged notebooks too."""
    for plugin, settings in _LAB_SETTINGS.items():
        path = Path(home, f"JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/{plugin}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".jupyterlab-settings").write_text(json.dumps(settings))
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={free_port()}",
        f"--IdentityProvider.token={TOKEN}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.extension_manager=readonly",
    ]
    # JupyterLab starts its debugger with a restarted kernel, and that prints a warning.
    quiet = {"PYDEVD_DISABLE_FILE_VALIDATION": "1"}
    return Server([sys.executable, "-m", "evwidgets", "lab", ".", *options], home, env=quiet)


class Visit:
    """One visitor's page, and a record of all that goes wrong on it."""

    def __init__(self, browser, server, *, theme="light", size=(1280, 720)):
        self.server = server
        self._problems = []
        self.kernels = set()
        viewport = {"width": size[0], "height": size[1]}
        self._context = browser.new_context(viewport=viewport, color_scheme=theme)
        self._context.set_default_timeout(TIMEOUT * 1000)
        self.page = self._context.new_page()
        self.page.on("console", self._on_console)
        self.page.on("pageerror", self._on_error)
        self.page.on("request", self._on_request)
        self.page.on("websocket", self._on_socket)

    def _on_error(self, error):
        if error.message != LOADED_LATE:
            self._problems.append(f"Page error: {error.stack}")

    def _on_console(self, message):
        if message.type == "error":
            self._problems.append(f"Console error: {message.text} ({message.location['url']})")

    def _on_request(self, request):
        address = urlsplit(request.url)
        remote = address.scheme in ("http", "https", "ws", "wss")
        if remote and address.netloc != urlsplit(self.server.url).netloc:
            self._problems.append(f"Request to another host: {request.url}")

    def _on_socket(self, websocket):
        self._on_request(websocket)
        if found := re.search(r"api/kernels/([\w-]+)/channels", websocket.url):
            self.kernels.add(found[1])
            websocket.on("framereceived", self._on_frame)

    def _on_frame(self, frame):
        # An error or a warning in a widget's callback is sent to the browser but not shown.
        text = frame[:20000].decode(errors="replace") if isinstance(frame, bytes) else frame
        found = re.search(r'"(traceback": ?\[|name": ?"stderr").*', text)
        # ipywidgets' own handshake provokes "No such comm" on any page.
        if found and '"No such comm' not in found[0]:
            plain = re.sub(r"\\u001b\[[\d;]*m", "", found[0]).replace("\\n", "\n")
            self._problems.append(f"From the kernel: {plain[-3000:]}")

    def open(self, path=""):
        self.page.goto(self.server.url + path)
        return self.page

    def run_code(self, code, frontend):
        name = f"page-{uuid.uuid4().hex[:8]}"
        write_notebook(self.server.folder / f"{name}.ipynb", code)
        return self.run_notebook(name, frontend)

    def run_notebook(self, name, frontend):
        """Run `name`.ipynb from the server's folder, and wait for its first widget."""
        if frontend == "voila":
            self.open(f"course/{name}")
        else:
            self.open(f"lab/workspaces/{uuid.uuid4().hex}/tree/{name}.ipynb?token={TOKEN}")
            self.page.wait_for_function(
                "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
                "?.status === 'idle'"
            )
            self.page.evaluate(
                """async () => {
                    await jupyterapp.restored;
                    jupyterapp.shell.collapseLeft();
                    jupyterapp.commands.execute("notebook:run-all-cells");
                }"""
            )
            self.page.locator("#jupyterlab-splash").wait_for(state="detached")
        self.page.locator(f"{WIDGET}, {ERROR_OUTPUT}").first.wait_for(state="attached")
        assert not self._errors_shown(), "\n".join(self._errors_shown())
        return self.page

    def _errors_shown(self):
        shown = self.page.locator(f"{ERROR_OUTPUT}, .jupyter-widgets-error-widget")
        shown = shown.or_(self.page.locator(".ev-text", has_text=UNEXPECTED))
        return [f"On the page: {text}" for text in shown.all_text_contents()]

    def close(self):
        """Close the page, stop its kernel, and return what went wrong."""
        problems = self._problems + ([] if self.page.is_closed() else self._errors_shown())
        self._context.close()
        if self.server.process.poll() is None:
            for kernel in self.kernels:
                self.server.status(f"api/kernels/{kernel}", "DELETE")
        return problems
