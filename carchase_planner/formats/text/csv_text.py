"""Escapes users' text in CSV files, so that a spreadsheet does not run it as a formula."""

from __future__ import annotations


def _is_risky(text: str) -> bool:
    bare = text.lstrip("'")
    return bare.startswith(("\t", "\r")) or bare.lstrip().startswith(("=", "+", "-", "@"))


def inert(text: str) -> str:
    """Returns the text, with an apostrophe in front if it could be taken for a formula."""
    return ("'" if _is_risky(text) else "") + text.replace("\0", r"\x00")


def as_it_was(text: str) -> str:
    """Removes the apostrophe that `inert` added."""
    return text.removeprefix("'") if _is_risky(text) else text
