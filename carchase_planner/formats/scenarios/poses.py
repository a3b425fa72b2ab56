"""Reads a pose in any of the forms that carchase, ROS and other tools write."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable

from ...model import Pose
from ...model.limits import MAX_COORDINATE
from ..text.angles import looks_like_degrees, read_angle, warn_of_degrees
from ..text.field import Field
from ..text.points import read_point

_HEADINGS = ("yaw", "theta", "yaw_deg", "theta_deg", "orientation")
POSE_KEYS = ("x", "y", "z", "position", "roll", "pitch", *_HEADINGS)
# The largest roll or pitch that is accepted, in radians. A measured pose is slightly tilted.
_MOST_TILT = math.radians(10)
# The largest tilt of a quaternion that is written as a list. A tilt there may mean that the list is
# in the order [w, x, y, z], so almost none is accepted.
_MOST_TILT_OF_A_LIST = 1e-6
# A quaternion whose length differs from 1 by more than this causes a warning.
_MOST_ROUNDING = 0.02


def _quaternion_yaw(field: Field) -> float:
    if is_list := not isinstance(field.value, dict):
        x, y, z, w = field.numbers("x", "y", "z", "w")
    else:
        given = field.record(["w"], ["x", "y", "z"])
        x, y, z, w = (given[part].number() if part in given else 0.0 for part in "xyzw")
    if not 1e-6 < (size := math.hypot(x, y, z, w)) < 1e6:
        raise field.fault("must be a quaternion that is not zero")
    if abs(size - 1) > _MOST_ROUNDING:
        text = f"the quaternion's length is {size:.3g}, not 1. To give an angle, use the key yaw"
        warnings.warn(f"{field.place()}: {text}", stacklevel=2)
    x, y, z, w = x / size, y / size, z / size, w / size
    tilt = 2 * math.atan2(math.hypot(x, y), math.hypot(z, w))
    if tilt > (_MOST_TILT_OF_A_LIST if is_list else _MOST_TILT):
        hint = "; a list is [x, y, z, w], with x and y 0" if is_list else ""
        raise field.fault(
            f"must be a turn about z alone, but tilts by {math.degrees(tilt):.3g}°{hint}"
        )
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def _heading(field: Field, given: dict[str, Field]) -> tuple[float, bool]:
    """Returns the yaw, and whether it follows the file's clockwise or counter-clockwise setting.

    A quaternion does not: it is always counter-clockwise.
    """
    keys = [key for key in _HEADINGS if key in given]
    if not keys:
        raise field.fault("the key 'yaw' is missing")
    if len(keys) > 1:
        raise field.fault(f"has both {keys[0]!r} and {keys[1]!r}; give the heading once")
    if keys[0] == "orientation":
        return _quaternion_yaw(given["orientation"]), False
    return read_angle(given[keys[0]], degrees=keys[0].endswith("_deg")), True


def pose_in(field: Field, given: dict[str, Field], *, clockwise: bool = False) -> Pose:
    """Returns the pose that the `POSE_KEYS` among the keys `given` describe."""
    place = {key: given[key].value for key in "xyz" if key in given}
    if "position" in given and place:
        raise field.fault(f"has both 'position' and {min(place)!r}; give the place once")
    x, y = read_point(given.get("position") or Field(place, field.parent, field.key))
    for key in ("roll", "pitch"):
        if key in given and abs(given[key].number()) > _MOST_TILT:
            raise given[key].wrong("about 0")
    yaw, in_the_files_sense = _heading(field, given)
    return _checked(field, x, y, 0.0 - yaw if clockwise and in_the_files_sense else yaw)


def _checked(field: Field, x: float, y: float, yaw: float) -> Pose:
    if max(abs(x), abs(y), abs(yaw)) > MAX_COORDINATE:
        raise field.fault(f"x, y and yaw must be within ±{MAX_COORDINATE:g}")
    return Pose(x, y, yaw)


def inner_pose(given: dict[str, Field], *, clockwise: bool = False) -> Pose:
    """Returns the pose under the key `pose`. Warns if a `header` names a frame other than `map`."""
    frame = given["header"].find("frame_id") if "header" in given else None
    if frame and not frame.is_empty and frame.text().lstrip("/") != "map":
        text = f"the pose is read in the map's frame, not in {frame.text()!r:.60}"
        warnings.warn(f"{frame.place()}: {text}", stacklevel=2)
    return read_pose(given["pose"], clockwise=clockwise)


def read_pose(field: Field, *, clockwise: bool = False) -> Pose:
    if isinstance(field.value, dict) and field.find("pose"):
        return inner_pose(field.record(["pose"], ["header", "covariance"]), clockwise=clockwise)
    if isinstance(field.value, dict):
        return pose_in(field, field.record((), POSE_KEYS), clockwise=clockwise)
    x, y, yaw = field.numbers("x", "y", "yaw")
    return _checked(field, x, y, 0.0 - yaw if clockwise else yaw)


def warn_of_first_in_degrees(poses: Iterable[tuple[Field | None, Pose | None]]) -> None:
    """Warns about the first pose whose yaw looks like degrees.

    A pose that is given as a station's name is skipped, because stations are checked separately.
    """
    for field, pose in poses:
        if field and pose and not isinstance(field.value, str) and looks_like_degrees(pose.yaw):
            warn_of_degrees(field, "yaw_deg")
            return
