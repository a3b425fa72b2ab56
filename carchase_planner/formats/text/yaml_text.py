"""Writes values so that both YAML 1.1 and YAML 1.2 read them back exactly."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ...model import InputError
from ..atomic import PathLike


def check_yaml_name(path: PathLike) -> None:
    """Raises `InputError` if the extension is unsuitable for a YAML file.

    A `.json` file would be read back as JSON, and `.png` is used by the map's image.
    """
    if Path(path).suffix.lower() in (".json", ".png"):
        raise InputError(f"cannot write {path}: the file is YAML, so end its name in .yaml")


def number(value: float) -> str:
    text = repr(float(value))
    # YAML 1.1 reads `1e-05` as text, so write `1.0e-05`.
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
