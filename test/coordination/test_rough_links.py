"""Messages are lost and late, clocks disagree, and both sides restart. Nothing goes wrong.

CARCHASE_FAULT_ROUNDS sets how many seeds are tried.
"""

import os

import pytest

from helpers.follower_shifts import FollowerRun, RoughLinkShift
from helpers.job_shifts import hall


# In shift 146, a follower falls silent while it reports a stopping point beyond a cusp.
@pytest.mark.parametrize("seed", {*range(int(os.environ.get("CARCHASE_FAULT_ROUNDS", 8))), 146})
def test_no_robot_touches_or_passes_its_authority_and_every_job_is_done(seed):
    shift = RoughLinkShift(seed).work()
    assert shift.wrongs == [], shift.log
    assert shift.all_jobs
    # Without a planning thread, no robot can outrun a change.
    assert shift.run.coordinator.counters.discards == 0


def test_a_robot_that_passes_its_authority_is_noticed():
    run = FollowerRun(hall(1))
    run.send("r0", "b")
    run.run_for(6)
    run.simulator.set_brake_strength("r0", 0.1)
    run.kill_coordinator()
    run.run_for(10)
    assert "too far" in run.overruns["r0"]
