"""How the API answers in JSON, and how it says that a request has failed."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from aiohttp import web

_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "1"},
    503: {"Retry-After": "1"},
}


def json_answer(
    value: Any, status: int = 200, headers: Mapping[str, str] | None = None
) -> web.Response:
    body = f"{json.dumps(value)}\n".encode()
    return web.Response(body=body, status=status, headers=headers, content_type="application/json")


class RequestError(Exception):
    """`field` is the part of the request that is at fault, such as `stops[0].dwell`.

    `made` is given if the request has taken effect after all. It names what that has made.
    """

    def __init__(
        self, status: int, cause: str, field: str = "", made: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(f"{field}: {cause}" if field else cause)
        self.status, self.field, self.made = status, field, made

    def answer(self) -> web.Response:
        more = {} if self.made is None else {"has_acted": True, **self.made}
        body = {"error": str(self), "field": self.field or None, **more}
        return json_answer(body, self.status, None if more else _HEADERS.get(self.status))
