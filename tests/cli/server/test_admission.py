import contextlib
import http.client
import re
import signal
import time
from urllib.parse import quote, urlsplit

import psutil
import pytest

from evwidgets.cli.server import admission
from evwidgets.cli.server.admission import Hosts, Seats, free_memory, is_a_visit
from tests.browser import helpers

PRIVATE = Hosts("127.0.0.1", "/")
PROXIED = Hosts("127.0.0.1", "/events/")
NAMED = Hosts("0.0.0.0", "/events/", ["Example.edu:443"])
IMAGE = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors", "Sec-Fetch-Dest": "image"}
LINK = {**IMAGE, "Sec-Fetch-Mode": "navigate", "Sec-Fetch-Dest": "document"}


@pytest.mark.parametrize(
    "hosts, host, path, allowed",
    [
        (PRIVATE, "localhost:8866", "/", True),
        (PRIVATE, "[::1]:8866", "/", True),
        (PRIVATE, "other.example:8866", "/", False),
        (PRIVATE, "localhost.other.example", "/", False),
        (PRIVATE, "127.0.0.1.other.example", "/", False),
        (PRIVATE, "[", "/", False),
        (PROXIED, "example.edu", "/events", True),
        (PROXIED, "example.edu", "/", False),
        (Hosts("0.0.0.0", "/"), "room-12:8866", "/", True),
        (NAMED, "example.edu", "/events/", True),
        (NAMED, "other.example", "/events/", False),
    ],
)
def test_host_names(hosts, host, path, allowed):
    assert hosts.allows(host, path) == allowed


def test_only_a_server_for_this_machine_alone_is_private():
    others = [PROXIED, Hosts("0.0.0.0", "/"), Hosts("127.0.0.1", "/", ["example.edu"])]
    assert [hosts.is_private for hosts in (PRIVATE, *others)] == [True, False, False, False]


@pytest.mark.parametrize(
    "headers, visit",
    [
        ({}, True),
        (LINK, True),
        (IMAGE, False),
        ({**IMAGE, "Sec-Fetch-Site": "same-site"}, False),
        ({**LINK, "Sec-Fetch-Dest": "iframe"}, False),
        ({"Accept": "image/webp,*/*"}, False),
        ({"Accept": "*/*", "User-Agent": "Mozilla/5.0"}, False),
        ({"Origin": "http://other.example"}, False),
        ({"Accept": "text/html,*/*", "Referer": "http://course.example/"}, True),
    ],
)
def test_only_visits_start_a_page(headers, visit):
    assert is_a_visit(headers, "room-12:8866") == visit


def test_the_memory_decides_how_many_come_in(monkeypatch, tmp_path):
    for name, text in {"max": "1000", "current": "900", "stat": "inactive_file 50"}.items():
        (tmp_path / f"memory.{name}").write_text(text)
    assert free_memory(tmp_path) == 150
    monkeypatch.setattr(admission, "free_memory", lambda: int(2.5 * admission.VISITOR_BYTES))
    seats = Seats(kernels={"a", "b"})
    assert not seats.has_room(["a", "b"])
    assert seats.has_room(["a"])
    monkeypatch.setattr(admission, "free_memory", lambda: 0)
    assert not seats.has_room(["a"])


def get(server, path="", **headers):
    address = urlsplit(server.url)
    with contextlib.closing(http.client.HTTPConnection(address.netloc, timeout=90)) as connection:
        connection.request("GET", address.path + path, headers=headers)
        reply = connection.getresponse()
        return reply.status, reply.read().decode()


def test_a_server_refuses_strangers_fills_up_and_cleans_up(tmp_path):
    temporary = tmp_path / "tmp"
    temporary.mkdir()
    options = [
        "--preheat=0",
        "--max-visitors=1",
        "--base-url=/a+b/事件",
        "--allow-host=example.edu",
    ]
    with helpers.start_evwidgets(tmp_path, *options, env={"TMPDIR": str(temporary)}) as server:
        assert server.url.endswith(f"/a+b/{quote('事件')}/")
        assert get(server, "course", Host="example.edu")[0] == 200
        assert get(server, "course", Host="other.example")[0] == 403
        assert get(server, **IMAGE)[0] == 403
        assert not psutil.Process(server.process.pid).children()

        kernel = re.search(r'"kernelId": "([\w-]+)"', get(server, **LINK)[1])[1]
        (page,) = psutil.Process(server.process.pid).children()
        assert page.environ()["EVWIDGETS_DOWNLOADS"] == "0"
        status, text = get(server)
        assert (status, "server is full" in text) == (503, True)
        assert server.status(f"api/kernels/{kernel}", "DELETE") == 200
        assert get(server)[0] == 200

        under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
        server.process.send_signal(signal.SIGTERM if under_nohup else signal.SIGHUP)
        assert server.process.wait(30) == 0
    assert not list(temporary.iterdir())


def test_ctrl_c_while_preheating_is_quiet(tmp_path):
    with helpers.start_evwidgets(tmp_path, "--preheat=2") as server:
        time.sleep(0.3)
        pages = psutil.Process(server.process.pid).children()
        server.process.terminate()  # the same way out; a test runner's children may ignore SIGINT
        assert server.process.wait(30) == 0
    assert server.log.splitlines()[-1] == "Press Ctrl+C to stop."
    assert all(page.status() == "zombie" for page in psutil.wait_procs(pages, 5)[1])
