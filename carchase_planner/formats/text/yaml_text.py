"""Spells values so that YAML 1.1 and 1.2 both read them back exactly."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ...model import InputError
from ..atomic import PathLike


def check_yaml_name(path: PathLike) -> None:
    """Refuse a name under which YAML would not be read back, or that a map's image takes."""
    if Path(path).suffix.lower() in (".json", ".png"):
        raise InputError(f"cannot write {path}: the file is YAML, so end its name in .yaml")


def number(value: float) -> str:
    text = repr(float(value))
    # YAML 1.1 takes `1e-05` for text.
    return text.replace("e", ".0e") if "e" in text and "." not in text else text


def numbers(values: Iterable[float]) -> str:
    return f"[{', '.join(map(number, values))}]"


def _escaped(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    if "\ud800" <= character <= "\udfff":
        raise InputError(f"YAML cannot hold the character {character!r}, which is not Unicode")
    return character if character.isprintable() else f"\\U{ord(character):08x}"


def quoted(text: str) -> str:
    return f'"{"".join(map(_escaped, text))}"'
