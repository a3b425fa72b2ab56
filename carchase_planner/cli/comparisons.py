"""Turns `--compare cache=off,solver=cbs` into settings."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..benchmark.records import Setting
from ..formats.text.field import nearest
from ..model import InputError
from ..model.options import OPTION_SPECS


def _changes(text: str) -> dict[str, Any]:
    specs = {spec.name: spec for spec in OPTION_SPECS}
    changes = {}
    for pair in re.split(r"[,\s]+", text.strip()):
        name, equals, value = pair.partition("=")
        name = name.replace("-", "_")
        if not equals:
            raise InputError(f"--compare takes NAME=VALUE,NAME=VALUE, not {text!r}")
        if name not in specs:
            hint = f"; did you mean {guess!r}?" if (guess := nearest(name, list(specs))) else ""
            raise InputError(f"--compare: there is no option {name!r}{hint}")
        if name in changes:
            raise InputError(f"--compare: {text!r} sets {name} twice")
        changes[name] = specs[name].parsed(value)
    return changes


def compared_settings(texts: Sequence[str], common: Mapping[str, Any]) -> list[Setting]:
    if len(set(texts)) < len(texts):
        raise InputError("--compare is given the same setting twice")
    if not texts:
        return [Setting("carchase", common)]
    return [Setting(text, {**common, **_changes(text)}) for text in texts]
