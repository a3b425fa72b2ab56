"""Spares a robot that is all but at its goal the manoeuvre that getting there exactly would take.

A fleet that is planned again from its odometry has many such robots.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping

from ..model import Pose, Trajectory
from .encounters import Stretch, Traffic
from .handover import route_of
from .planar import displacement, is_within, relative
from .route import Route
from .rules import Rule, without_redundant

# A start this near its goal, in metres, was put there: the round trip is what was asked for.
_SAME_POSE = 1e-4


def _is_fidget(route: Route, pose: Pose, tolerance: float) -> bool:
    vehicle, length = route.vehicle, route.end - route.start
    miss = relative(route.goal, pose)
    # On a long body, a small angle is a long way.
    if not is_within(miss, tolerance) or displacement(vehicle, miss) > 2.5 * tolerance:
        return False
    gain = displacement(vehicle, relative(route.goal, route.pose_at(route.start)))
    # A robot that cannot reverse needs a whole circle.
    longest = (3 * math.pi if vehicle.forward_only else math.pi) * vehicle.turning_radius
    return gain > _SAME_POSE and 2 * gain < length < longest


def fidgets(
    candidates: Mapping[str, Pose],
    routes: Mapping[str, Route],
    reserved: Iterable[Trajectory],
    tolerance: float,
) -> Iterator[str]:
    """Those of the robots, standing at those poses, that need not move for themselves or others."""
    names = [name for name, pose in candidates.items() if _is_fidget(routes[name], pose, tolerance)]
    if not names:
        return
    routes = {**routes, **{t.name: route_of(t, t.vehicle) for t in reserved if t.vehicle}}
    traffic = Traffic(
        {name: Stretch(r, r.start, r.end) for name, r in routes.items() if name not in names}
    )
    among = Traffic(
        {name: Stretch(routes[name], routes[name].start, routes[name].start) for name in names}
    )
    needed = set()
    for name in names:
        route = routes[name]
        gain = displacement(route.vehicle, relative(route.goal, route.pose_at(route.start)))
        margin = max(route.legs[0].clearance - gain, 0.0)
        if any(traffic.encounters(name, Stretch(route, route.start, route.start), margin)):
            needed.add(name)
    # One that does move may need its neighbours to move as planned.
    waiting = list(needed)
    while waiting:
        route = routes[name := waiting.pop()]
        whole = Stretch(route, route.start, route.end)
        for encounter in among.encounters(name, whole, 0.9 * route.legs[0].clearance):
            if encounter.other not in needed:
                needed.add(encounter.other)
                waiting.append(encounter.other)
    yield from (name for name in names if name not in needed)


def bypassing(rules: Iterable[Rule], names: Iterable[str]) -> list[Rule]:
    """The rules without those robots, and with all that followed from the rules through them."""
    rules = list(rules)
    for name in names:
        own = [each for each in rules if each.follower == name]
        through = [
            Rule(after.follower, after.hold, before.leader, before.release)
            for after in rules
            if after.leader == name
            for before in own
            if before.hold < after.release and before.leader != after.follower
        ]
        rules = without_redundant(
            [*(each for each in rules if name not in (each.follower, each.leader)), *through]
        )
    return rules
