"""The coordinator's end of the link to its followers.

Floor is the robot's from the moment that an instruction grants it. So the adapter's stopping point
is never short of the furthest authority that the follower may be obeying: that of the last
instruction which it has confirmed, or of any instruction since. To take floor back, the coordinator
brakes the robot, and waits until the follower confirms that instruction.
"""

from __future__ import annotations

import itertools
import math
import secrets
from collections import deque
from collections.abc import Mapping, Sequence

from ...model import Pose, Vehicle
from ...model.validation import is_pose
from ..adapter import Fault, FaultKind, Link, RobotAdapter
from ..neighbours import Neighbour, find_neighbours
from ..path import Path, parked_path
from ..rules import ROUNDING
from ..signals import Hindrance
from .messages import IDLE_PERIOD, LINK_TIMEOUT, Instruction, Report, Route
from .routes import encode

# Seconds that a follower gets to leave its last coordinator, before that counts as a fault.
_HANDOVER_TIME = 8.0
# Seconds for which a follower must be silent before another of its name takes its place.
_REPLACED_AFTER = 1.5
# Seconds between a busy follower's reports. In a large fleet they come less often, so that the
# coordinator gets no more than `_MOST_REPORTS` a second.
_REPORT_PERIOD, _MOST_REPORTS = 0.1, 1500
# The route that is sent reaches `_SENT_AHEAD` seconds at top speed beyond the authority that the
# robot wants. More is sent when fewer than `_RENEWED_AT` seconds are left.
_SENT_AHEAD, _RENEWED_AT = 7.0, 2.0
# Metres of the route behind the robot that are sent too, since a measured pose may fall back.
_SENT_BEHIND = 0.6
# Metres after the start of a leg for which the robots that it started close to count as close.
_CLOSE_FOR = 10.0
# A follower is told of the robots within its authority and a second's drive, plus these metres.
_GUARDED_BEYOND = 0.5
# After this many refused routes in a row, the robot needs a person.
_MOST_REFUSALS = 3
_EPSILON = 1e-6


def is_usable(report: Report) -> bool:
    """False if a number in the report is not finite. Such a report is ignored."""
    numbers = report.progress + report.reached + report.stopping_point + report.finished
    numbers += report.wanted + report.speed + report.pose_uncertainty + report.round_trip
    return math.isfinite(numbers) and (report.pose is None or is_pose(report.pose))


class FollowerLinks:
    """What the adapters of all followers share."""

    def __init__(self) -> None:
        self.run = secrets.randbits(63) + 1
        self.adapters: dict[str, FollowerAdapter] = {}
        self.outbox: dict[str, Instruction] = {}
        self._shown_at = -math.inf
        self.numbers = itertools.count(1)
        """For instructions, revisions and resets, which must rise even if a robot rejoins."""

    def connect(self, name: str, vehicle: Vehicle, pose: Pose) -> RobotAdapter:
        """The `AdapterFactory` for followers."""
        self.adapters[name] = FollowerAdapter(name, parked_path(vehicle, pose, 0.0), self)
        return self.adapters[name]

    def dismiss(self, report: Report) -> None:
        """Tell the follower of a robot that has been removed to drop any route that it has."""
        if report.coordinator == self.run and report.revision:
            address = self.run, next(self.numbers), report.follower, report.number
            self.outbox[report.name] = Instruction(*address, revision=0, authority=0.0, brake=True)

    def show_neighbours(self, robots: Mapping[str, RobotAdapter], now: float) -> None:
        """Choose the robots that each follower is told of, as often as their poses are reported."""
        if abs(now - self._shown_at) < self.report_period - _EPSILON:
            return
        self._shown_at = now
        reaches = {
            name: max(each.stopping_point - each.progress, 0.0) + each.speed + _GUARDED_BEYOND
            for name, each in self.adapters.items()
            if each.has_route
        }
        found = find_neighbours(robots, reaches) if reaches else {}
        for name, adapter in self.adapters.items():
            adapter.neighbours = found.get(name, ())

    @property
    def report_period(self) -> float:
        return min(max(len(self.adapters) / _MOST_REPORTS, _REPORT_PERIOD), IDLE_PERIOD)


class FollowerAdapter(RobotAdapter):
    def __init__(self, name: str, route: Path, links: FollowerLinks) -> None:
        self.neighbours: tuple[Neighbour, ...] = ()
        """The robots that the follower's guard is told of."""
        self._name, self._route, self._links = name, route, links
        self._reached = self._progress = self._stopping_point = self._wanted = route.end
        self._report = Report(name, 0, 0, 0, 0, 0, 0, route.goal)
        self._now = self._confirmed_at = 0.0
        self._reported_at = self._twin_heard_at = self._instructed_at = -math.inf
        self._twin_since = self._foreign_since = math.inf
        # True until the next pose reset: if the follower has lost or refused its route, and if it
        # has been heard to obey another coordinator.
        self._is_lost = self._is_handed_over = False
        self._refusals, self._refusal = 0, ""

        # The numbers of the latest pose reset and revision. A later revision is above both.
        self._reset = self._revision = self._resumes = 0
        # The route of this revision, or None if the next instruction must have a new revision.
        self._sent: Route | None = None
        self._close_until: dict[str, float] = {}
        self._instruction: Instruction | None = None
        # The instructions that the follower may be obeying, each as its number and its authority.
        # One is left out once a later one grants as much, so the first grants the most.
        self._in_force: deque[tuple[int, float]] = deque()

    # What the coordinator tells the robot.

    def reset(self, route: Path) -> None:
        self._route, self._sent, self._close_until = route, None, {}
        self._reached = self._progress = self._stopping_point = self._wanted = route.end
        self._reset, self._is_lost = next(self._links.numbers), False
        self._is_handed_over = self._foreign_since < math.inf

    def follow(self, route: Path) -> None:
        self._route, self._sent = route, None

    def clear_faults(self) -> None:
        self._resumes, self._refusals = self._resumes + 1, 0

    def note_neighbours(self, start: float, names: Sequence[str]) -> None:
        kept = {name: until for name, until in self._close_until.items() if until > self._reached}
        self._close_until = kept | dict.fromkeys(names, start + _CLOSE_FOR)

    def close(self) -> None:
        del self._links.adapters[self._name]

    def shift_clock(self, seconds: float) -> None:
        self._now += seconds
        self._confirmed_at += seconds
        self._reported_at += seconds
        self._instructed_at += seconds
        self._foreign_since += seconds
        self._twin_since += seconds
        self._twin_heard_at += seconds

    def step(self, now: float) -> None:
        """Send an instruction if there is a report to answer, or anything new to say."""
        self._now, last, report = now, self._instruction, self._report
        gets_no_route = self._is_lost or self._refusals >= _MOST_REFUSALS
        brake = self.is_braked or self.needs_pose_reset or gets_no_route or self._has_twin(now)
        sent = self._sent
        if sent is None or sent.end < min(self._route.end, self._ahead(_RENEWED_AT)):
            sent = self._sent = self._next_stretch()
            self._revision = next(self._links.numbers)
        # Floor is not taken back just because the robot wants less now, unless it has a fault.
        keeps = last.authority if last and not (last.brake or report.fault) else -math.inf
        wanted = max(self._wanted, keeps)
        if not self._is_linked(now):
            wanted = max(self.granted, self._reached)
        authority = self._reached if brake else min(self.authority.distance, wanted, sent.end)
        state = report.follower, report.number, self._revision, authority, brake, self._resumes
        is_known = report.revision == self._revision and report.coordinator == self._links.run
        # A route makes a message large, and so more likely to be lost. A brake goes without it.
        route = None if is_known or gets_no_route or (brake and sent.segments) else sent
        period = self._links.report_period
        repeat_after = period if route and self._is_linked(now) else IDLE_PERIOD
        if last and state == last[2:8] and now - self._instructed_at < repeat_after - _EPSILON:
            return
        run, number = self._links.run, next(self._links.numbers)
        self._instruction = Instruction(run, number, *state, period, route, self.neighbours)
        self._links.outbox[self._name], self._instructed_at = self._instruction, now
        granted = -math.inf if brake else authority
        while self._in_force and self._in_force[-1][1] <= granted:
            self._in_force.pop()
        self._in_force.append((number, granted))

    def _ahead(self, seconds: float) -> float:
        return self._wanted + seconds * self._route.vehicle.top_speed

    def _next_stretch(self) -> Route:
        route = self._route
        end = min(route.end, self._ahead(_SENT_AHEAD))
        parts = route.between(min(self._progress, self._reached) - _SENT_BEHIND, end)
        goal, close = route.pose_at(end), tuple(self._close_until)
        return Route(self._reset, route.vehicle, tuple(map(encode, parts)), goal, end, close)

    # What the robot reports.

    def receive(self, report: Report, now: float) -> None:
        """`report` must be usable."""
        before = self._report
        if not self._is_news(report, now):
            return
        if report.pose is None:
            report = report._replace(pose=before.pose, stands=False)
        self._report, self._now, self._reported_at = report, now, now
        if not before.follower:
            self._confirmed_at = now
        elif (report.follower, report.since) != (before.follower, before.since):
            # The follower has restarted, or has changed coordinators.
            self._note_loss_of_route()
        if report.coordinator not in (0, self._links.run):
            self._confirmed_at = now
            self._foreign_since, self._is_handed_over = min(self._foreign_since, now), True
            return
        self._foreign_since = math.inf
        if report.instruction and (
            report.instruction != before.instruction or report.since != before.since
        ):
            self._confirmed_at = now
            while self._in_force and self._in_force[0][0] < report.instruction:
                self._in_force.popleft()
        if report.refused > self._reset and not self._is_lost:
            self._note_loss_of_route()
            self._refusals, self._refusal = self._refusals + 1, report.refusal
        if self._is_on_this_route:
            self._take_progress(report)

    def _note_loss_of_route(self) -> None:
        """The robot keeps all its floor until a pose reset, since it reports no more progress."""
        self._stopping_point, self._is_lost = self.stopping_point, True

    def _is_news(self, report: Report, now: float) -> bool:
        """False for a report that is out of date, or that comes from a twin of the follower."""
        if report.follower == self._report.follower:
            if now - self._twin_heard_at > LINK_TIMEOUT:
                self._twin_since = math.inf
            return report.number > self._report.number
        if now - self._reported_at >= _REPLACED_AFTER:
            self._twin_since = math.inf
            return True
        self._twin_since, self._twin_heard_at = min(self._twin_since, now), now
        return False

    def _has_twin(self, now: float) -> bool:
        """True if two followers report under this name. One that has just restarted is no twin."""
        return min(self._reported_at, self._twin_heard_at) - self._twin_since > LINK_TIMEOUT

    @property
    def _is_on_this_route(self) -> bool:
        """True if the last report's distances count from the latest pose reset."""
        return self._report.revision > self._reset and not self._is_lost

    def _take_progress(self, report: Report) -> None:
        end = self._route.end
        if report.reached > self._reached + _SENT_BEHIND or report.finished > self._route.start:
            self._refusals, self._refusal = 0, ""
        self._progress, self._wanted = min(report.progress, end), report.wanted
        self._reached = max(self._reached, min(report.reached, end))
        self._stopping_point = report.stopping_point
        if self._route.segments and self._route.segments[0].end <= report.finished + ROUNDING:
            self._route = self._route.from_segment_at(report.finished + ROUNDING)

    def _is_linked(self, now: float) -> bool:
        return now - self._confirmed_at <= LINK_TIMEOUT

    @property
    def route(self) -> Path:
        return self._route

    @property
    def pose(self) -> Pose:
        return self._report.pose or self._route.goal

    @property
    def reached(self) -> float:
        return self._reached

    @property
    def progress(self) -> float:
        return self._progress

    @property
    def granted(self) -> float:
        return self._in_force[0][1] if self._in_force else -math.inf

    @property
    def stopping_point(self) -> float:
        return min(max(self.granted, self._stopping_point, self._reached), self._route.end)

    @property
    def speed(self) -> float:
        is_recent = self._now - self._reported_at <= LINK_TIMEOUT
        return abs(self._report.speed) if is_recent else 0.0

    @property
    def is_under_way(self) -> bool:
        return self.speed > 0 or (self.has_route and self.has_granted_floor_ahead)

    def stands(self, now: float) -> bool:
        may_set_off = self.has_granted_floor_ahead
        is_ours = self._foreign_since == math.inf
        return self._report.stands and is_ours and self._is_linked(now) and not may_set_off

    @property
    def pose_uncertainty(self) -> float:
        return self._report.pose_uncertainty

    @property
    def hindrance(self) -> Hindrance | None:
        return self._report.obstruction or super().hindrance

    def fault(self, now: float) -> Fault | None:
        if cause := self._why_disconnected(now):
            return Fault(FaultKind.DISCONNECTED, cause)
        if self._refusals >= _MOST_REFUSALS:
            return Fault(FaultKind.REFUSES_ROUTES, f"{self._refusal}. Mend that, and resume")
        return self._report.fault

    def _why_disconnected(self, now: float) -> str:
        if (silence := now - self._reported_at) > LINK_TIMEOUT:
            return f"its follower has been silent for {silence:.0f} s"
        if self._has_twin(now):
            return "two followers have its name. Stop one of them"
        if self._foreign_since < math.inf:
            is_overdue = now - self._foreign_since > _HANDOVER_TIME
            return "its follower obeys another coordinator. Stop one of them" * is_overdue
        if not self._is_linked(now):
            return f"its follower has confirmed no instruction for {now - self._confirmed_at:.0f} s"
        return ""

    @property
    def is_off_path(self) -> bool:
        return self._is_on_this_route and self._report.is_off_path

    @property
    def needs_pose_reset(self) -> bool:
        is_reported = self._is_on_this_route and self._report.needs_pose_reset
        return self._is_lost or self._is_handed_over or is_reported

    @property
    def has_foreign_authority(self) -> bool:
        return self._is_handed_over

    @property
    def warning(self) -> str:
        return "; ".join(filter(None, (self._refusal, self._report.warning)))

    @property
    def alarm(self) -> str:
        is_heard = self._report.hears_another_coordinator and self._is_linked(self._now)
        is_heard = is_heard and self._report.coordinator == self._links.run
        return "its follower hears a second coordinator. Stop one of them" * is_heard

    @property
    def link(self) -> Link:
        silence = max(self._now - self._reported_at, 0.0)
        return Link(self._report.round_trip, silence, self._is_linked(self._now))
