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

# Web pages and word processors put these in place of spaces.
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
        # JSON under another name, unless it is YAML in flow style.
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
    """The file's top level. Running out of memory within the block is reported as its fault.

    `screen` gets the text first, and may refuse it before the slow work of parsing begins.
    """
    try:
        yield _parse(path, limits, screen)
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None
