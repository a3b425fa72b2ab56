"""A delay is reported wherever in the control loop it happens."""

import time

import pytest

pytest.importorskip("rclpy")

from carchase_planner.ros.tick_watch import TickWatch


# For each tick: the real seconds since the last one ended, and the ROS time at which it began.
@pytest.mark.parametrize(
    ("ticks", "warns"),
    [
        ([(0, 1.0), (0.3, 1.3), (0, 1.35)], True),
        ([(0, 1.0), (0.3, 1.05), (0, 1.35)], True),
        ([(0, 1.0), (0.3, 1.05), (0.3, 1.1)], False),
        ([(0, 1.0), (0.3, 1.15), (0.3, 1.3)], False),
    ],
    ids=["between_ticks", "within_a_tick", "slow_simulation", "a_little_late"],
)
def test_a_long_delay_gives_one_warning(probe, capfd, ticks, warns):
    watch = TickWatch(probe, 20.0)
    for pause, now in ticks:
        time.sleep(pause)
        watch.note_tick(now, any_moves=True)
    assert capfd.readouterr().err.count("late while robots moved") == warns
