"""The JSON Schemas of the API. Requests are checked against them, and OpenAPI publishes them."""

from __future__ import annotations

from typing import Any

from ...coordination import Activity, JobState
from ...coordination.jobs import LOADS, MAX_PRIORITY
from ...model import limits
from ...model.scenario import DRIVES, GOAL_HEADINGS
from .limits import MAX_PAGE

Schema = dict[str, Any]


def _object(title: str, required: dict[str, Schema], /, **optional: Schema) -> Schema:
    """A request's object, which has no other fields."""
    schema = {"title": title, "type": "object", "properties": required | optional}
    needed = {"required": list(required)} if required else {}
    return schema | {"additionalProperties": False} | needed


def _answer(title: str, /, **fields: Schema) -> Schema:
    """An answer's object. Later versions may add fields."""
    return {"title": title, "type": "object", "properties": fields, "required": list(fields)}


def _number(low: float, high: float, kind: str = "number") -> Schema:
    return {"type": kind, "minimum": low, "maximum": high}


def _list(items: Schema, most: int = 0, least: int = 0) -> Schema:
    return {"type": "array", "items": items} | (
        {"minItems": least, "maxItems": most} if most else {}
    )


def _choice(*names: str) -> Schema:
    return {"type": "string", "enum": list(names)}


def _or_null(schema: Schema) -> Schema:
    choices = {"enum": [*schema["enum"], None]} if "enum" in schema else {}
    return schema | {"type": [schema["type"], "null"]} | choices


def _lenient(title: str, required: dict[str, Schema], /, **optional: Schema) -> Schema:
    """An object whose optional fields may also be null, as many serialisers write them."""
    return _object(title, required, **{name: _or_null(each) for name, each in optional.items()})


def _about(schema: Schema, description: str) -> Schema:
    return schema | {"description": description}


_TEXT, _FLAG, _REAL, _WHOLE = ({"type": t} for t in ("string", "boolean", "number", "integer"))
_TIME = _TEXT | {"format": "date-time"}
_KEY = _TEXT | {"maxLength": limits.MAX_NAME_LENGTH}
# Such text reaches the log, where a line break or an escape code could forge a line.
_LABEL = _KEY | {"not": {"type": "string", "pattern": r"[\x00-\x1f\x7f-\x9f]"}}
_NAME = _LABEL | {"minLength": 1}
_TAGS = _list(_NAME, limits.MAX_TAGS)
_COORDINATE = _number(-limits.MAX_COORDINATE, limits.MAX_COORDINATE)
_POLYGON = _list(_list(_COORDINATE, 2, 2), limits.MAX_ZONE_CORNERS, 3)
_SECONDS = _number(0, limits.MAX_DURATION)
_MEASURE = _number(0, limits.MAX_VEHICLE_MEASURE)
_STRAIGHT = _number(-limits.MAX_VEHICLE_MEASURE, limits.MAX_VEHICLE_MEASURE)
SERIAL = _number(0, 2**53 - 1, "integer")
"""The number of a job, an event or an area."""

PATH_FIELDS = {"key": _TEXT, "name": _TEXT, "id": SERIAL, "number": SERIAL}
ERROR = _answer(
    "Error",
    error=_about(_TEXT, "The cause, in words"),
    field=_about(_or_null(_TEXT), "The part of the request that is at fault"),
)
ERROR["properties"]["has_acted"] = _about(_FLAG, "The request took effect, but is not saved")

# Jobs.

_STOP = _lenient(
    "Stop",
    {},
    station=_about(_KEY, "A station's name. Give this or a pose"),
    pose=_about(_list(_COORDINATE, 3, 2), "x, y and yaw. Without a yaw, any heading will do"),
    goal_heading=_choice(*GOAL_HEADINGS),
    goal_tolerance=_MEASURE,
    approach=_STRAIGHT,
    departure=_STRAIGHT,
    dwell=_about(_SECONDS, "Seconds to stand there. With an action, the expected time"),
    action=_about(_LABEL, "The robot stands until this stop is confirmed"),
    load=_choice("", *LOADS),
)
NEW_JOB = _lenient(
    "NewJob",
    {"stops": _list(_STOP, limits.MAX_STOPS, 1)},
    key=_about(_KEY, "Your name for the job. Without one, a key is made"),
    robot=_about(_KEY, "Without one, the best placed robot gets the job"),
    replace=_about(_FLAG, "Cancel the other jobs of that robot"),
    needs=_about(_TAGS, "Tags that its robot must all have"),
    priority=_about(_number(-MAX_PRIORITY, MAX_PRIORITY, "integer"), "A higher one goes first"),
    release=_about(_TIME, "No robot sets off for the job before this"),
    due=_about(_TIME, "A job that is still open then is late"),
) | {"examples": [{"key": "order-17", "stops": [{"pose": [9.6, 7, 0], "action": "load"}]}]}
CONFIRMATION = _object(
    "Confirmation",
    {"stop": _about(_number(0, limits.MAX_STOPS - 1, "integer"), "The stop's index, from 0")},
    ok=_about(_FLAG | {"default": True}, "False aborts the job"),
)
JOB = _answer(
    "Job",
    id=_WHOLE,
    key=_about(_TEXT, "Empty for a job that came over ROS or from the page without one"),
    state=_choice(*(each.value for each in JobState)),
    detail=_about(_TEXT, "What holds the job up, or why it was aborted"),
    robot=_about(_TEXT, "Empty until a robot has the job"),
    stops=_list({"type": "object", "description": "As in the request"}),
    stops_done=_WHOLE,
    action=_about(_TEXT, "The action that waits to be confirmed"),
    needs=_list(_TEXT),
    priority=_WHOLE,
    release=_or_null(_TIME),
    due=_or_null(_TIME),
    is_late=_FLAG,
    submitted_at=_TIME,
    expected_arrival=_about(_or_null(_TIME), "At the next stop. Always null in a list"),
)
JOB_FILTER = _object(
    "JobFilter",
    {},
    state=_list(_choice("open", *(each.value for each in JobState)), 20),
    robot=_KEY,
    after=_about(SERIAL, "Only jobs with a higher id"),
    limit=_number(1, MAX_PAGE, "integer") | {"default": 100},
)
JOBS = _answer(
    "Jobs",
    jobs=_list(JOB),
    next=_about(_or_null(_WHOLE), "The `after` of the next page, or null on the last"),
)

# Robots.

NEW_ROBOT = _lenient(
    "NewRobot",
    {"name": _NAME},
    vehicle={"type": "object", "description": "A vehicle's keys, as in a scenario file"},
    like=_about(_KEY, "Take the vehicle and the tags of this robot instead"),
    drive=_choice(*DRIVES),
    tags=_TAGS,
)
ROBOT_CHANGE = _lenient("RobotChange", {}, in_service=_FLAG, is_laden=_FLAG, charge=_number(0, 1))
ROBOT = _answer(
    "Robot",
    name=_TEXT,
    state=_choice(*(each.value for each in Activity)),
    detail=_TEXT,
    pose=_about(_or_null(_list(_REAL, 3, 3)), "Null until the robot has been seen"),
    job=_about(_or_null(_WHOLE), "The id of its present job"),
    key=_about(_TEXT, "The key of that job"),
    waiting_for=_about(_TEXT, "The robot that it waits for"),
    needs_a_person=_FLAG,
    alarm=_about(_TEXT, "Why it needs a person, if its state does not show that"),
    is_laden=_FLAG,
    charge=_or_null(_REAL),
    drive=_choice(*DRIVES),
    tags=_list(_TEXT),
)
ROBOTS = _answer("Robots", robots=_list(ROBOT))

# The site.

NEW_AREA = _lenient(
    "NewArea",
    {"polygon": _POLYGON},
    let_out=_about(_FLAG, "Robots inside drive out. Otherwise they stop where they are"),
    seconds=_about(_SECONDS, "The area opens by itself after this long. 0 means never"),
) | {"examples": [{"polygon": [[1, 1], [2, 1], [2, 2]], "seconds": 600}]}
AREA = _answer("Area", number=_WHOLE, polygon=_POLYGON)
AREAS = _answer("Areas", areas=_list(AREA))
DOOR_REPORT = _object("DoorReport", {"is_open": _about(_FLAG, "True only if it is fully open")})
DOOR = _answer("Door", name=_TEXT, is_open=_FLAG, is_requested=_FLAG, is_faulty=_FLAG)
DOORS = _answer("Doors", doors=_list(DOOR))
_ZONE = _object(
    "Zone",
    {"polygon": _POLYGON},
    keep_out=_FLAG,
    max_speed=_MEASURE,
    direction=_COORDINATE,
    no_parking=_FLAG,
    capacity=_number(0, limits.MAX_ROBOTS, "integer"),
    door=_LABEL,
)
ZONES = _object("Zones", {"zones": _list(_ZONE, limits.MAX_ZONES)})
STATIONS = _answer("Stations", stations=_list(_answer("Station", name=_TEXT, pose=_list(_REAL))))

# The whole fleet.

PAUSE = _answer("Pause", paused=_FLAG)
FLEET = _answer(
    "Fleet",
    paused=_FLAG,
    robots=_list(ROBOT),
    areas=_list(AREA),
    doors=_list(DOOR),
    open_jobs=_WHOLE,
    time=_about(_TIME, "On the coordinator's clock, which may be simulated"),
    has_state_file=_about(_FLAG, "False if a restart would lose everything"),
    state_file_id=_about(_WHOLE, "The same for all runs on one state file, or 0 if there is none"),
    store_fault=_about(_TEXT, "Why the state file cannot be written, if it cannot"),
)
EVENT_FILTER = _object("EventFilter", {}, after=_about(SERIAL, "Like the header Last-Event-ID"))
