"""Jobs, events and the fleet's poses as the plain values that the store and HTTP hold."""

from __future__ import annotations

import dataclasses
import enum
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...model import Pose, Station, Zone, wrap_angle
from ...model.scenario import GOAL_FIELDS
from ..events import Event
from ..fleet_state import RobotView
from ..jobs import Failure, Job, JobState, Stop, stations_of, stop_record
from ..states import Activity

Record = dict[str, Any]
_PLAIN_FIELDS = (
    "id",
    "key",
    "robot",
    "for_any_robot",
    "priority",
    "release",
    "due",
    "submitted_at",
    "stops_done",
    "has_arrived",
    "is_late",
    "detail",
)
POSE_ROW = np.dtype(
    [
        ("x", "<i4"),
        ("y", "<i4"),
        ("yaw", "<i2"),
        ("state", "u1"),
        ("flags", "u1"),
        ("charge", "u1"),
        ("job", "<u4"),
    ]
)
"""One robot at one moment: centimetres, 1/10,000 rad, an index into `STATES`, the `FLAGS` as bits,
the charge in per cent or 255, and the job's id or 0."""
STATES = list(Activity)
FLAGS = ("is_seen", "is_laden", "needs_a_person")


def job_record(job: Job) -> Record:
    record = {name: getattr(job, name) for name in _PLAIN_FIELDS}
    stops = list(map(stop_record, job.stops))
    return record | {"state": job.state.value, "needs": sorted(job.needs), "stops": stops}


def stop_of(record: Record) -> Stop:
    place = record.get("station")
    if place is None:
        pose, fields = Pose(*record["pose"]), {k: record[k] for k in GOAL_FIELDS if k in record}
        place = Station(pose, **fields) if fields else pose
    return Stop(place, record["dwell"], record["action"], record["load"])


def job_of(record: Record, stations: Mapping[str, Station] | None) -> Job:
    """Raises `InputError` if a stop's station is missing. Without `stations`, none is looked up."""
    stops = tuple(map(stop_of, record["stops"]))
    return Job(
        stops=stops,
        stations=() if stations is None else stations_of(stops, stations),
        state=JobState(record["state"]),
        needs=frozenset(record["needs"]),
        **{name: record[name] for name in _PLAIN_FIELDS},
    )


def zone_record(zone: Zone) -> Record:
    rules = bool(zone.keep_out), float(zone.max_speed), bool(zone.no_parking), int(zone.capacity)
    return dict(zip(("keep_out", "max_speed", "no_parking", "capacity"), rules, strict=True)) | {
        "polygon": np.asarray(zone.polygon, float).tolist(),
        "direction": None if zone.direction is None else float(zone.direction),
        "door": zone.door,
    }


def zone_of(record: Record) -> Zone:
    fields: Record = record | {"polygon": [(x, y) for x, y in record["polygon"]]}
    return Zone(**fields)


def event_record(event: Event) -> Record:
    """Its `type` is the event's class in snake case. A job is given by its id, key and state."""
    record: Record = {"type": re.sub(r"(?<!^)(?=[A-Z])", "_", type(event).__name__).lower()}
    for field in dataclasses.fields(event):
        value = getattr(event, field.name)
        if isinstance(value, Job):
            record |= {"job": value.id, "key": value.key, "robot": value.robot}
            record |= {"state": value.state.value, "detail": value.detail}
        elif isinstance(value, Failure):
            record |= {"robot": value.robot, "place": value.place, "detail": value.cause}
        else:
            record[field.name] = value.value if isinstance(value, enum.Enum) else value
    return record


def pose_rows(views: Iterable[RobotView]) -> bytes:
    rows = [
        (
            *(view.pose or (0.0, 0.0, 0.0)),
            STATES.index(view.state),
            (view.pose is not None) + 2 * view.is_laden + 4 * view.needs_a_person,
            255 if view.charge is None else round(100 * view.charge),
            view.job.id % 2**32 if view.job else 0,
        )
        for view in views
    ]
    table = np.array(rows, float).reshape(-1, len(POSE_ROW.descr))
    table[:, :2] = (100 * table[:, :2]).round().clip(-(2**31), 2**31 - 1)
    table[:, 2] = (1e4 * wrap_angle(table[:, 2])).round()
    return np.rec.fromarrays(list(table.T), dtype=POSE_ROW).tobytes()
