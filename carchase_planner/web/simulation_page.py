"""The page of a simulated shift, on which robots and doors can be broken, and the clock changed."""

from __future__ import annotations

from ..coordination import RobotView, ShiftReport
from ..coordination.shifts.live_shift import LiveShift
from ..formats.text.field import Field
from ..model import InputError, Pose
from .api.desk import Desk
from .api.front import FleetApi
from .fleet_page import FleetPage
from .server import PageServer


class SimulationPage:
    """It also serves the HTTP API."""

    def __init__(self, server: PageServer, shift: LiveShift) -> None:
        self._server, self._shift, self._simulator = server, shift, shift.simulator
        self._page = FleetPage(server, shift.coordinator)
        self._page.actions |= {
            "break_down": self._break_down,
            "jam_door": self._jam_door,
            "set_speed": lambda request: shift.set_speed(request["speed"].number()),
        }
        fleet, simulator = shift.coordinator, shift.simulator
        desk = Desk(fleet, lambda: simulator.clock, shift.wake, lambda: fleet.work(simulator.clock))
        shift.on_wake = desk.serve
        FleetApi(server, fleet, desk)

    def refresh(self) -> None:
        simulator = self._simulator
        broken = [name for name in simulator.names if simulator.is_broken(name)]
        own = {
            "speed": self._shift.speed,
            "time": round(simulator.time),
            "broken": broken,
            "jammed": sorted(self._shift.doors.jammed),
        }
        self._page.refresh(simulator.clock, self._true_views, simulation=own)

    def show_end(self, report: ShiftReport) -> None:
        """Shows the shift's figures. The page keeps them after carchase has exited."""
        self.refresh()
        figures = {
            "jobs": report.jobs,
            "done": report.done,
            "failed": len(report.failures),
            "seconds": round(report.duration),
            "throughput": round(report.jobs_per_hour),
            "contacts": len(report.contacts),
            "impossible_commands": sum(each.number for each in report.impossible_commands),
        }
        self._server.show({"finished": figures})

    def _true_views(self) -> dict[str, RobotView]:
        """The robots' views, with their true poses in place of those from odometry."""
        simulator = self._simulator
        poses = dict(zip(simulator.names, map(Pose._make, simulator.poses.tolist()), strict=True))
        views = self._shift.coordinator.fleet_state(simulator.clock)
        return {name: view._replace(pose=poses[name]) for name, view in views.items()}

    def _break_down(self, request: Field) -> None:
        if (name := request["robot"].text()) not in self._simulator.names:
            raise InputError(f"there is no robot {name!r:.200}")
        (self._simulator.break_down if request["broken"].flag() else self._simulator.repair)(name)

    def _jam_door(self, request: Field) -> None:
        if (name := request["door"].text()) not in self._shift.coordinator.doors:
            raise InputError(f"there is no door {name!r:.200}")
        jammed = self._shift.doors.jammed
        (jammed.add if request["jammed"].flag() else jammed.discard)(name)
