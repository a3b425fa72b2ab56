"""Seeded sites, fleets and options for the property tests."""

import dataclasses
import math
import os

import numpy as np

from carchase_planner import DiscMap, GridMap, Pose, Robot, Scenario, Vehicle

from helpers.shapely_judge import footprints, shapely, walls

SEEDS = range(int(os.environ.get("CARCHASE_PROPERTY_ROUNDS", 60)))
SIDE = 14.0


def random_site(random):
    if random.random() < 0.3:
        discs = random.uniform([0, 0, 0.05], [SIDE, SIDE, 1.2], (random.integers(12), 3))
        return DiscMap((SIDE, SIDE), [tuple(disc) for disc in discs.tolist()])
    resolution = float(random.choice([0.03, 0.05, 0.1, 0.25]))
    side = round(SIDE / resolution)
    cells = np.zeros((side, side), np.int8)
    for _ in range(random.integers(9)):
        row, column = random.integers(side, size=2)
        height, width = random.permutation(random.integers(1, [side // 2, side // 10]))
        cells[row : row + height, column : column + width] = random.choice([100, -1])
    return GridMap(cells, resolution)


def random_vehicle(random):
    def sometimes(chance, low, high):
        return random.uniform(low, high) * (random.random() < chance)

    return Vehicle(
        random.uniform(0.2, 1.3),
        sometimes(0.9, 0.02, 0.5),
        random.uniform(0.2, 0.9),
        random.choice([0.1, 0.5, 1, 2.5]) * random.uniform(0.7, 1.3),
        random.uniform(0.3, 3),
        sometimes(0.4, 0.2, 2),
        sometimes(0.4, 0.2, 3),
        bool(random.random() < 0.1),
    )


def slowed_for_bends(vehicle, random):
    steering_time = random.choice([0, 0.05, 0.6, 0.6, 3]) * random.uniform(0.5, 1.5)
    lateral = random.choice([0, 0, 0.1, 1]) * random.uniform(0.5, 1.5)
    return dataclasses.replace(
        vehicle, steering_time=steering_time, max_lateral_acceleration=lateral
    )


def random_pose(random, vehicle, obstacles, taken, overlap):
    """Free, and often as near to something as it can get; rarely anywhere at all."""

    def is_free(pose):
        footprint = footprints(vehicle, pose, overlap - 1e-3)[0]
        return (
            not obstacles.intersects(footprint) and not shapely.intersects(footprint, taken).any()
        )

    pose = np.array([-1.0, -1, 0])
    while pose[0] < 0 or not (is_free(pose) or random.random() < 0.005):
        pose = random.uniform([0, 0, -math.pi], [SIDE, SIDE, math.pi])
        if random.random() < 0.3:
            pose[2] = random.integers(4) * math.pi / 2
    if random.random() < 0.4 and not vehicle.forward_only:
        towards = taken[-1].centroid.coords[0] if taken else (0, 0)
        step = np.append(towards - pose[:2], 0) / 4
        for _ in range(14):
            pose, step = (pose + step, step) if is_free(pose + step) else (pose, step / 2)
    taken.append(footprints(vehicle, pose)[0])
    return Pose(*pose.tolist())


def random_request(seed):
    random = np.random.default_rng(seed)
    options = {
        "solver": str(random.choice(["auto", "auto", "lns", "cbs", "ecbs"])),
        "cache": str(random.choice(["off", "state", "paper", "context"])),
        "heuristic": str(random.choice(["hybrid", "hybrid", "exact"])),
        "batch_size": int(random.integers(4)),
        "threads": int(random.integers(1, 4)),
        "seed": seed,
        "clearance": float(random.choice([0, 0, 0.05, 0.2])),
        "start_tolerance": float(random.choice([0, 0, 0.05])),
        "sample_spacing": float(random.choice([0, 0, 0.3, 5])),
        "improve_time": float(random.choice([0, 0, 0.02])),
        "time_limit": 1.0,
    }
    site = random_site(random)
    obstacles, starts, goals, robots = walls(site), [], [], []
    for index in range(random.integers(1, 9)):
        vehicle = random_vehicle(random)
        if seed % 3:
            vehicle = slowed_for_bends(vehicle, np.random.default_rng([seed, index]))
        start = random_pose(random, vehicle, obstacles, starts, options["start_tolerance"] / 2)
        goal = random_pose(random, vehicle, obstacles, goals, 0)
        robots.append(Robot(f"r{index}", vehicle, start, goal))
    return Scenario(site, robots), options
