"""Lets a robot stay where it is if it is practically at its goal.

A car-like robot needs a whole manoeuvre to move a centimetre sideways. A fleet that is planned
again from its odometry has many robots with such an error.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from ..model import Pose, Trajectory
from ..robots.path import Path
from ..robots.planar import displacement, is_within, relative
from ..robots.rules import Rule, without_redundant
from .handover import path_of
from .near_passes import Stretch, StretchIndex

# If a start is within this many metres of its goal, the round trip was asked for, and is driven.
_SAME_POSE = 1e-4


def _is_needless(path: Path, pose: Pose, tolerance: float) -> bool:
    """True if `pose` is within tolerance of the goal, and the path only manoeuvres onto it."""
    vehicle, length = path.vehicle, path.end - path.start
    miss = relative(path.goal, pose)
    # On a long robot, a small angle moves the front a long way.
    if not is_within(miss, tolerance) or displacement(vehicle, miss) > 2.5 * tolerance:
        return False
    gain = displacement(vehicle, relative(path.goal, path.pose_at(path.start)))
    # A robot that drives in only one direction needs a whole circle.
    one_gear = vehicle.forward_only or vehicle.reverse_only
    longest = (3 * math.pi if one_gear else math.pi) * vehicle.turning_radius
    return gain > _SAME_POSE and 2 * gain < length < longest


def needless_manoeuvres(
    candidates: Mapping[str, Pose],
    paths: Mapping[str, Path],
    reserved: Iterable[Trajectory],
    tolerance: float,
) -> list[str]:
    """Returns the `candidates` that are near enough to their goals, and are in no robot's way.

    `candidates` has the pose at which each of them stands.
    """
    names = [
        name for name, pose in candidates.items() if _is_needless(paths[name], pose, tolerance)
    ]
    if not names:
        return []
    paths = {**paths, **{t.name: path_of(t, t.vehicle) for t in reserved if t.vehicle}}
    index = StretchIndex(
        {name: Stretch(r, r.start, r.end) for name, r in paths.items() if name not in names}
    )
    among = StretchIndex(
        {name: Stretch(paths[name], paths[name].start, paths[name].start) for name in names}
    )
    needed = set()
    for name in names:
        path = paths[name]
        gain = displacement(path.vehicle, relative(path.goal, path.pose_at(path.start)))
        margin = max(path.segments[0].clearance - gain, 0.0)
        if any(index.near_passes(name, Stretch(path, path.start, path.start), margin)):
            needed.add(name)
    # A candidate that must move may in turn need its neighbours to move as planned.
    waiting = list(needed)
    while waiting:
        path = paths[name := waiting.pop()]
        whole = Stretch(path, path.start, path.end)
        for near_pass in among.near_passes(name, whole, 0.9 * path.segments[0].clearance):
            if near_pass.other not in needed:
                needed.add(near_pass.other)
                waiting.append(near_pass.other)
    return [name for name in names if name not in needed]


def bypassing(rules: Iterable[Rule], names: Iterable[str]) -> list[Rule]:
    """Returns the rules without the named robots, but with the order that they implied.

    For example, if C waits for B and B waits for A, then without B, C waits for A.
    """
    rules = list(rules)
    for name in names:
        own = [each for each in rules if each.follower == name]
        through = [
            Rule(after.follower, after.follower_distance, before.leader, before.leader_distance)
            for after in rules
            if after.leader == name
            for before in own
            if before.follower_distance < after.leader_distance and before.leader != after.follower
        ]
        rules = without_redundant(
            [*(each for each in rules if name not in (each.follower, each.leader)), *through]
        )
    return rules
