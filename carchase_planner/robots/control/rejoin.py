"""Searches for a manoeuvre that takes a robot back onto its path, or round a neighbour.

The control loop has no map. The manoeuvre stays in the corridor of free space that the plan gives
for each side of the path. The search is weighted A* over short arcs, forward and in reverse, and it
expands a batch of nodes at a time. It is a generator, so that it can be spread over many ticks.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ...model import FloatArray, Pose, Vehicle, wrap_angle
from ..areas import OneWayZones
from ..boxes import BoxSet, footprints
from ..segment import Arc, Segment

_BATCH, _MOST_BATCHES = 48, 80
# A coarse attempt and then a fine one, each as (step, cushion). The step is a fraction of the
# turning radius or the footprint's length, whichever is less. The cushion is the metres that are
# kept free in addition to the margins.
_ATTEMPTS = (0.1, 0.025), (0.05, 0.015)
# The curvatures that are tried, as fractions of full lock.
_STEERING = np.array([-1.0, -0.5, -0.15, 0.0, 0.15, 0.5, 1.0])
# This fraction is added to the path's own curvature, so that the robot can converge on a bend.
_SLIGHT = 0.15
# The cost of a change of direction, in steps.
_CUSP_COST = 4.0
# The cost of steering from straight to full lock, in steps.
_STEERING_COST = 0.7
# The weight of the heuristic.
_WEIGHT = 2.0
# Metres off the path within which the ordinary controller takes over.
_JOINED = 0.025
# Metres by which a robot that is inside a margin may go deeper. It could not turn otherwise.
_HAIR = 0.005
# Metres by which a robot may move further from the path than it starts, where there is room.
_SWING = 0.05
# A manoeuvre's segments state this small clearance, so that they are driven with little sway.
_CLEARANCE = 0.02

_NODE = np.dtype(
    [
        ("pose", float, 3),
        ("place", float),
        ("error", float),
        # Metres inside each margin: left, right, round other robots, and at the segment's ends.
        ("depth", float, 4),
        ("length", float),  # of the arc that led here; negative in reverse
        ("curvature", float),
        ("cost", float),
        ("priority", float),
        ("parent", np.intp),
    ]
)
_Nodes = NDArray[np.void]


class RejoinQuery(NamedTuple):
    vehicle: Vehicle
    max_curvature: float
    segment: Segment
    pose: Pose
    place: float
    """The place on the segment that is abreast of `pose`."""
    earliest: float
    """The robot may use the segment from here to `latest`."""
    latest: float
    target: float
    """The robot must be back on the segment at or beyond this place, or get to `stop`."""
    stop: float
    max_error: float
    """Metres by which the robot may leave the path, unless it is further off already."""
    stop_error: float
    """Metres off the path that are acceptable if the manoeuvre ends at `stop`."""
    max_depth: float
    """No search is made from a pose that is deeper than this in an obstacle or another robot."""
    map_margin: float
    """Metres to keep from the map's obstacles."""
    neighbours: FloatArray
    """The boxes of nearby robots, each grown by the margin that is to be kept from it."""
    one_way: OneWayZones = OneWayZones()


class Rejoin(NamedTuple):
    segments: list[Segment]
    ends_at: float
    """The place on the path at which the manoeuvre ends."""
    furthest: float
    """The furthest place on the path that the manoeuvre reaches."""


def _side_errors(vehicle: Vehicle, across: FloatArray, turn: FloatArray) -> FloatArray:
    """Returns rows of how far the footprint juts out to the left and right of the planned one."""
    front, back = across + vehicle.front * np.sin(turn), across - vehicle.back * np.sin(turn)
    return np.column_stack([np.maximum(front, back), -np.minimum(front, back)])


class _Corridor:
    """The segment and the free space beside it, as closely spaced samples."""

    def __init__(self, query: RejoinQuery, spacing: float) -> None:
        segment = query.segment
        count = math.ceil((query.latest - query.earliest) / spacing) + 2
        self._places = np.linspace(query.earliest, query.latest, count)
        self._poses = np.array([segment.pose_at(each) for each in self._places.tolist()])
        arcs = map(segment.arc_at, self._places.tolist())
        rooms = ((arc.room_left, arc.room_right) for arc in arcs)
        self._usable = np.array(
            [[_core.usable_room(r, query.map_margin) for r in both] for both in rooms]
        )
        self._query, self._neighbours = query, BoxSet(query.neighbours)
        # Beyond the segment's ends, only the clearance is known to be free.
        self._end_room = max(segment.clearance - query.map_margin, 0.03)

    def _index(self, places: FloatArray) -> NDArray[np.intp]:
        return np.minimum(np.searchsorted(self._places, places), len(self._places) - 1)

    def _offsets(self, poses: FloatArray, places: FloatArray) -> tuple[FloatArray, ...]:
        index = self._index(places)
        dx, dy, turn = (poses - self._poses[index]).T
        cos, sin = np.cos(self._poses[index, 2]), np.sin(self._poses[index, 2])
        along = self._query.segment.direction * (cos * dx + sin * dy)
        return self._places[index] + along, cos * dy - sin * dx, wrap_angle(turn)

    def measure(self, nodes: _Nodes) -> None:
        """Fill in each node's place, error and depths. Its `place` must already hold a guess."""
        vehicle, segment = self._query.vehicle, self._query.segment
        places = self._offsets(nodes["pose"], nodes["place"])[0]
        places, across, turn = self._offsets(nodes["pose"], places)
        sides = _side_errors(vehicle, across, turn)
        nodes["place"], nodes["error"] = places, sides.max(axis=1)
        # A footprint that is turned has corners ahead of and behind the one on the path.
        jut = vehicle.width / 2 * abs(np.sin(turn))
        room = np.minimum(*(self._usable[self._index(places + each)] for each in (jut, -jut)))
        nodes["depth"][:, :2] = np.maximum(sides - room, 0)
        beyond = jut + np.maximum(segment.start - places, places - segment.end)
        nodes["depth"][:, 3] = np.maximum(beyond - self._end_room, 0)

    def measure_neighbours(self, nodes: _Nodes) -> None:
        rows, _, gaps = self._neighbours.near(footprints(self._query.vehicle, nodes["pose"]), 0.0)
        nodes["depth"][:, 2] = 0
        np.maximum.at(nodes["depth"][:, 2], rows, -gaps)


class _Search:
    def __init__(self, query: RejoinQuery, step: float) -> None:
        vehicle = query.vehicle
        self._query = query
        self._step = min(vehicle.turning_radius, vehicle.front + vehicle.back) * step
        self._corridor = _Corridor(query, self._step / 4)
        self.nodes = np.zeros(1, _NODE)
        self.nodes["pose"], self.nodes["place"], self.nodes["parent"] = query.pose, query.place, -1
        self._corridor.measure(self.nodes)
        self._corridor.measure_neighbours(self.nodes)
        self._root = self.nodes[0].copy()
        self._open = np.array([self._root["depth"].max() <= query.max_depth + query.map_margin])
        self._seen: set[tuple[int, ...]] = set()

    def expand(self) -> int | None:
        """Expand one batch. Returns a goal node's index, -1 on failure, or None to go on."""
        waiting = np.flatnonzero(self._open)
        if not len(waiting):
            return -1
        batch = waiting[np.argsort(self.nodes["priority"][waiting], kind="stable")[:_BATCH]]
        self._open[batch] = False
        children = self._allowed(self._children(batch))
        self.nodes = np.concatenate([self.nodes, children])
        self._open = np.concatenate([self._open, np.ones(len(children), bool)])
        done = np.flatnonzero(self._is_done(children))
        if not len(done):
            return None
        return len(self.nodes) - len(children) + int(done[children["priority"][done].argmin()])

    def _children(self, batch: NDArray[np.intp]) -> _Nodes:
        query, step = self._query, self._step
        gears = [float(gear) for gear in (1, -1) if query.vehicle.speed(gear)]
        moves = np.array([*itertools.product(gears, _STEERING)])
        gear, steering = np.tile(moves, (len(batch), 1)).T
        indices = np.repeat(batch, len(moves))
        parents = self.nodes[indices]
        onward = gear == query.segment.direction
        # A step towards the stop is cut short to end there.
        to_stop = (query.stop - parents["place"]) * np.where(onward, 1, -1)
        metres = np.where(onward | (to_stop > step / 10), np.clip(to_stop, step / 10, step), step)
        nodes = np.zeros(len(indices), _NODE)
        nodes["parent"], nodes["length"] = indices, gear * metres
        arcs = map(query.segment.arc_at, self.nodes["place"][batch].tolist())
        bend = np.repeat([arc.curvature for arc in arcs], len(moves)) * (abs(steering) == _SLIGHT)
        most = query.max_curvature
        nodes["curvature"] = np.clip(bend + steering * most, -most, most)
        turn = nodes["length"] * nodes["curvature"]
        chord = nodes["length"] * np.sinc(turn / math.tau)
        heading = parents["pose"][:, 2] + turn / 2
        moved = np.column_stack([chord * np.cos(heading), chord * np.sin(heading), turn])
        nodes["pose"] = parents["pose"] + moved
        nodes["place"] = parents["place"] + np.where(onward, metres, -metres)
        cusp = nodes["length"] * parents["length"] < 0
        swing = abs(nodes["curvature"] - parents["curvature"]) / query.max_curvature
        nodes["cost"] = (
            parents["cost"] + metres + step * (_CUSP_COST * cusp + _STEERING_COST * swing)
        )
        return nodes

    def _allowed(self, nodes: _Nodes) -> _Nodes:
        query, root, step = self._query, self._root, self._step
        self._corridor.measure(nodes)
        keep = nodes["error"] <= max(query.max_error, root["error"] + _SWING)
        keep &= nodes["place"] >= min(query.earliest, root["place"]) - step / 10
        keep &= nodes["place"] <= max(query.latest, root["place"]) + step / 5
        keep &= ~query.one_way.forbid(nodes["pose"], np.sign(nodes["length"]))
        nodes = nodes[keep]
        # A corner may cut into something between two nodes.
        halfway, parents = nodes.copy(), self.nodes[nodes["parent"]]
        for field in "pose", "place":
            halfway[field] = (nodes[field] + parents[field]) / 2
        self._corridor.measure(halfway)
        both = np.concatenate([nodes, halfway])
        self._corridor.measure_neighbours(both)
        nodes, halfway = np.split(both, 2)
        # A robot that has got out of a margin must stay out.
        before = parents["depth"]
        deepest = np.where(before > 0, np.minimum(before, root["depth"] + _HAIR) + _HAIR, 0)
        nodes = nodes[(np.maximum(nodes["depth"], halfway["depth"]) <= deepest).all(axis=1)]
        along = np.maximum(min(query.target, query.stop) - nodes["place"], 0)
        to_go = np.maximum(along, 4 * nodes["error"])
        nodes["priority"] = nodes["cost"] + _WEIGHT * (to_go + nodes["error"])
        nodes = nodes[np.argsort(nodes["priority"], kind="stable")]

        # Keep only the first node in each cell of a grid over position, heading and direction.
        x, y, yaw = (nodes["pose"] - root["pose"]).T
        cos, sin = math.cos(root["pose"][2]), math.sin(root["pose"][2])
        cells = [(cos * x + sin * y) * 2 / step, (cos * y - sin * x) * 10 / step, yaw * 40]
        keys = np.column_stack([*np.round(cells), np.sign(nodes["length"])]).astype(int).tolist()
        fresh = []
        for row, key in enumerate(map(tuple, keys)):
            if key not in self._seen:
                self._seen.add(key)
                fresh.append(row)
        return np.take(nodes, np.array(fresh, np.intp))

    def _is_done(self, nodes: _Nodes) -> NDArray[np.bool_]:
        query = self._query
        joined = (nodes["error"] <= _JOINED) & (nodes["place"] >= query.target)
        at_stop = abs(nodes["place"] - query.stop) <= self._step / 5
        done: NDArray[np.bool_] = joined | (at_stop & (nodes["error"] <= query.stop_error))
        return done

    def rejoin_through(self, index: int) -> Rejoin:
        chain = [self.nodes[index]]
        while chain[0]["parent"] >= 0:
            chain.insert(0, self.nodes[chain[0]["parent"]])
        segments, distance = [], 0.0
        limit = self._query.segment.lowest_limit(self._query.earliest, self._query.latest)
        for forward, steps in itertools.groupby(
            itertools.pairwise(chain), lambda step: step[1]["length"] > 0
        ):
            arcs = []
            for before, node in steps:
                pose = Pose(*before["pose"].tolist())
                arcs.append(Arc(distance, pose, float(node["curvature"]), speed_limit=limit))
                distance += abs(float(node["length"]))
            segments.append(Segment(1 if forward else -1, tuple(arcs), distance, None, _CLEARANCE))
        end, stop = float(chain[-1]["place"]), self._query.stop
        furthest = min(max(float(each["place"]) for each in chain), stop)
        return Rejoin(segments, stop if abs(end - stop) <= self._step / 5 else end, furthest)


def search_rejoin(query: RejoinQuery) -> Generator[None, None, Rejoin | None]:
    for step, cushion in _ATTEMPTS:
        neighbours = query.neighbours.copy()
        neighbours[:, 5] += cushion
        search = _Search(
            query._replace(neighbours=neighbours, map_margin=query.map_margin + cushion), step
        )
        for _ in range(_MOST_BATCHES):
            yield
            if (index := search.expand()) is not None:
                if index >= 0:
                    return search.rejoin_through(index)
                break
    return None
