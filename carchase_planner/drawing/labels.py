"""Moves the labels of a picture apart, so that none is printed over another."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

# The shifts to try, smallest first, as (label heights up, label widths across).
_SHIFTS = sorted(
    ((up, across) for up in range(-4, 5) for across in (0, -0.6, 0.6)),
    key=lambda shift: abs(shift[0]) + 3 * abs(shift[1]),
)
# The space kept free around a label, in pixels.
_GAP = 2


def spread_labels(axes: Axes) -> None:
    """Moves annotations until they overlap no other label. Plain texts are not moved.

    A label for which there is no room is hidden.
    """
    figure: Any = axes.figure  # Matplotlib does not annotate its canvas.
    renderer, points = figure.canvas.get_renderer(), 72 / figure.dpi
    axes.apply_aspect()
    movable = [each for each in axes.texts if isinstance(each, Annotation)]
    taken: list[Bbox] = []
    for label in [*(each for each in axes.texts if each not in movable), *reversed(movable)]:
        box = label.get_window_extent(renderer).padded(_GAP)
        for up, across in _SHIFTS if isinstance(label, Annotation) else [(0, 0)]:
            dx, dy = across * box.width, up * (box.height + 1)
            if not (place := box.translated(dx, dy)).count_overlaps(taken):
                taken.append(place)
                if isinstance(label, Annotation):
                    x, y = label.xyann
                    label.xyann = x + dx * points, y + dy * points
                break
        else:
            label.set_visible(False)
