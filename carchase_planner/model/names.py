"""Checks names, and converts them into names for ROS and Gazebo, which allow few characters."""

from __future__ import annotations

import functools
import hashlib
import re
from collections.abc import Callable, Iterable

from .errors import InputError
from .limits import MAX_NAME_LENGTH

_LEGAL = re.compile(r"[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_LONGEST = 100
_DIGEST_DIGITS = 8


def _spelt(character: re.Match[str]) -> str:
    return "_" if character[0].isascii() else f"u{ord(character[0]):04x}"


def _legal_part(part: str) -> str:
    spelt = re.sub(r"\W", _spelt, part, flags=re.ASCII)
    return spelt if spelt[:1].isalpha() or _LEGAL.fullmatch(part) else f"robot_{spelt}"


@functools.lru_cache(maxsize=4096)
def ros_name(name: str) -> str:
    """Returns `name` as a legal relative ROS name. A name that is already legal is unchanged.

    For example, `tug-1` becomes `tug_1`, and `7` becomes `robot_7`.
    """
    if _LEGAL.fullmatch(name):
        return name
    parts = name.split("/")
    legal = "/".join(map(_legal_part, parts if all(parts) else [name]))
    if len(legal) <= _LONGEST:
        return legal
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:_DIGEST_DIGITS]
    return f"{legal[: _LONGEST - _DIGEST_DIGITS - 1]}_{digest}"


def refuse_clashes(names: Iterable[str], known_as: Callable[[str], str] = ros_name) -> None:
    """Raises `InputError` if `known_as` converts two different names into the same one."""
    owners: dict[str, str] = {}
    for name in names:
        shared = known_as(name)
        if (owner := owners.setdefault(shared, name)) != name:
            raise InputError(
                f"robots {owner!r} and {name!r} would both be {shared!r} in ROS", [owner, name]
            )


def is_name(name: object) -> bool:
    """True for valid Unicode text that is neither empty nor too long."""
    if not isinstance(name, str) or not 0 < len(name) <= MAX_NAME_LENGTH:
        return False
    return name.isascii() or name.encode(errors="replace").decode() == name
