"""Converts jobs and the fleet's state to ROS messages and back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from builtin_interfaces.msg import Time

from carchase import msg

from ..coordination import Job, RobotView, Stop
from ..coordination.jobs import check_terms
from ..model import InputError, Station
from ..model.scenario import as_station
from .conversion import pose_from_message, pose_to_message, time_from_message, time_to_message

INTERRUPTED = "interrupted"
"""The state in a goal's result if the job goes on. The goal should be sent again with its key."""


def stop_to_message(stop: Stop) -> msg.Stop:
    work = {"dwell": float(stop.dwell), "action": stop.action, "load": stop.load}
    if isinstance(stop.place, str):
        return msg.Stop(station=stop.place, **work)
    place = as_station(stop.place)
    if place.load_area:
        raise InputError("a stop cannot carry a load_area. Give the station's name instead")
    return msg.Stop(
        pose=pose_to_message(place.pose),
        goal_heading=place.goal_heading,
        goal_tolerance=float(place.goal_tolerance),
        approach=float(place.approach),
        departure=float(place.departure),
        **work,
    )


def stop_from_message(stop: msg.Stop, index: int) -> Stop:
    fields = stop.goal_heading or "exact", stop.goal_tolerance, stop.approach, stop.departure
    work = stop.dwell, stop.action, stop.load
    if not stop.station:
        return Stop(Station(pose_from_message(stop.pose, f"stop {index}: pose"), *fields), *work)
    if stop.pose.position != msg.Stop().pose.position or any(fields[1:]) or stop.goal_heading:
        raise InputError(f"stop {index} has a station, and so can have no pose or goal fields")
    return Stop(stop.station, *work)


def terms_to_message(
    key: str, needs: Sequence[str], priority: int, release: float, due: float
) -> dict[str, Any]:
    """Returns these fields of a `MoveRobot.Goal`."""
    check_terms(key, needs, priority, release, due)
    terms: dict[str, Any] = {"key": key, "needs": list(needs), "priority": int(priority)}
    for name, time in ("release", release), ("due", due):
        if not 0 <= time < 2**31 - 1:
            raise InputError(f"{name} must be from 0 to 2**31 s, not {time!r}")
        terms[name] = time_to_message(time)
    return terms


def terms_from_message(goal: Any) -> dict[str, Any]:
    """Returns the keywords for `submit` that a `MoveRobot.Goal` holds."""
    times = {name: time_from_message(getattr(goal, name)) for name in ("release", "due")}
    return {"key": goal.key, "needs": list(goal.needs), "priority": goal.priority, **times}


def arrival_to_message(job: Job | None) -> Time:
    return time_to_message((job and job.expected_arrival) or 0.0)


def view_to_message(view: RobotView) -> msg.RobotState:
    message = msg.RobotState(
        name=view.name, state=view.state.value, detail=view.detail, waiting_for=view.waiting_for
    )
    message.authority, message.alarm = float(view.authority), view.alarm
    message.is_laden = view.is_laden
    if view.charge is not None:
        message.has_charge, message.charge = True, view.charge
    if view.link:
        message.has_link, (message.round_trip, message.silent_for) = True, view.link[:2]
    if view.pose:
        message.pose = pose_to_message(view.pose)
    if job := view.job:
        message.job, message.stops_done = job.id, job.stops_done
        message.action, message.key = job.action, job.key
        message.expected_arrival = arrival_to_message(job)
    return message
