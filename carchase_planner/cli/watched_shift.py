"""`carchase simulate --web`. It runs in one process without ROS, so it can handle large fleets."""

from __future__ import annotations

import argparse
import contextlib
import gc
import sys
from functools import partial
from typing import Any, TypeVar

from ..coordination import CoordinatorSettings
from ..coordination.log import log_listener
from ..coordination.shifts.live_shift import LiveShift
from ..execution import ExecutorSettings, FleetSimulator, SimulatorSettings
from ..interrupts import noting_signals
from ..model import Options, Scenario
from ..model.options import Settings
from ..robots.settings import FollowerSettings
from .page import serving

_Settings = TypeVar("_Settings", bound=Settings)
# The longest time, in seconds, that the control loop waits for the planner's or the server's thread
# to give up Python's global lock.
_SWITCH_INTERVAL = 0.0005


def settings_from(kind: type[_Settings], chosen: dict[str, Any]) -> _Settings:
    return kind(**{each.name: chosen[each.name] for each in kind.specs() if each.name in chosen})


def watch_a_shift(
    scenario: Scenario, chosen: dict[str, Any], args: argparse.Namespace, jobs: int, record: bool
) -> LiveShift:
    """Runs a shift and serves its page, until the jobs have ended or a signal arrives."""
    from ..web.fleet_page import PERIOD
    from ..web.simulation_page import SimulationPage

    chosen = chosen | {"steer_at_rest": chosen.get("command_type") == "ackermann"}
    options = settings_from(Options, chosen)
    simulator = FleetSimulator(scenario, settings_from(SimulatorSettings, chosen), options, record)
    settings = settings_from(ExecutorSettings, chosen), settings_from(CoordinatorSettings, chosen)
    shift = LiveShift(simulator, options, *settings, jobs, settings_from(FollowerSettings, chosen))
    shift.coordinator.subscribe(log_listener(lambda _: None, partial(print, file=sys.stderr)))
    shift.set_speed(chosen.get("real_time_factor", 1.0))
    sys.setswitchinterval(_SWITCH_INTERVAL)
    with (
        contextlib.closing(shift.coordinator),
        noting_signals() as signals,
        serving(args, has_api=True) as server,
    ):
        page = SimulationPage(server, shift)

        def look() -> bool:
            page.refresh()
            return not signals

        # Without this, each full garbage collection would go through everything loaded so far.
        gc.freeze()
        shift.run(look, PERIOD)
        if not signals:
            page.show_end(shift.report(0.0))
    return shift
