"""One request: to the service's own hosts, within a time and a size."""

import json
import time
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests

from evwidgets.data.online.services import Failure, Service

MAX_REPLY_BYTES = 30_000_000
TIMEOUT = 20  # seconds of silence
LONGEST_REPLY = 120  # seconds
_MOST_REDIRECTS = 6
_CURL_TOO_LARGE = 63


def send(
    session: Any, service: Service, url: str, method: str = "GET", **options: Any
) -> requests.Response:
    """The whole reply, whatever its status. `session` is of requests or of curl_cffi."""
    options = {"timeout": TIMEOUT, **options, "allow_redirects": False}
    for _ in range(_MOST_REDIRECTS):
        if not _belongs(url, service):
            raise Failure(service, "elsewhere")
        try:
            reply = _whole(session, service, method, url, options)
        except OSError as error:  # the errors of both libraries are
            raise Failure(service, _cause(error)) from error
        if not reply.is_redirect:
            return reply
        url, method = urljoin(url, reply.headers["location"]), "GET"
        options = {k: v for k, v in options.items() if k not in ("params", "data", "json")}
    raise Failure(service, "web_page")


def _belongs(url: str, service: Service) -> bool:
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    plain = not set(parts.netloc) & set("@\\:%")
    return parts.scheme == "https" and plain and f".{parts.netloc}".endswith(f".{service.domain}")


def _whole(
    session: Any, service: Service, method: str, url: str, options: dict[str, Any]
) -> requests.Response:
    # curl keeps to the limits by itself.
    streams, deadline = isinstance(session, requests.Session), time.monotonic() + LONGEST_REPLY
    reply = session.request(method, url, stream=streams, **options)
    if streams and reply._content is False and reply.raw is not None:
        content = bytearray()
        with reply:
            for chunk in reply.iter_content(16_384):
                content += chunk
                if len(content) > MAX_REPLY_BYTES:
                    break
                if time.monotonic() > deadline:
                    raise Failure(service, "timeout")
    else:
        content = reply.content or bytearray()
    if len(content) > MAX_REPLY_BYTES:
        raise Failure(service, "too_large")
    return finished(url, reply.status_code, bytes(content), dict(reply.headers))


def finished(url: str, status: int, content: bytes, headers: Any = ()) -> requests.Response:
    reply = requests.Response()
    reply.url, reply.status_code, reply.encoding, reply._content = url, status, "utf-8", content
    reply.headers.update(headers)
    return reply


def _cause(error: OSError) -> str:
    # By name, since curl_cffi has classes of its own. requests wraps a silence in mid-reply.
    errors = [error, *(each for each in error.args if isinstance(each, Exception))]
    names = " ".join(kind.__name__ for each in errors for kind in type(each).__mro__)
    if getattr(error, "code", None) == _CURL_TOO_LARGE:
        return "too_large"
    for cause, words in {
        "timeout": ("Timeout",),
        "certificate": ("SSLError",),
        "cut_short": ("ChunkedEncoding", "IncompleteRead", "ContentDecoding"),
    }.items():
        if any(word in names for word in words):
            return cause
    return "offline"


def require_success(reply: requests.Response, service: Service) -> None:
    if (status := reply.status_code) >= 400:
        causes = {404: "not_found", 429: "rate_limit"}
        raise Failure(service, causes.get(status, "down" if status >= 500 else "refused"))


def unusable(content: bytes, service: Service, starts: bytes) -> Failure:
    """Why a reply that should begin with `starts` cannot be read."""
    head = content[:200].removeprefix(b"\xef\xbb\xbf").lstrip()
    if head.startswith(b"<"):
        return Failure(service, "web_page")
    return Failure(service, "cut_short" if starts.startswith(head[: len(starts)]) else "unreadable")


def json_in(content: bytes, service: Service) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        raise unusable(content, service, b"{") from None
