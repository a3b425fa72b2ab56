"""Who may open the page. It moves robots, so no other site may reach it through a browser."""

from __future__ import annotations

import hmac
import ipaddress
import os
import re
import secrets
import socket
from dataclasses import dataclass

from ..model import InputError

TOKEN_VARIABLE = "CARCHASE_WEB_TOKEN"
_TOKEN = re.compile(r"[A-Za-z0-9_.~-]{16,200}")
_AUTHORITY = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|([A-Za-z0-9_.-]+))(?::([0-9]{1,5}))?")


def _ip(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    return host == "localhost" or bool((address := _ip(host)) and address.is_loopback)


@dataclass(frozen=True)
class Access:
    host: str
    port: int
    """0 means any free port."""
    token: str = ""

    @classmethod
    def of(cls, text: str) -> Access:
        """Parses `PORT` or `HOST:PORT`. A host other than loopback always gets a token."""
        found = _AUTHORITY.fullmatch(f"127.0.0.1:{text}" if text.isdecimal() else text)
        if not (found and found[3] and int(found[3]) < 65536):
            raise InputError(f"--web must be PORT or HOST:PORT, not {text!r:.200}")
        host, token = (found[1] or found[2]).lower(), os.environ.get(TOKEN_VARIABLE, "")
        if token and not _TOKEN.fullmatch(token):
            raise InputError(f"{TOKEN_VARIABLE} must be 16 to 200 letters, digits, '-' and '_'")
        if not (token or _is_loopback(host)):
            token = secrets.token_urlsafe(24)
        return cls(host, int(found[3]), token)

    def url(self, port: int) -> str:
        address = _ip(self.host)
        host = socket.gethostname() if address and address.is_unspecified else self.host
        query = f"?token={self.token}" if self.token else ""
        return f"http://{f'[{host}]' if ':' in host else host}:{port}/{query}"

    def is_own(self, authority: str) -> bool:
        """True if a `Host` header names this server. Refusing other names stops DNS rebinding."""
        if not (found := _AUTHORITY.fullmatch(authority)):
            return False
        host = (found[1] or found[2]).lower()
        if _is_loopback(host) or _is_loopback(self.host):
            return _is_loopback(host)
        machine = socket.gethostname().lower()
        return _ip(host) is not None or host in (self.host, machine, f"{machine}.local")

    def admits(self, token: str) -> bool:
        offered = token.encode(errors="replace")
        return not self.token or hmac.compare_digest(offered, self.token.encode())
