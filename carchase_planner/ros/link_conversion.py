"""Converts instructions and reports to ROS messages and back. Their receivers check them."""

from __future__ import annotations

import numpy as np

from carchase import msg

from ..model import Pose, Vehicle
from ..robots import Fault, FaultKind, Hindrance
from ..robots.following.messages import ARC_FIELDS, Instruction, Report, Route, RouteSegment
from ..robots.neighbours import Neighbour
from .conversion import to_array, vehicle_from_message, vehicle_to_message

_ARC_TYPECODES = "dddfffff"
_FAULT_CODES = {
    FaultKind.NO_ODOMETRY: msg.Report.NO_ODOMETRY,
    FaultKind.FAULTY_ODOMETRY: msg.Report.FAULTY_ODOMETRY,
    FaultKind.WHEEL_SLIP: msg.Report.WHEEL_SLIP,
    FaultKind.STUCK: msg.Report.STUCK,
    FaultKind.DISCONNECTED: msg.Report.DISCONNECTED,
    FaultKind.BLOCKED: msg.Report.BLOCKED,
}
_FAULT_KINDS = {code: kind for kind, code in _FAULT_CODES.items()}
# The fields that have the same plain type in the message as in Python.
_INSTRUCTION_FIELDS = [each for each in Instruction._fields if each not in ("route", "neighbours")]
_REPORT_FIELDS = [each for each in Report._fields if each not in ("pose", "obstruction", "fault")]
# A follower's text is cut to this many characters.
_LONGEST_TEXT = 500


def _segment_to_message(segment: RouteSegment) -> msg.RouteSegment:
    columns = zip(ARC_FIELDS, map(to_array, segment.arcs.T, _ARC_TYPECODES), strict=True)
    return msg.RouteSegment(
        direction=segment.direction, end=segment.end, clearance=segment.clearance, **dict(columns)
    )


def _segment_from_message(segment: msg.RouteSegment) -> RouteSegment:
    """Arrays of unequal lengths give a segment without arcs, which the follower refuses."""
    columns = [getattr(segment, name) for name in ARC_FIELDS]
    is_even = len(set(map(len, columns))) == 1
    arcs = np.column_stack(columns).astype(float) if is_even else np.empty((0, len(columns)))
    return RouteSegment(segment.direction, segment.end, segment.clearance, arcs)


def _route_to_message(route: Route) -> msg.Route:
    return msg.Route(
        reset=route.reset,
        vehicle=vehicle_to_message(route.vehicle),
        segments=list(map(_segment_to_message, route.segments)),
        goal=np.array(route.goal, float),
        end=float(route.end),
        close_to=list(route.close_to),
    )


def _route_from_message(route: msg.Route) -> Route:
    return Route(
        route.reset,
        vehicle_from_message(route.vehicle) or Vehicle(0.0, 0.0, 0.0),
        tuple(map(_segment_from_message, route.segments)),
        Pose(*route.goal.tolist()),
        route.end,
        tuple(route.close_to),
    )


def _neighbour_to_message(neighbour: Neighbour) -> msg.Neighbour:
    name, pose, planned, front, back, width = neighbour
    return msg.Neighbour(
        name=name,
        pose=np.array(pose, float),
        planned=np.array(planned, float),
        front=float(front),
        back=float(back),
        width=float(width),
    )


def _neighbour_from_message(each: msg.Neighbour) -> Neighbour:
    poses = Pose(*each.pose.tolist()), Pose(*each.planned.tolist())
    return Neighbour(each.name, *poses, each.front, each.back, each.width)


def instruction_to_message(instruction: Instruction) -> msg.Instruction:
    return msg.Instruction(
        **{name: getattr(instruction, name) for name in _INSTRUCTION_FIELDS},
        route=[_route_to_message(instruction.route)] if instruction.route else [],
        neighbours=list(map(_neighbour_to_message, instruction.neighbours)),
    )


def instruction_from_message(message: msg.Instruction) -> Instruction:
    return Instruction(
        **{name: getattr(message, name) for name in _INSTRUCTION_FIELDS},
        route=_route_from_message(message.route[0]) if message.route else None,
        neighbours=tuple(map(_neighbour_from_message, message.neighbours)),
    )


def report_to_message(report: Report, frame: str) -> msg.Report:
    message = msg.Report(**{name: getattr(report, name) for name in _REPORT_FIELDS}, frame_id=frame)
    if report.pose:
        message.has_pose, message.pose = True, np.array(report.pose, float)
    if report.obstruction:
        message.obstructed_by, message.obstructed_for = report.obstruction
    if fault := report.fault:
        message.fault, message.fault_message = _FAULT_CODES[fault.kind], fault.message
    return message


def report_from_message(message: msg.Report) -> Report:
    fields = {name: getattr(message, name) for name in _REPORT_FIELDS}
    fields |= {name: fields[name][:_LONGEST_TEXT] for name in ("warning", "refusal")}
    # A fault of a kind that is not known here still keeps the robot from driving.
    kind = _FAULT_KINDS.get(message.fault, FaultKind.STUCK)
    seconds = message.obstructed_for
    return Report(
        **fields,
        pose=Pose(*message.pose.tolist()) if message.has_pose else None,
        obstruction=Hindrance(message.obstructed_by[:_LONGEST_TEXT], seconds) if seconds else None,
        fault=Fault(kind, message.fault_message[:_LONGEST_TEXT]) if message.fault else None,
    )
