"""Typed access to the values of a parsed file, with errors that say where a value is."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...model import FloatArray, InputError
from .yaml_tree import is_quoted, line_of

_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_TRUE = ("true", "yes", "y", "on", "1")
_FALSE = ("false", "no", "n", "off", "0")


class FieldError(InputError):
    """A value is faulty. The message says where the value is, and then gives the `cause`."""

    cause = ""


class Source(NamedTuple):
    path: Path
    yaml_text: str | None
    """The file's text, for finding line numbers. None for JSON, whose errors give only keys."""


@lru_cache(maxsize=256)
def plain_key(key: str) -> str:
    """Normalises a key, so that `turning_radius`, `Turning Radius` and `turningRadius` match."""
    return re.sub(r"[\s_-]", "", key).lower()


def nearest(word: str, candidates: Sequence[str], cutoff: float = 0.5) -> str | None:
    """Returns the candidate that is most like `word`, or None if none is similar enough."""
    import difflib  # Imported late: it is rarely needed.

    by_plain = {plain_key(each): each for each in candidates}
    found = difflib.get_close_matches(plain_key(word[:200]), by_plain, 1, cutoff)
    return by_plain[found[0]] if found else None


class Field:
    """One value of a parsed file, with its place. A value of the wrong type raises `InputError`."""

    __slots__ = ("key", "parent", "value")

    def __init__(self, value: Any, parent: Field | Source, key: str | int = "") -> None:
        self.value = value
        self.parent = parent
        self.key = key

    def _trail(self) -> tuple[Source, list[str | int]]:
        """Returns the file, and the keys that lead from its root to this value."""
        keys: list[str | int] = []
        link: Field = self
        while isinstance(link.parent, Field):
            keys.insert(0, link.key)
            link = link.parent
        return link.parent, keys

    def place(self) -> str:
        """Returns the value's place, such as `depot.yaml, line 7, robots[2].start`."""
        (path, text), keys = self._trail()
        if not keys:
            return str(path)
        trail = "".join(f"[{key}]" if isinstance(key, int) else f".{key:.60}" for key in keys)
        line = "" if text is None else f", line {line_of(text, keys)}"
        return f"{path}{line}, {trail.removeprefix('.')}"

    def fault(self, cause: str) -> InputError:
        error = FieldError(f"{self.place()}: {cause}")
        error.cause = cause
        return error

    def wrong(self, wanted: str) -> InputError:
        """Returns an error that says "must be `wanted`", and shows the value that was found."""
        value = self.value
        if isinstance(value, dict):
            got = "a mapping"
        elif isinstance(value, list | np.ndarray):
            got = f"a list of {len(value)}"
        else:
            got = "nothing" if value is None or value == "" else f"{value!r:.60}"
        return self.fault(f"must be {wanted}, not {got}")

    @property
    def is_empty(self) -> bool:
        value = self.value
        return value is None or (isinstance(value, str) and value.lower() in ("", "~", "null"))

    @property
    def is_unset(self) -> bool:
        """Like `is_empty`, but for a name: `null` is unset, while `"null"` in quotes is a name."""
        if not (self.is_empty and self.value):
            return self.is_empty
        (_, text), keys = self._trail()
        return text is not None and not is_quoted(text, keys)

    def text(self) -> str:
        if type(self.value) not in (str, int):
            raise self.wrong("text")
        text = str(self.value)
        if not text.isascii() and re.search("[\ud800-\udfff]", text):
            raise self.wrong("valid Unicode")
        return text

    def number(self) -> float:
        value = self.value
        if type(value) is str:
            value = value.strip().replace("\u2212", "-")
            if not _NUMBER.fullmatch(value):
                comma = " with a decimal point" if re.fullmatch(r"-?[\d.]+,\d+", value) else ""
                raise self.wrong(f"a number{comma}")
        elif type(value) not in (int, float):
            raise self.wrong("a number")
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        if not math.isfinite(number):
            raise self.wrong("a finite number")
        return number

    def integer(self) -> int:
        number = self.number()
        if not number.is_integer():
            raise self.wrong("a whole number")
        # Digits are converted directly, because a float rounds integers above 2**53.
        return int(self.value) if re.fullmatch("[0-9]{1,30}", str(self.value)) else int(number)

    def flag(self) -> bool:
        word = str(self.value).strip().lower() if isinstance(self.value, str | int) else ""
        if word not in _TRUE + _FALSE:
            raise self.wrong("true or false")
        return word in _TRUE

    def choice(self, names: Sequence[str]) -> str:
        word = plain_key(self.value) if isinstance(self.value, str) else ""
        for name in names:
            if plain_key(name) == word:
                return name
        raise self.wrong("one of " + ", ".join(names))

    def items(self, limit: int | None = None) -> Iterator[Field]:
        """Returns the items of a list, which may have at most `limit` of them."""
        values = self.value.tolist() if isinstance(self.value, np.ndarray) else self.value
        if not isinstance(values, list):
            raise self.wrong("a list")
        if limit is not None and len(values) > limit:
            raise self.fault(f"has {len(values):,} entries; the limit is {limit:,}")
        return (Field(value, self, index) for index, value in enumerate(values))

    def array(self) -> FloatArray:
        """Returns a list of numbers as an array."""
        if isinstance(self.value, np.ndarray) and np.isfinite(self.value).all():
            return self.value
        return np.array([item.number() for item in self.items()], float)

    def numbers(self, *names: str, last: float | None = None) -> tuple[float, ...]:
        """Returns the named numbers, which the file may give as a list or as a mapping.

        If `last` is given, the last number is optional and defaults to `last`.
        """
        needed = names if last is None else names[:-1]
        if isinstance(self.value, dict):
            given = self.record(needed, names[len(needed) :])
            values = [given[name].number() for name in names if name in given]
        elif isinstance(self.value, list) and len(needed) <= len(self.value) <= len(names):
            values = [item.number() for item in self.items()]
        else:
            raise self.wrong(f"[{', '.join(names)}]")
        return tuple(values) if last is None or len(values) == len(names) else (*values, last)

    def entries(self, limit: int | None = None) -> dict[str, Field]:
        """Returns the entries of a mapping whose keys the user chooses, such as vehicles' names."""
        if not isinstance(self.value, dict):
            raise self.wrong("a mapping of keys to values")
        if limit is not None and len(self.value) > limit:
            raise self.fault(f"has {len(self.value):,} entries; the limit is {limit:,}")
        return {key: Field(value, self, key) for key, value in self.value.items()}

    def find(self, name: str) -> Field | None:
        """Returns the value of one key of a mapping, or None. The other keys are not checked."""
        wanted = plain_key(name)
        return next(
            (each for key, each in self.entries().items() if plain_key(key) == wanted), None
        )

    def __getitem__(self, name: str) -> Field:
        """Like `find`, but raises `InputError` if the key is missing."""
        if (found := self.find(name)) is None:
            raise self.fault(f"the key {name!r} is missing")
        return found

    def record(
        self, required: Sequence[str], optional: Sequence[str] = (), *, extensible: bool = False
    ) -> dict[str, Field]:
        """Returns the entries of a mapping with known keys, spelt as in the arguments.

        Optional keys with empty values are left out, and keys that begin with `x-` are ignored. Any
        other unknown key raises `InputError`. If `extensible` is set, an unknown key raises only if
        it looks like a misspelling of a key that is absent.
        """
        known = (*required, *optional)
        proper = {plain_key(name): name for name in known}
        given: dict[str, Field] = {}
        unknown = []
        for key, each in self.entries().items():
            name = proper.get(plain_key(key))
            if name in given:
                raise each.fault(f"the key {name!r} is repeated")
            if name is not None:
                given[name] = each
            elif not key.startswith("x-"):
                unknown.append(each)
        absent = [name for name in known if name not in given]
        for each in unknown:
            if not extensible or (absent and nearest(str(each.key), absent, 0.75)):
                raise each._unknown_key(absent, known)
        for name in required:
            if name not in given:
                raise self.fault(f"the key {name!r} is missing")
        return {name: each for name, each in given.items() if name in required or not each.is_empty}

    def _unknown_key(self, absent: Sequence[str], known: Sequence[str]) -> InputError:
        key = str(self.key)
        if key.isdigit() and self.is_empty:
            return self.fault("unknown key; if it is part of a number, write a decimal point")
        if ":" in key:
            return self.fault("unknown key; a colon needs a space after it")
        # Suggest only close matches. A distant one misleads: `heading` does not mean `theta_deg`.
        longer = (each for each in absent if len(key) > 3 and plain_key(key) in plain_key(each))
        if guess := nearest(key, absent, 0.7) or nearest(key, known, 0.7) or next(longer, None):
            return self.fault(f"unknown key; did you mean {guess!r}?")
        return self.fault(f"unknown key; the keys here are {', '.join(known)}")
