"""Looks for a way to the goal by brute force, with shapely and none of the planner's geometry.

A way that it finds can be driven, so it refutes a claim that there is none. It misses those that
have only a centimetre or two to spare.
"""

import itertools

import numpy as np

from helpers.shapely_judge import footprints, shapely, walls

SPARE = 0.02
"""Metres beyond the clearance at each probe. No corner moves twice that between two."""
HEADINGS = 16
NOTCH = 2 * np.pi / HEADINGS
MOST_CURVES = 60


def driven(poses, length, curvature):
    """The poses after an arc; all three broadcast."""
    x, y, yaw = np.moveaxis(poses, -1, 0)
    turn = length * curvature
    chord, heading = length * np.sinc(turn / (2 * np.pi)), yaw + turn / 2
    return np.stack([x + chord * np.cos(heading), y + chord * np.sin(heading), yaw + turn], -1)


class Floor:
    def __init__(self, site, vehicle, clearance):
        self.walls, self.vehicle, self.gap = walls(site), vehicle, clearance + SPARE
        self.reach = np.hypot(max(vehicle.front, vehicle.back), vehicle.width / 2)
        # The corners of a buffer are chords, which fall a little short.
        self.margin = self.walls.buffer(1.005 * self.gap, 8)
        shapely.prepare(self.margin)

    def along(self, poses, length, curvature):
        """The ends of those arcs that are free all the way."""
        curvature = np.broadcast_to(curvature, len(poses))
        travel = abs(length) * (1 + self.reach * np.abs(curvature).max(initial=0))
        # Most that are blocked are found by the first, coarse round.
        for probes in 2, int(travel / (2 * SPARE)) + 1:
            lengths = length * np.arange(1, probes + 1) / probes
            passed = driven(poses[:, None], lengths, curvature[:, None]).reshape(-1, 3)
            hit = shapely.intersects(self.margin, footprints(self.vehicle, passed))
            free = ~hit.reshape(-1, probes).any(axis=1)
            poses, curvature = poses[free], curvature[free]
        return driven(poses, length, curvature)

    def straight_out(self, pose, directions):
        """The pose if it has room, or else where a short line that gets no nearer finds some."""
        found = []
        for direction in directions:
            lengths = np.arange(0, self.vehicle.front + self.vehicle.back, SPARE / 4)
            line = driven(np.array(pose), direction * lengths, 0)
            gaps = shapely.distance(self.walls, footprints(self.vehicle, line))
            out = np.argmax(gaps > self.gap)
            if gaps[out] > self.gap and gaps[: out + 1].min() >= gaps[0] > 0:
                found.append(line[out])
        return np.reshape(found, (-1, 3))

    def joins(self, start, goal, direction):
        """Whether an arc, a line and an arc lead there, all in one direction."""
        radius = self.vehicle.turning_radius
        for first, last in itertools.product((1, -1), repeat=2):
            a, b = (
                complex(x, y) + side * radius * 1j * np.exp(1j * yaw)
                for (x, y, yaw), side in ((start, first), (goal, last))
            )
            offset = (last - first) * radius
            if abs(b - a) <= abs(offset):
                continue
            line = direction * np.sqrt(abs(b - a) ** 2 - offset**2)
            heading = np.angle((b - a) / complex(line, offset))
            arcs = [
                direction * radius * (direction * side * turn % (2 * np.pi))
                for side, turn in ((first, heading - start[2]), (last, goal[2] - heading))
            ]
            pose = start[None]
            for move in (arcs[0], first / radius), (line, 0), (arcs[1], last / radius):
                pose = self.along(pose, *move)
            if len(pose):
                assert np.allclose(pose[0, :2], goal[:2], rtol=0, atol=1e-5)
                return True
        return False


def finds_a_way(site, robot, clearance):
    """Floods the map with arcs from the start, and joins the poses nearest the goal to it."""
    vehicle = robot.vehicle
    floor, directions = Floor(site, vehicle, clearance), (1,) if vehicle.forward_only else (1, -1)
    goals = floor.straight_out(robot.goal, [-each for each in directions])
    front = floor.straight_out(robot.start, directions)
    if not len(goals) or not len(front):
        return False
    step, lock = 0.5, 1 / vehicle.turning_radius
    seen, reached = set(), []
    while len(front):
        reached.append(front)
        fresh = []
        for direction, notches in itertools.product(directions, (0, 1, -1)):
            # Arcs end on evenly spaced headings if they can, since doors lie along the axes.
            turn = (np.round(front[:, 2] / NOTCH) + notches) * NOTCH - front[:, 2]
            curvature = np.clip(turn / (direction * step), -lock, lock)
            ends = driven(front, direction * step, curvature)
            unseen = [cell not in seen for cell in cells_of(ends, step)]
            ends = floor.along(front[unseen], direction * step, curvature[unseen])
            for pose, cell in zip(ends, cells_of(ends, step), strict=True):
                if cell not in seen:
                    seen.add(cell)
                    fresh.append(pose)
        front = np.reshape(fresh, (-1, 3))
    poses = np.concatenate(reached)
    for goal, direction in itertools.product(goals, directions):
        run_up = driven(goal, -direction * vehicle.turning_radius, 0)
        askew = np.abs(np.angle(np.exp(1j * (poses[:, 2] - goal[2]))))
        miss = np.hypot(*(poses - run_up)[:, :2].T) + askew * vehicle.turning_radius
        if any(floor.joins(each, goal, direction) for each in poses[miss.argsort()[:MOST_CURVES]]):
            return True
    return False


def cells_of(poses, step):
    cells = np.floor(poses / [0.7 * step, 0.7 * step, NOTCH] + 0.5).astype(int)
    cells[:, 2] %= HEADINGS
    return list(map(tuple, cells.tolist()))
