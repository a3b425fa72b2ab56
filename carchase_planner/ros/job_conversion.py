"""Converts jobs and the fleet's state to ROS messages and back."""

from __future__ import annotations

from builtin_interfaces.msg import Time

from carchase import msg

from ..coordination import Job, RobotView, Stop
from ..model import InputError, Station
from ..model.scenario import as_station
from .conversion import pose_from_message, pose_to_message, time_to_message


def stop_to_message(stop: Stop) -> msg.Stop:
    if isinstance(stop.place, str):
        return msg.Stop(station=stop.place, dwell=float(stop.dwell))
    place = as_station(stop.place)
    return msg.Stop(
        pose=pose_to_message(place.pose),
        goal_heading=place.goal_heading,
        goal_tolerance=float(place.goal_tolerance),
        approach=float(place.approach),
        departure=float(place.departure),
        dwell=float(stop.dwell),
    )


def stop_from_message(stop: msg.Stop, index: int) -> Stop:
    fields = stop.goal_heading or "exact", stop.goal_tolerance, stop.approach, stop.departure
    if not stop.station:
        return Stop(
            Station(pose_from_message(stop.pose, f"stop {index}: pose"), *fields), stop.dwell
        )
    if stop.pose.position != msg.Stop().pose.position or any(fields[1:]) or stop.goal_heading:
        raise InputError(f"stop {index} has a station, and so can have no pose or goal fields")
    return Stop(stop.station, stop.dwell)


def arrival_to_message(job: Job | None) -> Time:
    return time_to_message((job and job.expected_arrival) or 0.0)


def view_to_message(view: RobotView) -> msg.RobotState:
    message = msg.RobotState(
        name=view.name, state=view.state.value, detail=view.detail, waiting_for=view.waiting_for
    )
    message.authority, message.alarm = float(view.authority), view.alarm
    if view.link:
        message.has_link, (message.round_trip, message.silent_for) = True, view.link[:2]
    if view.pose:
        message.pose = pose_to_message(view.pose)
    if job := view.job:
        message.job, message.stops_done = job.id, job.stops_done
        message.expected_arrival = arrival_to_message(job)
    return message
