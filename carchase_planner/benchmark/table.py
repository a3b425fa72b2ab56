"""A table of text, printed aligned or as Markdown."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..formats.text.display import printable


def figure(value: float | None, unit: str = "", decimals: int | None = None) -> str:
    """Formats a number, by default to three significant digits or else to a whole number."""
    if value is None:
        return "-"
    if decimals is None:
        decimals = 0 if value >= 99.95 else 1 if value >= 9.995 else 2
    return f"{value:,.{decimals}f}{unit}"


def percent(share: float | None) -> str:
    return figure(None if share is None else 100 * share, "%", 1)


def milliseconds(seconds: float | None) -> str:
    return figure(None if seconds is None else 1000 * seconds)


def _cell(text: str, markdown: bool) -> str:
    text = printable(text).replace("\n", r"\n")
    return re.sub(r"[\\|*`<\[&]|\b_|_\b", r"\\\g<0>", text) if markdown else text


@dataclass
class Table:
    title: str
    rows: Sequence[dict[str, str]]
    """Each row maps a column's heading to the cell's text."""
    label_columns: int = 1
    """How many columns, from the left, hold names and not figures."""

    def render(self, markdown: bool) -> str:
        lines = [list(self.rows[0]), *(row.values() for row in self.rows)]
        cells = [[_cell(text, markdown) for text in line] for line in lines]
        widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
        lefts = [index < self.label_columns for index in range(len(widths))]
        columns = list(zip(widths, lefts, strict=True))
        rule = ["-" * (w - 1) + ("-" if left or not markdown else ":") for w, left in columns]
        padded = [
            [
                text.ljust(width) if left else text.rjust(width)
                for text, (width, left) in zip(line, columns, strict=True)
            ]
            for line in (cells[0], rule, *cells[1:])
        ]
        if markdown:
            body = [f"| {' | '.join(line)} |" for line in padded]
            return "\n".join([f"**{_cell(self.title, markdown)}**", "", *body])
        return "\n".join([_cell(self.title, markdown), *("  ".join(line) for line in padded)])
