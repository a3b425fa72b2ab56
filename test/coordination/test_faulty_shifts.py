"""Odometry lies and clocks step, and still no command is impossible and every job is done.

CARCHASE_FAULT_ROUNDS sets how many seeds are tried.
"""

import os

import pytest

from helpers.faulty_shifts import FaultyShift

# In shift 266, a robot must stop a few millimetres after the beginning of one of its moves.
SEEDS = sorted({*range(int(os.environ.get("CARCHASE_FAULT_ROUNDS", 12))), 266})


@pytest.mark.parametrize("seed", SEEDS)
def test_a_robot_whose_odometry_hangs_is_as_safe_as_one_that_falls_silent(seed):
    shift = FaultyShift(seed).work()
    assert shift.run.simulator.impossible_commands == [], shift.log
    assert shift.lost_jobs == [], shift.log
    assert not shift.contacts or FaultyShift(seed, hangs_are_silence=True).work().contacts, (
        shift.log
    )
