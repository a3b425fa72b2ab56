"""What a route of the API is, and how a request finds its route."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import unquote

from aiohttp import web

from .schemas import Schema

PREFIX = "/api/v1"


class Call(NamedTuple):
    """A request whose values have been checked."""

    request: web.Request
    is_read_only: bool
    path: dict[str, Any]
    query: dict[str, Any]
    body: Any


@dataclass(frozen=True)
class Route:
    name: str
    """The operation's id in OpenAPI."""
    method: str
    path: str
    """With `{name}` for each part that the client chooses."""
    handler: Callable[[Call], Awaitable[web.StreamResponse]]
    summary: str
    answers: Mapping[int, Schema | str | None]
    """For each status: the schema of its JSON, or another content type, or None for no body."""
    body: Schema | None = None
    query: Schema | None = None

    def match(self, parts: Sequence[str]) -> dict[str, str] | None:
        """The parts that the client chose, or None if the path is another route's."""
        own = self.path.split("/")
        if len(own) != len(parts):
            return None
        chosen = {}
        for pattern, part in zip(own, parts, strict=True):
            if pattern.startswith("{") and part:
                chosen[pattern[1:-1]] = part
            elif pattern != part:
                return None
        return chosen


def parts_of(request: web.Request) -> list[str]:
    """The path is split before it is decoded, so that a key may contain `%2F`.

    aiohttp's own router treats that, and braces, differently from one version to the next.
    """
    return [unquote(each) for each in request.raw_path.partition("?")[0].split("/")]
