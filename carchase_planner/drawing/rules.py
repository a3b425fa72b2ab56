"""Draws a site's zones, masks and stations over its map."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Polygon

from ..formats.text.display import counted
from ..model import FloatArray, Scenario, Station, Zone
from ..model.scenario import as_station, masked_cells
from ..model.zone_validation import corners_of
from .site import draw_cells
from .style import INK, literal

KEEP_OUT, SLOW, ONE_WAY = "#dc2626", "#d97706", "#2563eb"
DOOR, CAPACITY, NO_PARKING = "#7c3aed", "#be185d", "#5b677a"
LOAD, PARKING, CHARGER = "#92602e", "#0e7490", "#169954"
_MOST_NAMED = 40
# How many one-way arrows fit along the longer side of the view.
_ARROWS = 26
# How many positions for a zone's label are tried along each side of the zone.
_PROBES = 15
_LONGEST_NAME = 24


def _load_corners(scenario: Scenario) -> list[list[tuple[float, float]]]:
    stations = scenario.load_areas().values()
    return [each.load_area.corners(each.pose) for each in stations if each.load_area]


def rule_points(scenario: Scenario) -> FloatArray:
    """Returns the positions of the stations and their load areas, which a picture must include.

    Zones are left out, because they may reach far off the map.
    """
    places = [as_station(each).pose[:2] for each in scenario.stations.values()]
    places += [each for corners in _load_corners(scenario) for each in corners]
    return np.array(places, float).reshape(-1, 2)


def _inner_points(patch: Polygon, view: FloatArray, counts: FloatArray) -> FloatArray:
    """Returns the points of a lattice that lie inside the visible part of the zone."""
    corners = patch.get_xy()
    low, high = corners.min(axis=0).clip(*view), corners.max(axis=0).clip(*view)
    shares = [(np.arange(count) + 0.5) / count for count in counts.astype(int)]
    points = low + (high - low) * np.stack(np.meshgrid(*shares), axis=-1).reshape(-1, 2)
    inside: FloatArray = points[patch.get_path().contains_points(points)]
    return inside


def _colour_of(zone: Zone) -> str:
    """A zone with several rules gets the colour of the first in this list."""
    rules = [
        (KEEP_OUT, zone.keep_out),
        (DOOR, zone.door),
        (SLOW, zone.max_speed),
        (ONE_WAY, zone.direction is not None),
        (CAPACITY, zone.capacity),
    ]
    return next((colour for colour, is_set in rules if is_set), NO_PARKING)


def _label_of(zone: Zone) -> str:
    """Returns what the zone's colour does not tell, with a line for each rule."""
    lines = [
        zone.door and literal(zone.door[:_LONGEST_NAME]),
        zone.max_speed and f"{zone.max_speed:.3g} m/s",
        zone.capacity and f"max {counted(int(zone.capacity), 'robot')}",
        zone.no_parking and _colour_of(zone) != NO_PARKING and "no parking",
    ]
    return (
        "" if zone.keep_out else "\n".join(each for each in lines if isinstance(each, str) and each)
    )


def _draw_zone(axes: Axes, zone: Zone, view: FloatArray, named: bool) -> None:
    colour = _colour_of(zone)
    corners = corners_of(zone)
    patch = Polygon(
        corners,
        facecolor=(*to_rgb(colour), 0.3 if colour == DOOR else 0.13),
        edgecolor=(*to_rgb(colour), 0.55),
        linewidth=0.8,
        linestyle="--" if colour == NO_PARKING else "-",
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
    if named and (label := _label_of(zone)) and len(points):
        x, y = points[np.hypot(*(points - points.mean(axis=0)).T).argmin()]
        axes.text(x, y, label, ha="center", va="center", size=7, color=colour)


def _draw_station(axes: Axes, name: str, station: Station, named: bool) -> None:
    """Draws an arrow, which is filled for parking or a charger. For both, its rim is parking's."""
    (x, y, yaw), area = station.pose, station.load_area
    fill = CHARGER if station.charger else PARKING if station.parking else "white"
    rim = PARKING if station.parking else CHARGER if station.charger else INK
    nose = np.exp(1j * yaw) * np.array([1, -0.7 + 0.7j, -0.3, -0.7 - 0.7j, 1])
    shape = np.column_stack([nose.real, nose.imag])
    axes.plot(x, y, marker=shape, ms=8, mfc=fill, mec=rim, mew=0.8, zorder=3)
    if named:
        # The name goes below the station, unless it would cover the load area there.
        is_above = area is not None and np.sin(yaw) * np.sign(area.near + area.far) < -0.5
        looks: dict[str, Any] = {
            "xytext": (0, 9 if is_above else -9),
            "textcoords": "offset points",
            "ha": "center",
            "va": "bottom" if is_above else "top",
            "size": 6.5,
            "color": rim,
            "zorder": 20,
            "bbox": {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
        }
        axes.annotate(literal(name[:_LONGEST_NAME]), (x, y), style="italic", **looks)


def _draw_stations(axes: Axes, scenario: Scenario) -> None:
    fill = (*to_rgb(LOAD), 0.35)
    loads = PolyCollection(
        _load_corners(scenario), facecolors=fill, edgecolors=LOAD, linewidths=0.8
    )
    axes.add_collection(loads, autolim=False)
    for name, station in scenario.stations.items():
        _draw_station(axes, name, as_station(station), len(scenario.stations) <= _MOST_NAMED)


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
    zones, stations = scenario.zones, [as_station(each) for each in scenario.stations.values()]
    kinds = [
        ("keep out", KEEP_OUT, scenario.keepout_mask or any(z.keep_out for z in zones)),
        ("slow", SLOW, scenario.speed_mask or any(z.max_speed for z in zones)),
        ("one-way", ONE_WAY, any(z.direction is not None for z in zones)),
        ("no parking", NO_PARKING, any(z.no_parking for z in zones)),
        ("capacity", CAPACITY, any(z.capacity for z in zones)),
        ("door", DOOR, any(z.door for z in zones)),
        ("load area", LOAD, any(s.load_area for s in stations)),
        ("parking", PARKING, any(s.parking for s in stations)),
        ("charger", CHARGER, any(s.charger for s in stations)),
    ]
    return [(words, colour) for words, colour, present in kinds if present]
