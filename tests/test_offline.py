import os
import socket
from unittest.mock import Mock

import pytest

from tests.offline import guarded


def test_only_loopback_gets_through():
    connect, attempts = Mock(), []
    checked = guarded(connect, lambda host: host, attempts)
    for host in ("127.0.0.1", "::1", "localhost"):
        checked(host)
    for host in ("service.invalid", "192.0.2.1"):
        with pytest.raises(OSError, match="No test may reach"):
            checked(host)
    assert connect.call_count == 3 and attempts == ["service.invalid", "192.0.2.1"]


def test_every_test_is_guarded_and_curl_is_off():
    assert socket.getaddrinfo.__name__ == socket.socket.connect.__name__ == "checked"
    assert os.environ["YF_DISABLE_CURL_CFFI"] == "1"
