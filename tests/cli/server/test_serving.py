"""The `evwidgets` command, without a browser."""

import json
import re
import socket
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from evwidgets.cli.commands import main
from evwidgets.cli.server.notebooks import list_lessons, packaged_folder
from tests.browser import helpers

PROJECT = Path(__file__).parents[3]


def test_version_and_help(capsys):
    for flag, expected in [("--version", version("evwidgets")), ("--help", "evwidgets run")]:
        with pytest.raises(SystemExit, match="0"):
            main([flag])
        assert expected in capsys.readouterr().out


def test_run_has_its_own_options(capsys):
    assert main(["run", "--help"]) == 0
    assert "usage: evwidgets run" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.evstudy"], "missing.evstudy is neither a study file nor a command"),
        (["damaged.evstudy"], "damaged.evstudy"),
        (["--port=70000"], "is not a port"),
        (["--port={busy}"], "Choose another --port"),
        (["--idle-minutes=0"], "must be above 0"),
        (["lab", "damaged.evstudy"], "Name another folder"),
    ],
)
def test_bad_input_gets_one_line(arguments, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("damaged.evstudy").write_text("not a study")
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert main([part.format(busy=busy.getsockname()[1]) for part in arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_lab_never_overwrites_an_edit(tmp_path):
    folder = tmp_path / "my course"
    folder.mkdir()
    (folder / "app.ipynb").write_text("mine")
    assert main(["lab", str(folder), "--copy-only"]) == 0
    assert (folder / "app.ipynb").read_text() == "mine"
    (folder / "app.ipynb").unlink()
    main(["lab", str(folder), "--copy-only"])
    for original in packaged_folder().glob("*.ipynb"):
        assert (folder / original.name).read_bytes() == original.read_bytes()


def test_lessons_are_listed_in_order(tmp_path):
    for name in ("app", "researchers", "10-breaks"):
        helpers.write_notebook(tmp_path / f"{name}.ipynb", "")
    helpers.write_notebook(tmp_path / "02-models.ipynb", "", title="Models", description="Why")
    listed = [(each.number, each.title, each.description) for each in list_lessons(tmp_path)]
    assert listed == [(2, "Models", "Why"), (10, "10-breaks", ""), (None, "researchers", "")]


def test_only_pages_are_served_and_idle_kernels_stop(tmp_path):
    options = ["--base-url=events", "--idle-minutes=0.05", "--preheat=0"]
    with helpers.start_evwidgets(tmp_path, *options) as server:
        assert server.url.endswith("/events/")
        assert 'href="/events/"' in server.request("course")
        for path in ("course/none", "app.ipynb", "voila/files/app.ipynb", "voila/api/contents"):
            assert server.status(path) == 404
        assert server.status("api/kernels", "POST") == 405
        kernel = re.search(r'"kernelId": "([\w-]+)"', server.request(""))[1]
        helpers.wait_until(
            lambda: server.status(f"api/kernels/{kernel}") == 404, "the kernel to stop"
        )


def test_the_wheel_serves_from_any_folder(tmp_path):
    def run(*arguments):
        subprocess.run([sys.executable, "-m", *arguments], check=True, capture_output=True)

    run("build", "--wheel", "--no-isolation", f"--outdir={tmp_path}", PROJECT)
    site = tmp_path / "site"
    run("pip", "install", "--no-deps", "--no-index", f"--target={site}", *tmp_path.glob("*.whl"))
    package = site / "evwidgets"
    code = "import evwidgets as ev; print('Running from', ev.__file__)"
    helpers.write_notebook(package / "notebooks/where.ipynb", code, title="Only in the wheel")
    before = set(package.rglob("*"))

    # The user's own "python3" kernel knows nothing of evwidgets.
    other = tmp_path / "home/JUPYTER_DATA_DIR/kernels/python3"
    other.mkdir(parents=True)
    spec = {"argv": ["another-python"], "display_name": "Other", "language": "python"}
    (other / "kernel.json").write_text(json.dumps(spec))

    env = {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1", "JUPYTER_PREFER_ENV_PATH": "0"}
    with helpers.start_evwidgets(tmp_path / "home", "--preheat=0", env=env) as server:
        assert "Only in the wheel" in server.request("course")
        assert f"Running from {package}" in server.request("course/where")
        assert "application/vnd.jupyter.widget-view+json" in server.request("")
    assert server.process.returncode == 0
    assert set(package.rglob("*")) == before
