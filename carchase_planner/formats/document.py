"""Opens a YAML or JSON file as a `Field`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..model import InputError
from .field import Field, Source
from .json_tree import parse_json
from .text import read_text
from .yaml_tree import parse_yaml

# Web pages and word processors put these in place of spaces.
_HARD_INDENT = re.compile("^[ \u00a0]*\u00a0", re.MULTILINE)


def _parse(path: Path, limit: int) -> Field:
    text = read_text(path, limit)
    if re.match(r'\s*(\{\s*"|\[)', text):
        try:
            return Field(parse_json(text, path), Source(path, None))
        except InputError:
            if path.suffix.lower() == ".json":
                raise
    if "\u00a0" in text:
        text = _HARD_INDENT.sub(lambda found: " " * len(found[0]), text)
    tree = parse_yaml(text, path)
    if tree == "":
        raise InputError(f"{path}: the file is empty")
    return Field(tree, Source(path, text))


@contextmanager
def open_document(path: Path, limit: int) -> Iterator[Field]:
    """The file's top level. Running out of memory within the block is reported as its fault."""
    try:
        yield _parse(path, limit)
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None
