"""Parses JSON into plain lists and dicts."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from ...model import InputError

_LONG_LIST = 16


def _packed(value: Any) -> Any:
    """Converts a long list of floats into an array, which takes a quarter of the memory."""
    if type(value) is list and len(value) > _LONG_LIST and set(map(type, value)) == {float}:
        return np.array(value)
    return value


def parse_json(text: str, path: Path) -> Any:
    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = {}
        for key, value in pairs:
            if key in result:
                raise InputError(f"{path}: the key {key!r:.60} is repeated")
            result[key] = _packed(value)
        return result

    try:
        return json.loads(text, object_pairs_hook=mapping)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        near = text[max(0, error.pos - 10) : error.pos + 10]
        raise InputError(f"{path}, {place}: not valid JSON at {near!r}: {error.msg}") from error
    except RecursionError as error:
        raise InputError(f"{path}: nested deeper than any scenario or plan is") from error
    except ValueError as error:
        raise InputError(f"{path}: a number has too many digits") from error
