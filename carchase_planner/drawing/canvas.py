"""The figure on which a fleet is drawn, still or moving."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.text import Text

from ..model import FloatArray, Scenario
from .fleet import ARROW, FOOTPRINT, FleetShapes
from .labels import spread_labels
from .rules import draw_rules, legend_of, rule_points
from .site import choose_view, draw_circles, draw_site
from .style import FAULT, MUTED, literal

_LARGEST_INCHES = (9.0, 7.5)
_NARROWEST_INCHES = 5.5
# In a larger fleet, only the robots at fault are labelled.
_MOST_NAMED = 40
# The most robots at fault that are ringed or labelled.
_MOST_MARKED = 20
# A larger fleet is drawn with thinner and fainter lines.
_CROWD = 200
_LONGEST_NAME = 24
_LEAST_RING = 14
"""The smallest diameter of the ring around a robot at fault, in points."""
_LETTERS_PER_INCH, _LINE_INCHES = 13, 0.19
# The width and height of one entry of the legend.
_LEGEND_INCHES = 0.9, 0.2


class Canvas:
    """A figure with the map and a title.

    A `still` picture has axis scales and a finer resolution. In an animation, the map fills the
    picture.
    """

    def __init__(
        self, scenario: Scenario, fleet: FleetShapes, title: str, *, still: bool, caption: str = ""
    ) -> None:
        self.fleet = fleet
        dpi = 160 if still else 100
        robot_length = float(np.median(fleet.sizes[:, 0])) if fleet.names else math.inf
        view = choose_view(
            scenario.map, np.vstack([fleet.points(), rule_points(scenario)]), robot_length
        )
        metres = np.ptp(view, axis=0)
        inches_per_metre = float((_LARGEST_INCHES / metres).min())
        width, height = metres * inches_per_metre
        digits = len(f"{np.abs(view[:, 1]).max():.0f}")
        left, bottom, right = (0.5 + 0.08 * digits, 0.5, 0.3) if still else (0.12, 0.12, 0.12)
        legend = legend_of(scenario)
        across = max(left + width + right, _NARROWEST_INCHES)
        columns = int((across - left) / _LEGEND_INCHES[0])
        legend_left, rows = left, math.ceil(len(legend) / columns)
        bottom += _LEGEND_INCHES[1] * rows
        lines = textwrap.wrap(
            caption, int(across * _LETTERS_PER_INCH), max_lines=4, placeholder=" …"
        )
        whole = (across, bottom + height + 0.4 + _LINE_INCHES * len(lines))
        left += (whole[0] - (left + width + right)) / 2
        self.figure = Figure(whole, dpi=dpi)
        self.canvas = FigureCanvasAgg(self.figure)
        self.axes = self.figure.add_axes(
            (left / whole[0], bottom / whole[1], width / whole[0], height / whole[1])
        )
        draw_site(self.axes, scenario.map, view, max(width, height) * dpi)
        draw_rules(self.axes, scenario, view, max(width, height) * dpi)
        if still:
            self.axes.ticklabel_format(style="plain", useOffset=False)
            self.axes.locator_params(axis="x", nbins=max(2, min(10, int(width))))
            self.axes.set(xlabel="x (m)", ylabel="y (m)")
        else:
            self.axes.set(xticks=[], yticks=[])
        self._heading_height = 1 - 0.26 / whole[1]
        self.figure.text(0.015, self._heading_height, literal(title), size=11, weight="bold")
        for index, line in enumerate(lines, 1):
            self.figure.text(
                0.015, self._heading_height - index * _LINE_INCHES / whole[1], literal(line)
            )
        for index, (words, colour) in enumerate(legend):
            row, column = divmod(index, columns)
            x = legend_left + _LEGEND_INCHES[0] * column
            y = 0.08 + _LEGEND_INCHES[1] * (rows - 1 - row)
            self.figure.text(x / whole[0], y / whole[1], f"■ {words}", size=8, color=colour)
        self.crowded = len(fleet.names) > _CROWD
        self._points_per_metre = inches_per_metre * 72
        robot_points = robot_length * self._points_per_metre
        self.line_width = float(np.clip(robot_points / 14, 0.35 if self.crowded else 0.9, 1.6))

    def note(self, text: str) -> Text:
        """Adds a text at the top right, opposite the title."""
        return self.figure.text(0.985, self._heading_height, text, ha="right", color=MUTED)

    def _colours(self, alpha: float) -> FloatArray:
        return np.column_stack([self.fleet.colours, np.full(len(self.fleet.colours), alpha)])

    def _shapes(self, outline: FloatArray, poses: FloatArray, **looks: Any) -> PolyCollection:
        shapes = PolyCollection(list(self.fleet.shapes(outline, poses)), **looks)
        self.axes.add_collection(shapes, autolim=False)
        return shapes

    def lines(self, paths: Sequence[FloatArray], alpha: float, weight: float) -> LineCollection:
        lines = LineCollection(
            paths, colors=self._colours(alpha), linewidths=weight * self.line_width, zorder=2
        )
        lines.set_capstyle("round")
        self.axes.add_collection(lines, autolim=False)
        return lines

    def goals(self) -> None:
        poses, width = self.fleet.goals, 0.8 * self.line_width
        fill, edge = self._colours(0.12), self._colours(1)
        self._shapes(FOOTPRINT, poses, facecolors=fill, edgecolors=edge, linewidths=width, zorder=3)
        self._shapes(ARROW, poses, facecolors=self._colours(0.7), linewidths=0, zorder=3)
        self._goal_fields()

    def _goal_fields(self) -> None:
        """Draws a dotted ring for a goal tolerance, and a band for an approach or departure."""
        fleet = self.fleet
        if fleet.tolerances.any():
            looks = {"facecolor": "none", "edgecolor": self._colours(0.9), "linestyle": ":"}
            draw_circles(self.axes, fleet.asked[:, :2], fleet.tolerances, zorder=3, **looks)
        for straights in fleet.straights():
            self.lines(straights, alpha=0.3, weight=4).set_capstyle("butt")

    def footprints(self, poses: FloatArray) -> tuple[PolyCollection, PolyCollection]:
        """Draws solid footprints with heading arrows, and returns the footprints and the arrows."""
        colours, width = self.fleet.colours, 0.5 * self.line_width
        return (
            self._shapes(
                FOOTPRINT,
                poses,
                facecolors=colours,
                edgecolors=0.6 * colours,
                linewidths=width,
                zorder=4,
            ),
            self._shapes(ARROW, poses, facecolors="white", linewidths=0, zorder=5),
        )

    def mark(self, robots: list[int]) -> None:
        """Rings the start and goal of each of these robots and joins them, unless there are too
        many.
        """
        if len(robots) > _MOST_MARKED:
            return
        fleet = self.fleet
        ends = [
            fleet.shapes(FOOTPRINT, poses)[robots].mean(axis=1)
            for poses in (fleet.starts, fleet.goals)
        ]
        across = np.maximum(
            1.3 * np.hypot(*fleet.sizes[robots].T) * self._points_per_metre, _LEAST_RING
        )
        for x, y in (middles.T for middles in ends):
            self.axes.scatter(x, y, across**2, facecolors="none", edgecolors=FAULT, zorder=5)
        links = LineCollection(
            list(np.stack(ends, axis=1)), colors=FAULT, linestyles="--", linewidths=0.8, zorder=2
        )
        self.axes.add_collection(links, autolim=False)

    def names(self, first: Sequence[int] = ()) -> None:
        """Labels the starts.

        In a fleet too large for that, labels only some of the robots in `first`.
        """
        fleet = self.fleet
        footprints = fleet.shapes(FOOTPRINT, fleet.starts)
        count = len(fleet.names)
        for index in range(count) if count <= _MOST_NAMED else first[:_MOST_MARKED]:
            name, remark = fleet.names[index], fleet.remarks[index]
            footprint, colour = footprints[index], fleet.colours[index]
            brief = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
            self.axes.annotate(
                literal(brief) + remark,
                (footprint[:, 0].mean(), footprint[:, 1].max()),
                xytext=(0, 2.5),
                textcoords="offset points",
                ha="center",
                size=7,
                color=tuple(0.7 * colour),
                bbox={"boxstyle": "round,pad=0.12", "fc": "white", "lw": 0, "alpha": 0.75},
                zorder=6,
            )
        spread_labels(self.axes)
