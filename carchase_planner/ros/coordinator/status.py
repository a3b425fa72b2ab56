"""Publishes what the fleet is doing, on `fleet_state` and in diagnostics."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node

from carchase.msg import ClosedArea, Door, FleetState

from ...coordination import FleetService, RobotView
from ..conversion import polygon_to_message, time_to_message
from ..diagnostics import Health, publish_diagnostics
from ..job_conversion import view_to_message
from ..running import seconds_now
from ..topics import FLEET_STATE_TOPIC, LATCHED


class FleetBoard:
    def __init__(self, node: Node, fleet: FleetService, frame: str) -> None:
        self.site_fault = ""
        self._node, self._fleet, self._frame = node, fleet, frame
        self._publisher = node.create_publisher(FleetState, FLEET_STATE_TOPIC, LATCHED)
        self._views: Mapping[str, RobotView] = {}
        self._faults: dict[str, str] = {}
        publish_diagnostics(node, self._health)

    def show(self, views: Mapping[str, RobotView], now: float) -> None:
        faults = {
            name: f"{view.state.value}: {view.alarm or view.detail}"
            for name, view in views.items()
            if view.needs_a_person
        }
        self._views, self._faults = views, faults
        message = FleetState(
            robots=[view_to_message(each) for each in views.values()],
            open_jobs=self._fleet.open_jobs,
            paused=self._fleet.paused,
            doors=[Door(name=name, **door._asdict()) for name, door in self._fleet.doors.items()],
            closed_areas=[
                ClosedArea(number=number, polygon=polygon_to_message(area.polygon))
                for number, area in self._fleet.closed_areas.items()
            ],
        )
        message.header.stamp, message.header.frame_id = time_to_message(now), self._frame
        self._publisher.publish(message)

    def _health(self) -> Health:
        warnings = self._fleet.warnings(seconds_now(self._node))
        counts = Counter(view.state.value for view in self._views.values())
        values = {"open jobs": self._fleet.open_jobs, **counts, **warnings, **self._faults}
        doors = [f"door {name}" for name, door in self._fleet.doors.items() if door.is_faulty]
        values |= dict.fromkeys(doors, "does not open")
        if late := sum(job.is_late for job in self._fleet.jobs):
            values["late jobs"] = late
        if self.site_fault:
            return Health(DiagnosticStatus.ERROR, f"paused: {self.site_fault}", values)
        errors = [f"{door} does not open" for door in doors]
        if self._fleet.store.fault:
            errors.append(self._fleet.store.fault)
        if self._faults:
            errors.append(f"stopped: {', '.join(self._faults)}")
        if errors:
            return Health(DiagnosticStatus.ERROR, "; ".join(errors), values)
        for name, warning in warnings.items():
            return Health(DiagnosticStatus.WARN, f"{name}: {warning}", values)
        return Health(DiagnosticStatus.OK, "ok", values)
