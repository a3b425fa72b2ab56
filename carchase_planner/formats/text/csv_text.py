"""Users' text in CSV files, where a spreadsheet might run it as a formula."""

from __future__ import annotations


def _is_risky(text: str) -> bool:
    bare = text.lstrip("'")
    return bare.startswith(("\t", "\r")) or bare.lstrip().startswith(("=", "+", "-", "@"))


def inert(text: str) -> str:
    return ("'" if _is_risky(text) else "") + text.replace("\0", r"\x00")


def as_it_was(text: str) -> str:
    """Undoes `inert`."""
    return text.removeprefix("'") if _is_risky(text) else text
