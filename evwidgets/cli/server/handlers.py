"""What a visitor can ask the server for."""

from pathlib import Path
from typing import Any

from tornado import web
from voila.handler import BaseVoilaHandler
from voila.static_file_handler import MultiStaticFileHandler
from voila.tornado.handler import TornadoVoilaHandler

from evwidgets.cli.server.notebooks import APP, list_lessons


class NotebookPage(TornadoVoilaHandler):
    """Runs one of the notebooks in the served folder: the app, unless another is named."""

    async def get(self, name: str | None = None) -> None:
        file = f"{name}.ipynb" if name else APP
        if file not in {path.name for path in Path(self.contents_manager.root_dir).iterdir()}:
            raise web.HTTPError(404)
        # Reading this sets the cookie without which a closing page cannot stop its kernel.
        _ = self.xsrf_token
        await super().get(file)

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


class LastingFiles(MultiStaticFileHandler):
    """Scripts and styles, whose addresses hold a version or a hash and so can be kept."""

    def get_cache_time(self, *_: Any) -> int:
        return self.CACHE_MAX_AGE
