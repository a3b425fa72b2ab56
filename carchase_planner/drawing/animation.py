"""The GIF of a fleet driving."""

from __future__ import annotations

from typing import Any

import numpy as np
from PIL import Image, ImageColor

from ..formats import atomic_write
from ..formats.atomic import PathLike
from .canvas import Canvas
from .fleet import ARROW, FOOTPRINT
from .labels import spread_labels
from .style import FLOOR, INK, UNKNOWN

_FRAME_MS = 60
_MOST_FRAMES = 160
# How long the first frame and the last frame are shown.
_PAUSES_MS = (600, 1500)
_TRAIL_FRAMES = 14
_NO_DITHER = getattr(Image, "Dither", Image).NONE  # The constant moved in Pillow 9.1.


def _palette(typical: Image.Image) -> Image.Image:
    """Returns one palette for all frames, which avoids flicker and lets still parts compress."""
    exact = [part for name in ("white", FLOOR, UNKNOWN, INK) for part in ImageColor.getrgb(name)]
    palette = typical.quantize(250, method=1)
    palette.putpalette(exact + (palette.getpalette() or [])[: 3 * 250])
    return palette


def save_animation(canvas: Canvas, path: PathLike) -> None:
    """Saves a GIF that plays in real time, or faster if it would last more than ten seconds."""
    fleet = canvas.fleet
    count = min(_MOST_FRAMES, int(np.ceil(fleet.duration * 1000 / _FRAME_MS)) + 1)
    times = np.linspace(0, fleet.duration, count)
    poses = fleet.poses_at(times)
    canvas.lines(fleet.paths, alpha=0.22, weight=0.8)
    canvas.goals()
    spread_labels(canvas.axes)
    backend: Any = canvas.canvas  # Matplotlib does not annotate it.
    backend.draw()
    backdrop = backend.copy_from_bbox(canvas.figure.bbox)
    trails = canvas.lines([], alpha=0.85, weight=1.5)
    footprints, arrows = canvas.footprints(poses[:, 0])
    clock = canvas.note("")

    def frame(index: int) -> Image.Image:
        backend.restore_region(backdrop)
        trails.set_segments(list(poses[:, max(0, index - _TRAIL_FRAMES) : index + 1, :2]))
        footprints.set_verts(list(fleet.shapes(FOOTPRINT, poses[:, index])))
        arrows.set_verts(list(fleet.shapes(ARROW, poses[:, index])))
        clock.set_text(f"{times[index]:.1f} s")
        for artist in (trails, footprints, arrows, clock):
            canvas.figure.draw_artist(artist)
        pixels = np.asarray(backend.buffer_rgba())
        return Image.fromarray(pixels).convert("RGB")

    palette = _palette(frame(count // 3))
    first, *rest = (frame(i).quantize(palette=palette, dither=_NO_DITHER) for i in range(count))
    durations = [_PAUSES_MS[0], *[_FRAME_MS] * (count - 2), _PAUSES_MS[1]]
    with atomic_write(path) as stream:
        if rest:
            first.save(stream, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
        else:
            first.save(stream, "GIF")


def save_still(canvas: Canvas, path: PathLike) -> None:
    """Saves a GIF of one frame, for a picture in which nothing moves."""
    backend: Any = canvas.canvas
    backend.draw()
    with atomic_write(path) as stream:
        Image.fromarray(np.asarray(backend.buffer_rgba())).convert("RGB").save(stream, "GIF")
