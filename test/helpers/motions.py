"""Puts motions that are written out sample by sample to the final check."""

import numpy as np

from carchase_planner import Plan, Status, Trajectory, check_plan

from helpers.scenes import FLOOR, TUG, fleet


def judge(*motions, site=FLOOR, vehicle=TUG, goal=None, **options):
    """Each motion is a list of (t, x, y, yaw), and says where its robot starts and ends."""
    scenario = fleet(site, *((m[0][1:], goal or m[-1][1:]) for m in motions), vehicle=vehicle)
    trajectories = [
        Trajectory(f"r{index}", *np.array(motion, float).T, *np.zeros((2, len(motion))))
        for index, motion in enumerate(motions)
    ]
    return check_plan(scenario, Plan(Status.SOLVED, trajectories=trajectories), **options)
