"""Reads the parts of the requests that the page of a running fleet sends."""

from __future__ import annotations

import time
from typing import Any

from ..coordination import Stop
from ..formats.text.field import Field
from ..model import InputError, Pose, Station
from ..model.limits import MAX_DURATION, MAX_STOPS, MAX_TAGS

_MOST_AGE = 3.0


def refuse_if_late(request: Field) -> None:
    """Guards requests that let robots move. After a delay, the sender may be among the robots."""
    if (as_of := request.find("as_of")) and time.monotonic() - as_of.number() > _MOST_AGE:
        raise InputError(f"the page was over {_MOST_AGE:g} s behind, so nothing was done")


def text_in(request: Field, key: str) -> str:
    return found.text() if (found := request.find(key)) else ""


def number_in(request: Field, key: str) -> float:
    return found.number() if (found := request.find(key)) else 0.0


def names_in(request: Field, key: str) -> list[str]:
    return [each.text() for each in found.items(MAX_TAGS)] if (found := request.find(key)) else []


def place_in(request: Field) -> str | Station:
    """A station or a pose. A pose without a yaw allows any heading."""
    if station := request.find("station"):
        return station.text()
    x, y, yaw = request["pose"].numbers("x", "y", "yaw", last=0.0)
    return Station(Pose(x, y, yaw), "exact" if len(request["pose"].value) > 2 else "any")


def stops_in(request: Field) -> list[Stop]:
    return [
        Stop(
            place_in(each), number_in(each, "dwell"), text_in(each, "action"), text_in(each, "load")
        )
        for each in request["stops"].items(MAX_STOPS)
    ]


def terms_in(request: Field, now: float) -> dict[str, Any]:
    """The keywords for `submit`.

    The page gives times as seconds from now, because its clock may differ from the coordinator's.
    """
    priority = found.integer() if (found := request.find("priority")) else 0
    terms = {"key": text_in(request, "key"), "needs": names_in(request, "needs")}
    times = {}
    for name in "release", "due":
        if found := request.find(f"{name}_in"):
            if not 0 <= (seconds := found.number()) <= MAX_DURATION:
                most = f"{MAX_DURATION / 60:,.0f} minutes"
                raise InputError(f"the {name} time must be from 0 to {most} from now")
            times[name] = now + seconds
    return {**terms, "priority": priority, **times}
