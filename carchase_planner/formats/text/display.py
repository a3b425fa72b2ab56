"""Formats text for display on a terminal or in a picture."""

from __future__ import annotations


def printable(text: str) -> str:
    """Escapes control characters, so that printing a name cannot control a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
