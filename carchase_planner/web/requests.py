"""What a browser asks: an action's name, and its fields."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..formats.text.field import Field, Source
from ..model import InputError
from .wording import plain


class Request:
    """A request's fields are read like those of a file, so a bad field raises `InputError`."""

    def __init__(self, value: Any) -> None:
        self._root = Field(value, Source(Path("the request"), None))

    def find(self, key: str) -> Field | None:
        return self._root.entries().get(key)

    def __getitem__(self, key: str) -> Field:
        if (field := self.find(key)) is None:
            raise self._root.fault(f"the key {key!r} is missing")
        return field


def dispatch(actions: Mapping[str, Callable[[Request], Any]], value: Any) -> Any:
    request = Request(value)
    try:
        return actions[request["action"].choice(list(actions))](request)
    except InputError as error:
        raise InputError(plain(str(error))) from error
