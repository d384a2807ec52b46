"""The `evwidgets` command. Each branch imports what it needs, so that --help is quick."""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from evwidgets.cli.server.notebooks import copy_notebooks, open_app_on
from evwidgets.cli.server.signals import stopping_like_ctrl_c
from evwidgets.core.support.checks import checked_count
from evwidgets.core.support.errors import InputError
from evwidgets.core.support.printing import printable

_MOST_PAGES = 1000
_OTHER_COMMANDS = """\
other commands, each with its own --help:
  evwidgets lab [FOLDER]  copy the notebooks to a folder and open JupyterLab there
  evwidgets run ...       do a study without a browser, and write its results
  evwidgets downloads     clear the cache of downloads, or check the live services
"""


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] == ["run"]:
        from evwidgets.cli.run import main as run

        return run(arguments[1:])
    try:
        if arguments[:1] == ["lab"]:
            _lab(arguments[1:])
        elif arguments[:1] == ["downloads"]:
            from evwidgets.cli import downloads

            return downloads.main(arguments[1:])
        else:
            _serve(arguments)
    except InputError as error:
        print(f"evwidgets: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _serve_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="evwidgets",
        description="Serve the event study app, and the course at /course.",
        epilog=_OTHER_COMMANDS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("study", nargs="?", type=Path, metavar="STUDY", help="an .evstudy file to open the app on")
    add("--port", type=int, help="default: 8866, or the next that is free")
    add("--host", default="127.0.0.1", help="0.0.0.0 lets in anyone who can reach this machine")
    add("--no-browser", action="store_true", help="do not open a browser")
    add("--base-url", default="/", metavar="PATH", help="the path of the app behind a proxy")
    add(
        "--idle-minutes",
        type=float,
        default=120,
        metavar="N",
        help="stop a page that nobody has used for this long (default: %(default)s)",
    )
    add(
        "--preheat",
        type=int,
        default=1,
        metavar="N",
        help="copies of the app to keep ready for visitors (default: %(default)s)",
    )
    add(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a host name to answer to, besides this machine's own; repeat it for more",
    )
    add(
        "--max-visitors",
        type=int,
        metavar="N",
        help="the most pages that may be open at once (default: as many as the memory holds)",
    )
    add(
        "--downloads",
        action="store_true",
        help="let visitors download prices and filings, on a network or behind a proxy too",
    )
    add("--debug", action="store_true", help="show errors in full, to visitors too")
    add("--version", action="version", version=f"evwidgets {version('evwidgets')}")
    return parser


def _serve(arguments: list[str]) -> None:
    options = _serve_parser().parse_args(arguments)
    if options.port is not None and not 0 <= options.port <= 65535:
        raise InputError(f"--port {options.port} is not a port. Choose one from 1024 to 65535.")
    if not 0 < options.idle_minutes <= 10**6:
        raise InputError("--idle-minutes must be above 0 and at most 1000000.")
    checked_count(options.preheat, "--preheat", 0, _MOST_PAGES)
    if options.max_visitors is not None:
        checked_count(options.max_visitors, "--max-visitors", 1, _MOST_PAGES)
    # Pages run in a copy, because the package's own folder may be read-only.
    with (
        stopping_like_ctrl_c(),
        tempfile.TemporaryDirectory(prefix="evwidgets-", ignore_cleanup_errors=True) as name,
    ):
        folder = Path(name)
        copy_notebooks(folder)
        if options.study:
            _require_study(options.study)
            open_app_on(options.study, folder)

        from evwidgets.cli.server.voila_app import serve

        serve(
            folder,
            host=options.host,
            port=options.port,
            base_url=options.base_url,
            open_browser=not options.no_browser,
            idle_minutes=options.idle_minutes,
            preheat=options.preheat,
            debug=options.debug,
            allowed_hosts=options.allow_host,
            max_visitors=options.max_visitors,
            downloads=options.downloads,
        )


def _require_study(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"{path} is neither a study file nor a command. See evwidgets --help.")

    from evwidgets.report.study_file.archive import load

    load(path)


def _lab(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        prog="evwidgets lab",
        usage="%(prog)s [FOLDER] [OPTIONS]",
        description="Copy the notebooks to a folder and open JupyterLab there. "
        "A notebook that the folder already has is left as it is.",
        epilog="Other options, such as --port=8888 and --no-browser, go to JupyterLab.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default="evwidgets-notebooks",
        metavar="FOLDER",
        help="default: %(default)s",
    )
    parser.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    # Declared so that its value is not taken for the folder.
    parser.add_argument("--port", help=argparse.SUPPRESS)
    options, for_lab = parser.parse_known_args(arguments)
    try:
        copied = copy_notebooks(options.folder)
    except OSError as error:
        raise InputError(
            f"Cannot write to {options.folder}: {error.strerror}. Name another folder."
        ) from None
    said = f"The notebooks are in {options.folder.resolve()} ({len(copied)} new)."
    print(printable(said), flush=True)
    if not options.copy_only:
        from evwidgets.cli.server.lab import open_lab

        open_lab(options.folder, for_lab + ([f"--port={options.port}"] if options.port else []))
