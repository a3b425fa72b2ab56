"""Parses YAML into plain lists, dicts and strings, and enforces the limits on a file.

All scalars stay strings, such as `010` and `no`, until a reader asks a `Field` for another type.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ...model import InputError
from .. import limits

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_MERGE = object()
_STARTS = (yaml.MappingStartEvent, yaml.SequenceStartEvent)
_ENDS = (yaml.MappingEndEvent, yaml.SequenceEndEvent)


def _events(text: str) -> Iterator[Any]:
    return iter(_Parser(text).get_event, None)


@dataclass
class _Builder:
    path: Path
    events: Iterator[Any]
    values: int = 0
    containers: int = 0
    aliased: int = 0

    def __post_init__(self) -> None:
        self.anchors: dict[str, tuple[Any, int]] = {}

    def fault(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self.path}, line {event.start_mark.line + 1}: {cause}")

    def node(self, event: Any, depth: int) -> Any:
        before = self.values
        self.values += 1
        kind = type(event)
        if kind is yaml.ScalarEvent:
            value = event.value
            self.values += len(value) >> 6  # Count every 64 characters as one more value.
        elif kind is yaml.AliasEvent:
            return self.alias(event)
        else:
            self.containers += 1
            # The count of brackets before parsing misses containers in block style.
            if self.containers > limits.MAX_CONTAINERS:
                most = limits.MAX_CONTAINERS
                raise self.fault(event, f"more lists and mappings than the limit of {most:,}")
            if depth >= limits.MAX_DEPTH:
                raise self.fault(event, f"nested deeper than the limit of {limits.MAX_DEPTH}")
            value = (self.mapping if kind is yaml.MappingStartEvent else self.sequence)(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise self.fault(event, f"the alias *{event.anchor} has no complete anchor before it")
        value, size = self.anchors[event.anchor]
        self.values += size
        self.aliased += size
        if self.aliased > limits.MAX_ALIASED_VALUES:
            most = limits.MAX_ALIASED_VALUES
            raise self.fault(event, f"aliases stand for more values than the limit of {most:,}")
        return value

    def sequence(self, depth: int) -> list[Any]:
        items = []
        while type(event := next(self.events)) is not yaml.SequenceEndEvent:
            items.append(self.node(event, depth))
        return items

    def mapping(self, depth: int) -> dict[str, Any]:
        pairs: dict[Any, Any] = {}
        while type(event := next(self.events)) is not yaml.MappingEndEvent:
            key = self.node(event, depth)
            if type(key) is not str:
                raise self.fault(event, "a key must be plain text, not a list or mapping")
            merges = key == "<<" and not getattr(event, "style", None)
            slot = _MERGE if merges else sys.intern(key)
            if slot in pairs:
                raise self.fault(event, f"the key {key!r:.60} is repeated")
            pairs[slot] = self.node(next(self.events), depth)
        if _MERGE in pairs:
            merged = pairs.pop(_MERGE)
            for source in merged if isinstance(merged, list) else [merged]:
                if not isinstance(source, dict):
                    raise self.fault(event, "`<<` must merge a mapping or a list of mappings")
                for key, value in source.items():
                    pairs.setdefault(key, value)
        return pairs

    def document(self) -> Any:
        root = ""
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and (value := self.node(event, 0)) != "":
                if root != "":
                    raise self.fault(event, "a second document begins; a file holds only one")
                root = value
        return root


def _syntax_fault(text: str, path: Path, error: yaml.MarkedYAMLError) -> InputError:
    line = error.problem_mark.line if error.problem_mark else 0
    cause = error.problem
    if error.context and error.context_mark:
        cause = f"{cause} ({error.context} from line {error.context_mark.line + 1})"
    content = "".join(text.split("\n", line + 1)[line : line + 1])
    if "\t" in content[: len(content) - len(content.lstrip())]:
        cause = "it is indented with a tab; use spaces"
    quote = f" at {content.strip()[:40]!r}" if content.strip() else ""
    return InputError(f"{path}, line {line + 1}: not valid YAML{quote}: {cause}")


def parse_yaml(text: str, path: Path) -> Any:
    """Returns the single YAML document in `text`, or "" if there is none."""
    try:
        return _Builder(path, _events(text)).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_fault(text, path, error) from error
    except (yaml.YAMLError, UnicodeError) as error:
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        if found is None:
            raise InputError(f"{path}: not valid YAML: {error}") from error
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"{path}, line {line}: YAML forbids the character {found[0]!r}") from error


def _skip(event: Any, events: Iterator[Any]) -> None:
    depth = int(isinstance(event, _STARTS))
    while depth:
        event = next(events)
        depth += isinstance(event, _STARTS) - isinstance(event, _ENDS)


def _find(text: str, keys: Sequence[str | int]) -> tuple[int, Any]:
    """Returns the line number and the parser's event of the value that `keys` lead to.

    If an alias or a missing key interrupts the keys, it returns the line of the last key found. The
    text is parsed again for this, so that reading a good file need not store line numbers.
    """
    events = _events(text)
    event: Any = next(each for each in events if isinstance(each, _STARTS))
    line: int = event.start_mark.line
    for wanted in keys:
        if not isinstance(event, _STARTS):
            break
        in_mapping, index = isinstance(event, yaml.MappingStartEvent), 0
        while not isinstance(first := next(events), _ENDS):
            event = next(events) if in_mapping else first
            if (getattr(first, "value", None) if in_mapping else index) == wanted:
                line = first.start_mark.line
                break
            _skip(event, events)
            index += 1
        else:
            break
    return line + 1, event


def line_of(text: str, keys: Sequence[str | int]) -> int:
    return _find(text, keys)[0]


def is_quoted(text: str, keys: Sequence[str | int]) -> bool:
    return getattr(_find(text, keys)[1], "style", None) in ("'", '"')
