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
    """`field` is the part of the request that is at fault, such as `stops[0].dwell`."""

    def __init__(self, status: int, cause: str, field: str = "", has_acted: bool = False) -> None:
        super().__init__(f"{field}: {cause}" if field else cause)
        self.status, self.field, self.has_acted = status, field, has_acted

    def answer(self) -> web.Response:
        more = {"has_acted": True} if self.has_acted else {}
        body = {"error": str(self), "field": self.field or None, **more}
        return json_answer(body, self.status, _HEADERS.get(self.status))
