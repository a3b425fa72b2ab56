"""The look that every picture and plot shares, and how a figure becomes a file."""

from __future__ import annotations

import colorsys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from ..formats import atomic_write
from ..formats.atomic import PathLike
from ..formats.pictures import picture_suffix
from ..formats.text.display import printable
from ..model import FloatArray

INK = "#334155"
MUTED = "#7b8798"
FLOOR = "#f8fafc"
UNKNOWN = "#d9dfe7"
FAULT = "#dc2626"

_SETTINGS = {
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": UNKNOWN,
    "axes.labelcolor": INK,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "carchase",
}


@contextmanager
def house_style() -> Iterator[None]:
    """Replaces the user's Matplotlib settings, which might send robots' names through LaTeX."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def literal(text: str) -> str:
    """Escapes text so that Matplotlib does not read it as a formula, and SVG can hold it."""
    return printable(text).replace("\n", r"\n").replace("$", r"\$")


def distinct_colours(count: int) -> FloatArray:
    """Returns RGB rows.

    Hues step by the golden angle, so that consecutive colours differ clearly.
    """
    return np.array(
        [
            colorsys.hls_to_rgb((0.59 + 0.381966 * index) % 1, (0.47, 0.39, 0.55)[index % 3], 0.68)
            for index in range(count)
        ]
    ).reshape(-1, 3)


def save_figure(figure: Figure, path: PathLike) -> None:
    kind = picture_suffix(path, (".png", ".svg"))[1:]
    with atomic_write(path) as stream:
        figure.savefig(stream, format=kind, metadata={"Date": None} if kind == "svg" else None)
