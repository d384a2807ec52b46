"""What a visitor can ask the server for."""

import re
from pathlib import Path
from typing import Any

from tornado import web
from voila.handler import BaseVoilaHandler
from voila.static_file_handler import MultiStaticFileHandler
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from evwidgets.cli.server.admission import Seats, is_a_visit
from evwidgets.cli.server.notebooks import APP, list_lessons

_KERNEL_ID = re.compile(r'"kernelId": "([\w-]+)"')
_RETRY_SECONDS = 20


class NotebookPage(TornadoVoilaHandler):
    """Runs one of the notebooks in the served folder: the app, unless another is named."""

    async def get(self, name: str | None = None) -> None:
        file = f"{name}.ipynb" if name else APP
        if file not in {path.name for path in Path(self.contents_manager.root_dir).iterdir()}:
            raise web.HTTPError(404)
        if not is_a_visit(self.request.headers, self.request.host):
            raise web.HTTPError(403)
        seats: Seats = self.settings["seats"]
        if not seats.has_room(self.kernel_manager.list_kernel_ids()):
            self.set_status(503)
            for header in ("Retry-After", "Refresh"):
                self.set_header(header, _RETRY_SECONDS)
            self.finish(self.render_template("full.html", seconds=_RETRY_SECONDS))
            return
        # Reading this sets the cookie without which a closing page cannot stop its kernel.
        _ = self.xsrf_token
        seats.arriving, seated = seats.arriving + 1, False
        try:
            async for html in self.get_generator(file):
                if not seated and (found := _KERNEL_ID.search(html)):
                    seats.kernels.add(found[1])
                    seats.arriving, seated = seats.arriving - 1, True
                self.write(html)
                self.flush()
        finally:
            seats.arriving -= not seated

    def should_use_rendered_notebook(self, notebook_data: dict, pool_size: int, *_: Any) -> bool:
        # The browser applies ?theme=, so one preheated page serves for both themes.
        return bool(notebook_data and pool_size)


class CoursePage(BaseVoilaHandler):
    def get(self) -> None:
        lessons = list_lessons(Path(self.contents_manager.root_dir))
        self.finish(self.render_template("course.html", lessons=lessons))


class NotFound(BaseVoilaHandler):
    def get(self) -> None:
        raise web.HTTPError(404)


class UnknownHost(web.RequestHandler):
    """Says nothing of the server, not even its base URL."""

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(
            "This server does not answer to that host name. If you run it, and the name is yours, "
            "start it with --allow-host and the name."
        )


class KernelChannels(VoilaKernelWebsocketHandler):
    def open(self, *arguments: Any, **keywords: Any) -> Any:
        # Otherwise TCP holds each small message back for up to 40 ms, waiting for the next.
        self.set_nodelay(True)
        return super().open(*arguments, **keywords)


class LastingFiles(MultiStaticFileHandler):
    """Scripts and styles, whose addresses hold a version or a hash and so can be kept."""

    def get_cache_time(self, *_: Any) -> int:
        return self.CACHE_MAX_AGE
