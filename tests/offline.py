"""Keeps a process from reaching any machine but its own."""

import ipaddress
import os
import socket
from urllib.parse import urlsplit

from requests.adapters import HTTPAdapter

# curl_cffi goes round Python's sockets. Servers and kernels that tests start inherit this.
os.environ["YF_DISABLE_CURL_CFFI"] = "1"


def is_loopback(host):
    host = host.decode() if isinstance(host, bytes) else host
    if not host or host == "localhost":
        return True
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return False
    return address.is_loopback or address.is_unspecified


def guarded(function, host_of, attempts):
    def checked(*arguments, **options):
        if not is_loopback(host := host_of(*arguments, **options)):
            attempts.append(host)
            raise OSError(f"No test may reach {host}")
        return function(*arguments, **options)

    return checked


def _peer(own, address):
    # Connecting a datagram socket sends nothing: dask does it to learn its own address.
    return address[0] if isinstance(address, tuple) and own.type != socket.SOCK_DGRAM else None


def _datagram_peer(_own, *arguments):
    return arguments[-1][0] if isinstance(arguments[-1], tuple) else None


def _name(host, *_, **__):
    return None if host == socket.gethostname() else host


def _site(_adapter, request, *_, **__):
    return urlsplit(request.url).hostname


def stay_offline(replace=setattr):
    """Returns the list to which each refused host is added, since code may swallow the error."""
    attempts = []
    for owner, name, host_of in [
        (socket.socket, "connect", _peer),
        (socket.socket, "connect_ex", _peer),
        (socket.socket, "sendto", _datagram_peer),
        (socket, "getaddrinfo", _name),
        (socket, "gethostbyname", _name),
        (socket, "gethostbyname_ex", _name),
        (socket, "gethostbyaddr", _name),
        (HTTPAdapter, "send", _site),  # a proxy on loopback would pass the request on
    ]:
        replace(owner, name, guarded(getattr(owner, name), host_of, attempts))
    return attempts
