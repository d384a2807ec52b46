"""Who is let in: under which host names, from which pages, and how many at once."""

import ipaddress
import re
from collections.abc import Collection, Container, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

import psutil

# A page takes 60% of this when it opens; the rest is for uploads and for work.
VISITOR_BYTES = 300_000_000
_CONTAINER_MEMORY = [
    ("memory.max", "memory.current", "memory.stat"),
    ("memory/memory.limit_in_bytes", "memory/memory.usage_in_bytes", "memory/memory.stat"),
]


def is_local(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name == "localhost" or name.endswith(".localhost")


def name_in(host: str) -> str:
    """A Host header, or an address, without its scheme, port and path."""
    try:
        return (urlsplit(host if "//" in host else f"//{host}").hostname or "").rstrip(".")
    except ValueError:
        return ""


@dataclass(frozen=True)
class Hosts:
    """A site can point its own name at this machine, and then read whatever answers to it."""

    listening_on: str
    base_url: str
    named: Collection[str] = ()

    @property
    def is_private(self) -> bool:
        """Whether only this machine's own browser is meant to come in."""
        return is_local(self.listening_on) and self.base_url == "/" and not self.named

    def allows(self, host: str, path: str) -> bool:
        name = name_in(host)
        if is_local(name) or name == self.listening_on or name in map(name_in, self.named):
            return True
        if self.named:
            return False
        # A base URL means a proxy, whose public name only its owner knows.
        proxied = self.base_url != "/" and f"{path}/".startswith(self.base_url)
        return proxied or not is_local(self.listening_on)


def is_a_visit(headers: Mapping[str, str], host: str) -> bool:
    """False for another site's image, script, frame or fetch. A link that is followed is fine."""
    site = headers.get("Sec-Fetch-Site")
    if site is not None:
        followed = (headers.get("Sec-Fetch-Mode"), headers.get("Sec-Fetch-Dest"))
        return site in ("same-origin", "none") or followed == ("navigate", "document")
    # Browsers send those headers only over https and to this machine.
    if name_in(headers.get("Origin", host)) != name_in(host):
        return False
    accepted = headers.get("Accept", "*/*")
    from_a_page = "Referer" in headers or headers.get("User-Agent", "").startswith("Mozilla/")
    return "text/html" in accepted or not (from_a_page or accepted.startswith("image/"))


def free_memory(control_groups: Path = Path("/sys/fs/cgroup")) -> int:
    """In bytes. In a container, as on a hub, its own limit counts and not the machine's."""
    free = psutil.virtual_memory().available
    for names in _CONTAINER_MEMORY:
        try:
            limit, used, details = ((control_groups / name).read_text() for name in names)
            cache = re.findall(r"^(?:total_)?inactive_file (\d+)", details, re.MULTILINE)
            free = min(free, int(limit) - int(used) + int(cache[-1] if cache else 0))
        except (OSError, ValueError):
            continue
    return free


@dataclass
class Seats:
    """The pages that are open. Without `most`, the memory decides."""

    most: int | None = None
    arriving: int = 0  # pages that have no kernel yet
    kernels: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._by_memory = max(free_memory() // VISITOR_BYTES, 1)

    def has_room(self, running: Container[str]) -> bool:
        self.kernels = {kernel for kernel in self.kernels if kernel in running}
        taken = len(self.kernels) + self.arriving
        if self.most is not None:
            return taken < self.most
        return not taken or (taken < self._by_memory and free_memory() > VISITOR_BYTES)
