"""`Follower`: runs on a robot, and drives it along its route up to its movement authority.

The robot never needs the next instruction in order to stop. The follower also keeps strictly to its
route: it makes no recovery manoeuvres, since the floor beside and behind the robot is not its own.
A robot that needs one stands, and the coordinator plans it again from there.
"""

from __future__ import annotations

import dataclasses
import math
import secrets
from collections import deque
from collections.abc import Callable

from ...model import InputError, Vehicle
from ..adapter import Fault, FaultKind
from ..path import Path, parked_path
from ..rules import ROUNDING, Authority
from ..settings import ExecutorSettings, FollowerSettings
from ..signals import AnyCommand, Odometry
from .controller import Controller, OwnController
from .messages import IDLE_PERIOD, Instruction, Report, Route
from .routes import check_continuation, check_start, decode

# Seconds for which another coordinator must be heard, and this one not, before it takes over.
_TAKEOVER = 2.0
# The round trip is the worst of this many answers.
_ANSWERS_KEPT = 30
# Seconds without an answer beyond which messages are not just lost, but the link is down.
_LONGEST_LOSS = 4.0
# Seconds of round trip that a robot asks authority for, at most.
_LONGEST_ROUND_TRIP = 10.0
# Seconds of driving that are asked for beyond what the round trip and braking need.
_SPARE_TIME = 0.1
# Metres by which a robot without a route may move before it reports as often as one with a route.
_MOVED = 0.03
_EPSILON = 1e-6


class Follower:
    """Pass in the robot's odometry and instructions, and call `step` at `control_rate`.

    After each step, send `take_report()` to the coordinator if it is not None. Times are on the
    robot's own clock.
    """

    def __init__(
        self,
        name: str,
        driving: ExecutorSettings | None = None,
        settings: FollowerSettings | None = None,
        controller: Controller | None = None,
    ) -> None:
        self.name, self._settings = name, settings or FollowerSettings()
        self.is_active = True
        """While this is false the robot is braked, and the coordinator is told why."""
        self.check_vehicle: Callable[[Vehicle], object] = lambda _: None
        """May be replaced by a function that raises `InputError` to refuse a route's vehicle."""
        self.diagnose: Callable[[Fault | None], Fault | None] = lambda fault: fault
        """May be replaced by a function that adds what it knows of the robot's topics."""
        self._driving = driving or ExecutorSettings()
        self._robot = controller or OwnController(name, self._driving)
        self._has_odometry, self._now = False, 0.0

        self._run, self._reports = secrets.randbits(63) + 1, 0
        self._report: Report | None = None
        self._reported_pose = self._robot.pose
        self._reported_at, self._report_period = -math.inf, IDLE_PERIOD
        self._news: tuple[float, ...] = ()
        # The number and the time of each report that has had no answer yet.
        self._unanswered: deque[tuple[int, float]] = deque(maxlen=100)
        self._round_trips = deque([0.0], maxlen=_ANSWERS_KEPT)
        self._coordinator, self._heard_at = 0, -math.inf
        self._rival = _Rival()
        self._drop_instructions()

    def _drop_instructions(self) -> None:
        self._instruction: Instruction | None = None
        self._since = self._reports + 1
        self._revision = self._reset = self._refused = 0
        self._refusal = ""

    # What goes in.

    def observe(self, odometry: Odometry) -> None:
        """Odometry is ignored if it cannot be true."""
        self._robot.observe(odometry)
        self._has_odometry = self._has_odometry or odometry.is_usable

    def receive(self, instruction: Instruction, now: float) -> None:
        self._set_time(now)
        if instruction.follower != self._run or not instruction.coordinator:
            return
        self._coordinator = self._coordinator or instruction.coordinator
        if instruction.coordinator != self._coordinator:
            self._rival.note(instruction.coordinator, now)
            return
        before = self._instruction
        if instruction.report < self._since or (before and instruction.number <= before.number):
            return
        self._note_answer(instruction.report, now)
        self._instruction, self._heard_at = instruction, now
        if 0 < instruction.report_period <= IDLE_PERIOD:
            self._report_period = instruction.report_period
        if instruction.route and instruction.revision not in (self._revision, self._refused):
            try:
                self._take(instruction.route)
                self._revision, self._refused, self._refusal = instruction.revision, 0, ""
            except InputError as error:
                self._refuse(instruction, f"it has refused a route: {error}")
        if not (instruction.brake or math.isfinite(instruction.authority)):
            self._refuse(instruction, "it has refused an authority that is not finite")
        if before and instruction.resumes != before.resumes:
            self._robot.clear_faults()
        self._robot.keep_clear_of([each for each in instruction.neighbours if each.is_usable])

    def _note_answer(self, report: int, now: float) -> None:
        unanswered = self._unanswered
        if unanswered and unanswered[0][0] <= report:
            oldest = newest = unanswered[0][1]
            while unanswered and unanswered[0][0] <= report:
                _, newest = unanswered.popleft()
            # Lost messages count as delay. An outage does not, and nor does the time before the
            # coordinator was there.
            is_usual = now - oldest <= _LONGEST_LOSS and self._instruction is not None
            self._round_trips.append(
                min(now - (oldest if is_usual else newest), _LONGEST_ROUND_TRIP)
            )

    def _refuse(self, instruction: Instruction, cause: str) -> None:
        self._refused, self._refusal = instruction.revision, cause

    def _take(self, route: Route) -> None:
        robot, driving = self._robot, self._driving
        path = decode(route, driving.steering_reserve)
        self.check_vehicle(route.vehicle)
        robot.check(path)
        if route.reset == self._reset and self._revision:
            # The coordinator may change the route from the authority on, even if the robot has
            # overshot that a little, or fears that it will.
            stopping_point = robot.stopping_point if robot.is_under_way else robot.reached
            granted = robot.authority.distance
            check_continuation(
                path, robot.route, min(robot.reached, granted), min(stopping_point, granted)
            )
            # The coordinator may not know yet that the robot has finished a segment.
            path = path.from_segment_at(robot.route.start + ROUNDING)
        else:
            if robot.speed:
                raise InputError("it is planned from rest, and the robot is moving")
            if path.segments:
                check_start(path, robot.pose, driving.max_path_error + robot.pose_uncertainty)
            robot.reset(parked_path(path.vehicle, path.pose_at(path.start), path.start))
            robot.authorise(Authority(path.start))
            self._reset = route.reset
        if path.segments or robot.has_route:
            robot.follow(path)
        robot.note_neighbours(-math.inf, route.close_to)

    # One tick.

    def step(self, now: float) -> AnyCommand | None:
        """Returns the robot's next command, or None if its controller sends that itself."""
        self._set_time(now)
        robot, instruction = self._robot, self._instruction
        # 1. At rest, drop the route if this coordinator has gone, or has removed the robot.
        is_replaced = self._rival.has_replaced(self._heard_at, now)
        is_dismissed = instruction and self._revision and not instruction.revision
        is_at_rest = not robot.speed and (robot.stands(now) or robot.fault(now))
        if (is_replaced or is_dismissed) and is_at_rest:
            if is_replaced:
                self._coordinator, self._rival = self._rival.run, _Rival()
            self._drop_instructions()
            robot.reset(parked_path(robot.route.vehicle, robot.pose, 0.0))
            instruction = None

        # 2. Drive up to the authority, if there is any.
        is_cut_off = 0 < self._settings.link_timeout < now - self._heard_at
        may_drive = self.is_active and not (is_replaced or is_cut_off or self._refusal)
        if (
            instruction
            and may_drive
            and not instruction.brake
            and instruction.revision == self._revision
        ):
            robot.brake(False)
            robot.authorise(Authority(instruction.authority))
        else:
            robot.brake(True)
        command = robot.step(now)
        robot.monitor(now)

        # 3. Report when that is due, and at once if the coordinator may be waiting for the news.
        is_moved = (
            math.dist(robot.pose[:2], self._reported_pose[:2]) > _MOVED + robot.pose_uncertainty
        )
        period = self._report_period if robot.has_route or is_moved else IDLE_PERIOD
        news: tuple[float, ...] = self._since, self._revision, self._refused, robot.route.start
        news += (self._has_odometry, robot.speed > 0, robot.stands(now), robot.is_off_path)
        if news != self._news or now - self._reported_at >= period - _EPSILON:
            self._reports, self._reported_at, self._news = self._reports + 1, now, news
            self._unanswered.append((self._reports, now))
            self._report, self._reported_pose = self.state(), robot.pose
        return command

    def _set_time(self, now: float) -> None:
        if leap := self._robot.follow_clock(now):
            self._heard_at += leap
            self._reported_at += leap
            self._rival = _Rival()
            self._unanswered.clear()
        self._now = now

    # What comes out.

    def take_report(self) -> Report | None:
        report, self._report = self._report, None
        return report

    def state(self) -> Report:
        """What a report would say now."""
        robot, instruction, now = self._robot, self._instruction, self._now
        hindrance = robot.hindrance
        return Report(
            self.name,
            self._run,
            self._reports,
            self._since,
            self._coordinator,
            instruction.number if instruction else 0,
            self._revision,
            robot.pose if self._has_odometry else None,
            robot.pose_uncertainty,
            robot.speed,
            robot.progress,
            robot.reached,
            robot.stopping_point,
            robot.route.start,
            self._wanted_authority(),
            max(self._round_trips),
            robot.stands(now),
            robot.is_off_path,
            robot.needs_pose_reset,
            self._rival.is_beside(self._heard_at, now),
            hindrance if hindrance and hindrance.obstructed_for else None,
            self.diagnose(self._fault()),
            robot.warning or robot.remark,
            self._refused,
            self._refusal,
        )

    def _fault(self) -> Fault | None:
        if not self.is_active:
            return Fault(FaultKind.DISCONNECTED, "its follower is not active")
        if self._robot.is_halted:
            return Fault(FaultKind.STUCK, self._robot.remark)
        if not self._has_odometry:
            return Fault(FaultKind.NO_ODOMETRY, "its follower has no odometry yet")
        return self._robot.fault(self._now)

    def _wanted_authority(self) -> float:
        """Where the robot could stop, if it sped up until the answer to its next report came."""
        robot, vehicle = self._robot, self._robot.route.vehicle
        if robot.fault(self._now):
            return max(robot.stopping_point, robot.reached + robot.room_to_recover(self._now))
        seconds = max(self._round_trips) + self._report_period + _SPARE_TIME
        gain = self._driving.acceleration_of(vehicle) * seconds
        now, then = robot.speed, min(robot.speed + gain, vehicle.top_speed)
        further = (now + then) / 2 * seconds + robot.braking_room(then) - robot.braking_room(now)
        return max(robot.stopping_point, robot.reached) + further + robot.spare_authority

    @property
    def route(self) -> Path:
        return self._robot.route

    @property
    def authority(self) -> float:
        """The distance that the robot may drive up to. It is -inf while the robot must stand."""
        return -math.inf if self._robot.is_braked else self._robot.authority.distance

    @property
    def silent_for(self) -> float:
        """Seconds since the last instruction. Infinite before the first."""
        return self._now - self._heard_at

    @property
    def is_busy(self) -> bool:
        """True if the robot must get commands. Otherwise another controller may drive it."""
        return self._robot.has_route and (self.is_active or self._robot.speed > 0)

    @property
    def is_moving(self) -> bool:
        """True if the last command was to move."""
        return self._robot.speed > 0

    @property
    def clock_offset(self) -> float:
        """Seconds by which the odometry's clock is ahead. Add them to the stamps of commands."""
        return self._robot.clock_offset


@dataclasses.dataclass
class _Rival:
    """A coordinator that sends instructions, other than the one that the follower obeys."""

    run: int = 0
    first_heard: float = math.inf
    last_heard: float = -math.inf

    def note(self, run: int, now: float) -> None:
        if run != self.run or now - self.last_heard > _TAKEOVER:
            self.run, self.first_heard = run, now
        self.last_heard = now

    def has_replaced(self, own_heard_at: float, now: float) -> bool:
        """True if only the rival has been heard for a while. An outage alone is not enough."""
        has_lasted = self.last_heard - max(self.first_heard, own_heard_at) >= _TAKEOVER
        return has_lasted and now - self.last_heard <= _TAKEOVER

    def is_beside(self, own_heard_at: float, now: float) -> bool:
        """True if both coordinators are running."""
        return own_heard_at - self.first_heard >= _TAKEOVER and now - self.last_heard <= _TAKEOVER
