"""Who may open the page. It moves robots, so no other site may reach it through a browser."""

from __future__ import annotations

import hmac
import ipaddress
import os
import re
import secrets
import socket
import ssl
from dataclasses import dataclass
from pathlib import Path

from ..model import InputError

TOKEN_VARIABLE = "CARCHASE_WEB_TOKEN"
READ_TOKEN_VARIABLE = "CARCHASE_WEB_READ_TOKEN"
READ_ONLY = "this token may only watch, so nothing was done"
_TOKEN = re.compile(r"[A-Za-z0-9_.~-]{16,200}")
_AUTHORITY = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|([A-Za-z0-9_.-]+))(?::([0-9]{1,5}))?")


def _ip(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    return host == "localhost" or bool((address := _ip(host)) and address.is_loopback)


def _token_in(variable: str) -> str:
    if (token := os.environ.get(variable, "")) and not _TOKEN.fullmatch(token):
        raise InputError(f"{variable} must be 16 to 200 letters, digits, '-' and '_'")
    return token


def _is_token(offered: str, token: str) -> bool:
    return bool(token) and hmac.compare_digest(offered.encode(errors="replace"), token.encode())


def tls_context(certificate: Path, key: Path | None) -> ssl.SSLContext:
    """Without `key`, the certificate's file must hold the key too."""
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        # Without a password, OpenSSL would ask for one on the terminal.
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        cause = error.strerror
        if isinstance(error, ssl.SSLError):
            cause = "they must be in PEM format and belong together, and the key have no password"
        files = f"the certificate {certificate} with the key {key or 'in that file'}"
        raise InputError(f"cannot use {files}: {cause}") from error
    return context


@dataclass(frozen=True)
class Access:
    host: str
    port: int
    """0 means any free port."""
    token: str = ""
    read_token: str = ""
    """Whoever has only this token may watch, but give no command."""
    tls: ssl.SSLContext | None = None

    @classmethod
    def of(cls, text: str, tls: ssl.SSLContext | None = None) -> Access:
        """Parses `PORT` or `HOST:PORT`. A host other than loopback always gets a token.

        So does a server with a read-only token, which would otherwise restrict nobody.
        """
        found = _AUTHORITY.fullmatch(f"127.0.0.1:{text}" if text.isdecimal() else text)
        if not (found and found[3] and int(found[3]) < 65536):
            raise InputError(f"--web must be PORT or HOST:PORT, not {text!r:.200}")
        host = (found[1] or found[2]).lower()
        token, read_token = _token_in(TOKEN_VARIABLE), _token_in(READ_TOKEN_VARIABLE)
        if token and token == read_token:
            raise InputError(f"{READ_TOKEN_VARIABLE} must differ from {TOKEN_VARIABLE}")
        if not token and (read_token or not _is_loopback(host)):
            token = secrets.token_urlsafe(24)
        return cls(host, int(found[3]), token, read_token, tls)

    def url(self, port: int) -> str:
        address = _ip(self.host)
        host = socket.gethostname() if address and address.is_unspecified else self.host
        query = f"?token={self.token}" if self.token else ""
        scheme = "https" if self.tls else "http"
        return f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}/{query}"

    def is_own(self, authority: str) -> bool:
        """True if a `Host` header names this server. Refusing other names stops DNS rebinding."""
        if not (found := _AUTHORITY.fullmatch(authority)):
            return False
        host = (found[1] or found[2]).lower()
        if _is_loopback(host) or _is_loopback(self.host):
            return _is_loopback(host)
        if self.tls:
            # A browser accepts only the names in the certificate, which stops rebinding too.
            return True
        machine = socket.gethostname().lower()
        return _ip(host) is not None or host in (self.host, machine, f"{machine}.local")

    def admits(self, token: str) -> bool:
        return not self.token or _is_token(token, self.token) or self.is_read_only(token)

    def is_read_only(self, token: str) -> bool:
        return _is_token(token, self.read_token)
