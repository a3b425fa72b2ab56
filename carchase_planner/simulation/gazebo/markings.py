"""Keep-out areas and stations, painted on a Gazebo world's floor. Nothing collides with them."""

from __future__ import annotations

from xml.etree.ElementTree import Element

import numpy as np

from ...model import GridMap, Pose, Scenario
from ...model.names import ros_name
from ...model.scenario import as_station, masked_cells
from ...model.zone_validation import corners_of
from ...robots.planar import compose
from ..walls import merged_cells
from .sdf import add, add_visual, box, prism

MAX_MASK_BOXES = 2000
_KEEP_OUT_COLOUR = (0.86, 0.3, 0.3)
_STATION_COLOUR = (0.05, 0.5, 0.45)
_PAINT_THICKNESS = 0.005
# In the station's frame, for a vehicle that is 1 m long. The notch is at the station's position.
_ARROWHEAD = ((0.6, 0.0), (-0.25, 0.35), (0.0, 0.0), (-0.25, -0.35))


def _add_mask(link: Element, mask: GridMap) -> None:
    """A ragged mask is drawn with larger cells, which cover all of the masked ones."""
    cells, side = masked_cells("keepout_mask", mask), mask.resolution
    while len(rectangles := merged_cells(cells)) > MAX_MASK_BOXES:
        cells = np.pad(cells, [(0, count % 2) for count in cells.shape])
        cells, side = cells.reshape(len(cells) // 2, 2, -1, 2).max(axis=(1, 3)), 2 * side
    for index, (left, bottom, right, top) in enumerate(rectangles):
        middle = Pose((left + right) / 2 * side, (bottom + top) / 2 * side, 0.0)
        x, y, yaw = compose(Pose(*mask.origin), middle)
        shape = box((right - left) * side, (top - bottom) * side, _PAINT_THICKNESS)
        pose = (x, y, _PAINT_THICKNESS / 2, 0, 0, yaw)
        add_visual(link, f"keep_out_mask_{index}", shape, pose, _KEEP_OUT_COLOUR)


def add_markings(site: Element, scenario: Scenario) -> None:
    link = add(site, "link", "markings")
    for index, zone in enumerate(scenario.zones):
        if zone.keep_out:
            corners = corners_of(zone)
            shape = prism((corners - corners[0]).tolist(), _PAINT_THICKNESS)
            pose = (*corners[0].tolist(), 0, 0, 0, 0)
            add_visual(link, f"keep_out_zone_{index}", shape, pose, _KEEP_OUT_COLOUR)
    if scenario.keepout_mask is not None:
        _add_mask(link, scenario.keepout_mask)

    length = max(robot.vehicle.front + robot.vehicle.back for robot in scenario.robots)
    arrowhead = prism([(x * length, y * length) for x, y in _ARROWHEAD], 2 * _PAINT_THICKNESS)
    for index, (name, station) in enumerate(scenario.stations.items()):
        x, y, yaw = as_station(station).pose
        # The index keeps two names apart that `ros_name` makes the same.
        label = f"station_{index}_{ros_name(name)}"
        add_visual(link, label, arrowhead, (x, y, 0, 0, 0, yaw), _STATION_COLOUR)
