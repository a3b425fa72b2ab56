"""Draws a site's zones, masks and stations over its map."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Polygon

from ..model import FloatArray, Scenario, Zone
from ..model.scenario import as_station, masked_cells
from ..model.zone_validation import corners_of
from .site import draw_cells
from .style import INK, literal

KEEP_OUT, SLOW, ONE_WAY = "#dc2626", "#d97706", "#2563eb"
_MOST_NAMED = 40
# How many one-way arrows fit along the longer side of the view.
_ARROWS = 26
# How many positions for a zone's label are tried along each side of the zone.
_PROBES = 15


def rule_points(scenario: Scenario) -> FloatArray:
    """Returns the positions of the stations, which a picture must include.

    Zones are left out, because they may reach far off the map.
    """
    places = [as_station(each).pose[:2] for each in scenario.stations.values()]
    return np.array(places, float).reshape(-1, 2)


def _inner_points(patch: Polygon, view: FloatArray, counts: FloatArray) -> FloatArray:
    """Returns the points of a lattice that lie inside the visible part of the zone."""
    corners = patch.get_xy()
    low, high = corners.min(axis=0).clip(*view), corners.max(axis=0).clip(*view)
    shares = [(np.arange(count) + 0.5) / count for count in counts.astype(int)]
    points = low + (high - low) * np.stack(np.meshgrid(*shares), axis=-1).reshape(-1, 2)
    inside: FloatArray = points[patch.get_path().contains_points(points)]
    return inside


def _draw_zone(axes: Axes, zone: Zone, view: FloatArray, named: bool) -> None:
    colour = KEEP_OUT if zone.keep_out else SLOW if zone.max_speed else ONE_WAY
    corners = corners_of(zone)
    patch = Polygon(
        corners,
        facecolor=(*to_rgb(colour), 0.13),
        edgecolor=(*to_rgb(colour), 0.55),
        linewidth=0.8,
        hatch="///" if zone.keep_out else None,
        zorder=1,
    )
    axes.add_artist(patch)
    if zone.direction is not None:
        pitch = np.ptp(view, axis=0).max() / _ARROWS
        counts = (np.ptp(corners.clip(*view), axis=0) / pitch).round().clip(1)
        x, y = _inner_points(patch, view, counts).T
        along = 0.45 * pitch * np.exp(1j * zone.direction) * np.ones(len(x))
        if len(x):
            looks: dict[str, Any] = {
                "angles": "xy",
                "scale_units": "xy",
                "scale": 1,
                "pivot": "mid",
                "zorder": 1,
            }
            axes.quiver(
                x, y, along.real, along.imag, color=ONE_WAY, alpha=0.5, width=0.003, **looks
            )
    points = _inner_points(patch, view, np.full(2, _PROBES))
    if named and zone.max_speed and not zone.keep_out and len(points):
        x, y = points[np.hypot(*(points - points.mean(axis=0)).T).argmin()]
        axes.text(x, y, f"{zone.max_speed:.3g} m/s", ha="center", va="center", size=7, color=SLOW)


def _draw_stations(axes: Axes, scenario: Scenario) -> None:
    for name, station in scenario.stations.items():
        x, y, yaw = as_station(station).pose
        nose = np.exp(1j * yaw) * np.array([1, -0.7 + 0.7j, -0.3, -0.7 - 0.7j, 1])
        shape = np.column_stack([nose.real, nose.imag])
        axes.plot(x, y, marker=shape, ms=8, mfc="white", mec=INK, mew=0.8, zorder=3)
        if len(scenario.stations) <= _MOST_NAMED:
            looks: dict[str, Any] = {
                "textcoords": "offset points",
                "ha": "center",
                "va": "top",
                "size": 6.5,
                "zorder": 20,
                "bbox": {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
            }
            axes.annotate(literal(name[:24]), (x, y), xytext=(0, -9), style="italic", **looks)


def draw_rules(axes: Axes, scenario: Scenario, view: FloatArray, pixels: float) -> None:
    for field, mask in scenario.masks().items():
        shades = np.zeros((256, 4))
        shades[:, :3] = to_rgb(KEEP_OUT if field == "keepout_mask" else SLOW)
        shades[1:101, 3] = np.linspace(0.08, 0.35, 100)
        cells = np.where(masked_cells(field, mask), mask.cells, 0)
        draw_cells(axes, mask, cells, shades, view, pixels)
    for zone in scenario.zones:
        _draw_zone(axes, zone, view, len(scenario.zones) <= _MOST_NAMED)
    _draw_stations(axes, scenario)


def legend_of(scenario: Scenario) -> list[tuple[str, str]]:
    """Returns a label and a colour for each kind of rule that the site has."""
    zones = scenario.zones
    kinds = [
        ("keep out", KEEP_OUT, scenario.keepout_mask or any(z.keep_out for z in zones)),
        ("slow", SLOW, scenario.speed_mask or any(z.max_speed for z in zones)),
        ("one-way", ONE_WAY, any(z.direction is not None for z in zones)),
    ]
    return [(words, colour) for words, colour, present in kinds if present]
