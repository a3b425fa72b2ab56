"""The plot of time and memory against fleet size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import median
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from ..drawing.style import MUTED, UNKNOWN, distinct_colours, house_style, literal, save_figure
from ..formats.atomic import PathLike
from .records import Result

_Point = tuple[int, float, bool]


def _series(axes: Axes, points: Sequence[_Point], colour: Any) -> None:
    """Plots each run, given as (robots, value, solved), and a line through the medians."""
    for wanted, marker, alpha, size in (True, ".", 0.3, 5), (False, "x", 0.8, 9):
        chosen = [(robots, value) for robots, value, solved in points if solved == wanted]
        if chosen:
            axes.plot(*zip(*chosen, strict=True), marker, color=colour, alpha=alpha, ms=size)
    sizes = sorted({robots for robots, _, _ in points})
    medians = [median(value for robots, value, _ in points if robots == size) for size in sizes]
    axes.plot(sizes, medians, "o-", color=colour, markersize=4, zorder=3)


def _log_axes(axes: Axes, label: str) -> None:
    axes.set(xlabel="robots", ylabel=label)
    axes.grid(color=UNKNOWN, linewidth=0.6)
    if not axes.dataLim.y1 > 0:
        axes.text(0.5, 0.5, "not measured", ha="center", color=MUTED, transform=axes.transAxes)
        return
    box = axes.dataLim
    axes.set(xscale="log", yscale="log")
    axes.set(xlim=(box.x0 / 1.5, box.x1 * 1.5), ylim=(box.y0 / 1.6, box.y1 * 1.6))
    for axis, span in (axes.xaxis, box.x1 / box.x0), (axes.yaxis, box.y1 / box.y0):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 1000 else (1,), numticks=20))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.8g}"))


def save_plot(results: Sequence[Result], path: PathLike) -> None:
    kept = [each for each in results if not each.left_out]
    labels = list(kept[0].runs) if kept else []
    with house_style():
        legend_inches = 0.12 + 0.2 * math.ceil((len(labels) + 2) / 3)
        figure = Figure((9, 3.6 + legend_inches), dpi=160)
        times, memory = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
        keys = []
        for label, colour in zip(labels, map(tuple, distinct_colours(len(labels))), strict=True):
            runs = [(each.instance.robots, each.runs[label]) for each in kept]
            _series(times, [(n, 1000 * run.charged, run.solved) for n, run in runs], colour)
            peaks = [(n, run.peak_bytes / 1e6, run.solved) for n, run in runs if run.peak_bytes]
            _series(memory, peaks, colour)
            keys.append(
                Line2D([], [], color=colour, marker="o", label=f"median of {literal(label)}")
            )
        _log_axes(times, "time (ms)")
        _log_axes(memory, "peak memory of the process (MB)")
        keys.append(Line2D([], [], color=MUTED, marker=".", ls="", label="one run"))
        if not all(run.solved for each in kept for run in each.runs.values()):
            keys.append(Line2D([], [], color=MUTED, marker="x", ls="", label="failed"))
        figure.legend(handles=keys, loc="lower center", ncol=3, fontsize=7.5)
        figure.tight_layout(rect=(0, legend_inches / figure.get_figheight(), 1, 1))
        save_figure(figure, path)
