"""Finds what a scenario file would lose if it were read and then saved again."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..text.field import Field, plain_key

_QUOTED_OR_COMMENT = re.compile(r"""[\[{,:\n] *(?:"(?:\\.|[^"\\\n])*"|'[^'\n]*')|(?<!\S)(#)""")
# Top-level mappings whose keys are the user's own names.
_BY_NAME = ("vehicles", "stations")


def _keys(field: Field, depth: int = 0) -> Iterator[str]:
    if isinstance(field.value, list):
        for each in field.items():
            yield from _keys(each, depth + 1)
    elif isinstance(field.value, dict):
        are_names = depth == 1 and plain_key(str(field.key)) in _BY_NAME
        for key, each in field.entries().items():
            if not are_names:
                yield key
            if are_names or not key.startswith("x-"):
                yield from _keys(each, depth + 1)


def losses(root: Field, text: str) -> Iterator[str]:
    """Yields a sentence for each kind of loss. `text` is the file without its opening comments."""
    keys = dict.fromkeys(_keys(root))
    plain = {plain_key(key) for key in keys}
    if any(found[1] for found in _QUOTED_OR_COMMENT.finditer(text)):
        yield "Only the comments at the top of the file are kept."
    if own := [key for key in keys if key.startswith("x-")]:
        yield f"These keys are dropped: {', '.join(own):.200}."
    if "footprint" in plain:
        yield "A footprint becomes front, back and width."
    if any(key.startswith("maxsteeringangle") for key in plain):
        yield "A steering angle becomes a turning radius."
    robots = listed.items() if (listed := root.find("robots")) else ()
    ends = (robot.find(key) for robot in robots for key in ("start", "goal"))
    if any(end and isinstance(end.value, str) and not end.is_empty for end in ends):
        yield "Starts and goals that name a station become poses."
