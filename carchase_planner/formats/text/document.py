"""Opens a YAML or JSON file as a `Field`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...model import InputError
from ..limits import MAX_CONTAINERS, FileLimits
from .encodings import read_text
from .field import Field, Source
from .json_tree import parse_json
from .yaml_tree import parse_yaml

# Matches a line's indentation and first key. Text pasted from web pages and word processors may
# have no-break spaces there, which YAML does not count as spaces.
_HARD_SPACES = re.compile(r"^[- \xa0]*(\w+:\xa0+)?", re.MULTILINE)


def _parse(path: Path, limits: FileLimits, screen: Callable[[str], None] | None) -> Field:
    text = read_text(path, limits.size)
    if screen:
        screen(text)
    for marks, what, most in (
        (",\n", "values and lines", limits.entries),
        ("[{", "lists and mappings", MAX_CONTAINERS),
    ):
        if sum(map(text.count, marks)) > most:
            raise InputError(f"{path}: more {what} than the limit of {most:,}")
    first = re.search(r"\S", text)
    if first and path.suffix.lower() == ".json":
        return Field(parse_json(text, path), Source(path, None))
    if first and first[0] == "{":
        # The file is either JSON with another extension, or YAML in flow style.
        with suppress(InputError):
            return Field(parse_json(text, path), Source(path, None))
    if "\xa0" in text:
        text = _HARD_SPACES.sub(lambda found: found[0].replace("\xa0", " "), text)
    tree = parse_yaml(text, path)
    if tree == "":
        raise InputError(f"{path}: the file is empty")
    return Field(tree, Source(path, text))


@contextmanager
def open_document(
    path: Path, limits: FileLimits, screen: Callable[[str], None] | None = None
) -> Iterator[Field]:
    """Yields the top level of the file. A `MemoryError` in the block becomes an `InputError`.

    `screen` is called with the text before the slow parsing begins, and may raise to refuse it.
    """
    try:
        yield _parse(path, limits, screen)
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None
