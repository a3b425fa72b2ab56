"""One robot of the fleet: its state, its jobs, and how far it has got with the first job."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable

from ..model import Pose, Vehicle
from ..robots import AdapterFactory, Fault, FaultKind, RobotAdapter
from ..robots.planar import displacement, is_within, relative
from .itinerary import Itinerary
from .jobs import Job, Purpose, laden_after
from .pace_estimate import PaceEstimate
from .robot_parts import Attempts, Battery, Blocked, Confinement, ErrandTimes, JobStop
from .schedule_changes import RobotChange
from .states import Service, Tracking

# Seconds for which a robot stays at its last stop, in case another job follows.
_LINGER = 1.0
# A robot that rests more than this many times arrival_tolerance from its stop is sent there again.
_MISSED = 2.5
# A blocked robot is free once it has moved this many metres, or met nothing for this many seconds.
_GOT_AWAY, _FREE_AFTER = 1.5, 8.0
# Metres by which a stuck robot may be off its route before the schedule is told where it is.
_OFF_ROUTE = 0.1
# Metres before a stop with a pick from which the robot counts as laden. It may arrive at once.
_NEARLY_THERE = 0.2
# A confirmation that is overdue is expected to take as long again as it has, plus these seconds.
_SOON = 3.0
_FAULT_WORDS = {
    FaultKind.NO_ODOMETRY: "has no odometry",
    FaultKind.FAULTY_ODOMETRY: "has faulty odometry",
    FaultKind.WHEEL_SLIP: "has faulty odometry",
    FaultKind.STUCK: "is stuck",
    FaultKind.ADAPTER_ERROR: "has a faulty adapter",
    FaultKind.DISCONNECTED: "is disconnected",
    FaultKind.BLOCKED: "is blocked",
    FaultKind.REFUSES_ROUTES: "refuses its routes",
}


class FleetRobot:
    """Only its own methods change a robot's states, so all transitions are in this class.

    On the way to a stop a robot goes through these steps:

        needs a route --note_route--> has a destination --begin_dwell--> dwells --try_departure-->

    The route to the next stop is usually found during the dwell, so that the robot leaves at once.
    That cannot be done at a stop with an action or a load, whose outcome is not yet known.
    """

    adapter: RobotAdapter
    itinerary: Itinerary
    """This and the adapter exist once the robot has been seen."""

    def __init__(
        self,
        name: str,
        number: int,
        vehicle: Vehicle,
        tags: Iterable[str],
        factory: AdapterFactory,
        is_follower: bool,
    ) -> None:
        self.name, self.tags, self._make_adapter = name, frozenset(tags), factory
        self.empty_vehicle, self.laden_vehicle = vehicle, vehicle.under_load()
        self.is_follower = is_follower
        self.why_unseen = "no follower has reported yet" if is_follower else "no odometry yet"
        self.is_missing = False
        """True if the robot has had the time to be seen, and has not been."""
        self.number = number
        """The core knows robots by number."""
        self.service, self.tracking = Service.IN_SERVICE, Tracking.ABSENT
        self.is_stalled = False
        """True while the schedule routes other robots round this one."""
        self.confinement, self.pace = Confinement(), PaceEstimate()
        self.blocked: Blocked | None = None
        """Set from when the robot meets something that is not on the map, until it has got away."""
        self._lasting_fault, self._faulty_since = "has sent no odometry", math.inf

        self.added_as = ""
        """If `add_robot` has added it: its drive, or `adapter`."""
        self.last_floor: list[list[float]] = []
        """As last saved: the x, y and yaw of its footprint's middle, and where that may get to."""
        self.is_laden = False
        self.is_stranded = False
        """True if the robot carries the load of a job that has ended early."""
        self.next_shut_door = ""
        """The first door on its route that is not open."""
        self.battery, self.errands = Battery(), ErrandTimes()

        self.jobs: deque[Job] = deque()
        """The job that it works on, and perhaps the next. Or else an errand."""
        self.destination: JobStop | None = None
        """The stop that the itinerary leads to, even if that stop's job has ended since."""
        self.attempts: Attempts | None = None
        self.dwells_until: float | None = None
        """At a stop with an action, this is only when the confirmation is expected."""
        self.lingers_until = -math.inf
        self.expected_dwell = 0.0
        """Seconds of dwell that are left, or that await the robot at its destination. It is
        infinite for a stop with an action, so that others queue until that is confirmed."""
        self.arrival = math.inf
        """When the robot is expected at its destination."""
        self.promised_arrival = math.inf
        """What `arrival` was when the robot set off. Improvement tries to keep to that."""

    # Queries.

    @property
    def vehicle(self) -> Vehicle:
        """As it is now, with or without a load."""
        return self.laden_vehicle if self.is_laden else self.empty_vehicle

    @property
    def may_be_laden(self) -> bool:
        """True if it is laden, or may be before the schedule can be told."""
        if self.is_laden or not (job := self.job):
            return self.is_laden
        stop_at = self.itinerary.stop_at if self.destination == (job, job.stops_done) else None
        is_there = stop_at is not None and self.adapter.reached > stop_at - _NEARLY_THERE
        return job.stops[job.stops_done].load == "pick" and (job.has_arrived or is_there)

    @property
    def ends_laden(self) -> bool:
        """True if it will be laden when it has done the jobs that it works on."""
        is_laden = self.is_laden
        for job in self.jobs:
            is_laden = laden_after(job.stops[job.stops_done :], is_laden)[-1]
        return is_laden

    @property
    def has_a_battery(self) -> bool:
        """True if it is known how long its charge lasts."""
        return self.battery.charge is not None and self.empty_vehicle.battery_time > 0

    @property
    def is_at_a_charger(self) -> bool:
        return bool(self.errand and self.errand.purpose.is_charging and self.is_dwelling)

    @property
    def may_start_a_job(self) -> bool:
        return not self.battery.target

    @property
    def is_seen(self) -> bool:
        return self.tracking is not Tracking.ABSENT

    @property
    def is_scheduled(self) -> bool:
        """True if the live schedule has this robot."""
        return self.tracking in (Tracking.TRACKED, Tracking.AWAITING_POSE_RESET)

    @property
    def in_service(self) -> bool:
        return self.service is Service.IN_SERVICE

    @property
    def is_dwelling(self) -> bool:
        return self.dwells_until is not None

    @property
    def fault(self) -> str:
        """Why the robot cannot be given a route, in words that follow its name."""
        return self._lasting_fault if self.in_service else "is out of service"

    @property
    def can_take_a_route(self) -> bool:
        return self.tracking is Tracking.TRACKED and not (self.is_stalled or self.fault)

    @property
    def must_stand(self) -> bool:
        return not self.in_service or self.tracking is Tracking.AWAITING_POSE_RESET

    @property
    def job(self) -> Job | None:
        return self.jobs[0] if self.jobs else None

    @property
    def orders(self) -> list[Job]:
        """Those of `jobs` that a caller has submitted."""
        return [] if self.errand else list(self.jobs)

    @property
    def errand(self) -> Job | None:
        return job if (job := self.job) and job.purpose is not Purpose.ORDER else None

    @property
    def awaits_a_signal(self) -> bool:
        return self.is_dwelling and bool(self.jobs[0].stops[self.jobs[0].stops_done].action)

    @property
    def is_served(self) -> bool:
        """True while it dwells at a stop with an action or a load."""
        stop = self.jobs[0].stops[self.jobs[0].stops_done] if self.is_dwelling else None
        return bool(stop and (stop.action or stop.load))

    @property
    def next_stop(self) -> JobStop | None:
        """The first stop that the robot has yet to get to."""
        if not self.jobs:
            return None
        job = self.jobs[0]
        if (number := job.stops_done + self.is_dwelling) < len(job.stops):
            return JobStop(job, number)
        return JobStop(self.jobs[1], 0) if len(self.jobs) > 1 else None

    @property
    def drives_in_vain(self) -> bool:
        """True if its destination belongs to a job that has ended, or has gone to another robot."""
        return self.destination is not None and self.destination.job not in self.jobs

    def fits(self, job: Job) -> bool:
        """False if the robot can never do the job."""
        is_named = job.for_any_robot or job.robot == self.name
        return is_named and self.name not in job.unfit and job.needs <= self.tags

    def is_too_laden_for(self, job: Job) -> bool:
        """A laden robot picks nothing else up, and drops its load only when told by name."""
        first = job.first_load
        if not first or (first == "drop" and not job.for_any_robot):
            return False
        return self.is_laden if job in self.jobs else self.ends_laden

    def can_be_assigned(self, job: Job) -> bool:
        confinement = self.confinement
        if not self.fits(job) or self.is_too_laden_for(job):
            return False
        if not job.for_any_robot:
            return True
        if not self.is_seen or confinement.trap:
            return False
        return not (confinement.barrier and any(map(confinement.is_beyond_barrier, job.stations)))

    def dwell_left(self, now: float) -> float:
        if self.dwells_until is None:
            return 0.0
        left = self.dwells_until - now
        return max(left, _SOON - left if self.awaits_a_signal else 0.0)

    def ready_in(self, reached: float, now: float) -> float:
        """Seconds for which the robot will stand at the distance `reached`, traffic aside."""
        if reached < self.itinerary.handed_up_to - 1e-3:
            return 0.0
        if self.destination and self.itinerary.is_handed_up_to_the_stop:
            return self.destination.dwell
        return self.dwell_left(now)

    # Service and tracking.

    def set_service(self, service: Service) -> None:
        assert self.service is not Service.LEAVING
        self.service = service

    def connect(self, pose: Pose) -> None:
        """ABSENT to JOINING: the first odometry has come."""
        self.adapter = self._make_adapter(self.name, self.vehicle, pose)
        self.itinerary = Itinerary(self.adapter)
        self.itinerary.restart(self.vehicle, pose, 0.0)
        self.tracking, self._lasting_fault = Tracking.JOINING, ""

    def ask_for_pose_reset(self) -> None:
        """TRACKED to AWAITING_POSE_RESET."""
        if self.tracking is Tracking.TRACKED:
            self.tracking = Tracking.AWAITING_POSE_RESET

    def reset_pose(self, pose: Pose, distance: float) -> None:
        """To TRACKED: the schedule now has the robot standing at `pose`, with no route."""
        self.tracking = Tracking.TRACKED
        self.itinerary.restart(self.vehicle, pose, distance)
        self.pace.skip()
        # A robot that has been moved off its stop must go there again, and dwell anew.
        self.destination = self.dwells_until = None
        self.lingers_until = -math.inf
        if self.attempts:
            self.attempts.pose_resets += 1
        self.retry_at_once()

    def set_laden(self, is_laden: bool) -> None:
        """The adapter gets the new vehicle where the robot stands at a stop, or by a pose reset."""
        was_reserved, before = self.may_be_laden, self.vehicle
        self.is_laden, self.is_stranded = is_laden, self.is_stranded and is_laden
        if not self.is_seen or self.vehicle is before:
            return
        if was_reserved and self.tracking is Tracking.TRACKED and not self.adapter.has_route:
            self.itinerary.change_vehicle(self.vehicle)
        else:
            self.ask_for_pose_reset()

    def set_stalled(self, is_stalled: bool) -> None:
        self.is_stalled = is_stalled

    def monitor(self, authority: float, reroute_after: float, now: float) -> None:
        """Take in the adapter's faults. One counts once it has lasted for `reroute_after`."""
        self.adapter.monitor(now)
        fault = self.adapter.fault(now)
        self._faulty_since = min(self._faulty_since, now) if fault else math.inf
        has_lasted = now - self._faulty_since >= reroute_after
        self._lasting_fault = _FAULT_WORDS[fault.kind] if fault and has_lasted else ""
        self._note_blocked(fault, now)
        if self.adapter.needs_pose_reset or self._is_stuck_off_its_route(fault):
            self.ask_for_pose_reset()
        if fault:
            # How slowly a robot came to a standstill says nothing of how it will drive on.
            self.pace = PaceEstimate()
        else:
            self.pace.update(self.itinerary, authority, now)

    def _is_stuck_off_its_route(self, fault: Fault | None) -> bool:
        """Others would be routed round the place where it should be, and then be stopped by it."""
        if not (self.is_stalled and fault and fault.kind is FaultKind.STUCK):
            return False
        adapter = self.adapter
        offset = relative(adapter.route.pose_at(adapter.progress), adapter.pose)
        allowed = _OFF_ROUTE + self.vehicle.margin + adapter.pose_uncertainty
        return displacement(self.vehicle, offset) > allowed

    def _note_blocked(self, fault: Fault | None, now: float) -> None:
        if blocked := self.blocked:
            # While the search for another way keeps failing, the robot has no route and so reports
            # no fault. It is still blocked.
            finds_no_way = self.attempts and self.attempts.failures and not self.adapter.has_route
            is_forgotten = now - blocked.last_at > _FREE_AFTER and not finds_no_way
            if is_forgotten or math.dist(self.adapter.pose[:2], blocked.pose[:2]) > _GOT_AWAY:
                self.blocked = None
            elif finds_no_way:
                blocked.last_at = now
        if fault and fault.kind is FaultKind.BLOCKED:
            self.blocked = self.blocked or Blocked(self.adapter.pose, now, now, fault.message)
            self.blocked.last_at = now
        ahead = None if self.is_dwelling else self.destination
        self.expected_dwell = ahead.dwell if ahead else self.dwell_left(now)
        if self.awaits_a_signal or (ahead and ahead.stop.action):
            self.expected_dwell = math.inf

    # The way to a stop.

    def begin_attempts(self, now: float) -> Attempts | None:
        """The attempts at a route to the next stop, or None if the robot needs no route."""
        stop = self.next_stop
        if stop is None or stop == self.destination or self.is_served:
            return None
        if self.confinement.must_leave:
            return None
        if self.attempts is None or self.attempts.stop != stop:
            self.attempts, self.promised_arrival = Attempts(stop, now, now), math.inf
        return self.attempts

    def retry_at_once(self) -> None:
        if self.attempts:
            self.attempts.next_at = -math.inf

    def take_change(self, change: RobotChange) -> None:
        """The schedule has cut or extended the itinerary."""
        self.itinerary.revise(change)
        if self.itinerary.stop_at is None:
            self.destination = None

    def note_route(self, stop: JobStop, distance: float) -> None:
        """The itinerary now leads to that stop, which lies at that distance."""
        self.destination, self.itinerary.stop_at = stop, distance
        if not self.is_dwelling:
            self.expected_dwell = math.inf if stop.stop.action else stop.dwell
            self.itinerary.hand_over()

    def drop_destination(self) -> None:
        """The robot drives on to wherever its itinerary ends."""
        self.destination = self.itinerary.stop_at = None
        if not self.is_dwelling:
            self.itinerary.hand_over()

    def note_forecast(self, arrival: float) -> None:
        self.arrival = arrival
        if self.promised_arrival == math.inf and not self.is_dwelling:
            self.promised_arrival = arrival

    def is_at_next_stop(self, tolerance: float, now: float) -> bool:
        """True if the robot has come to rest there, and has yet to begin its dwell."""
        stop = self.destination
        if self.is_dwelling or not (stop and stop == self.next_stop and self.itinerary.has_arrived):
            return False
        return self._confirm_at_stop(tolerance, now)

    def begin_dwell(self, now: float) -> None:
        assert self.destination
        self.dwells_until, self.blocked = now + self.destination.dwell, None
        self.lingers_until = self.dwells_until + _LINGER
        self.destination = self.itinerary.stop_at = self.attempts = None

    def expect_signal_in(self, seconds: float, now: float) -> None:
        self.dwells_until = now + seconds

    def end_dwell(self, now: float) -> None:
        """The stop's action has been confirmed, or its job has ended."""
        self.dwells_until, self.lingers_until, self.expected_dwell = None, now + _LINGER, 0.0

    def try_departure(self, tolerance: float, now: float) -> bool:
        """End the dwell if its time is up, and the robot still stands at the stop.

        Returns True if a dwell has ended. Either way, a robot that is not dwelling is handed the
        route to its next stop, if it has yet to get that.
        """
        is_due = self.dwells_until is not None and now >= self.dwells_until
        if is_done := is_due and not self.awaits_a_signal and self._confirm_at_stop(tolerance, now):
            self.dwells_until = None
        if self.destination and not (self.is_dwelling or self.itinerary.is_handed_up_to_the_stop):
            self.itinerary.hand_over()
        return is_done

    def is_at(self, miss: Pose, tolerance: float, uncertainty: float = 0.0) -> bool:
        """True if the offset from a stop is within `tolerance`, or within the vehicle's own."""
        if is_within(miss, tolerance + uncertainty):
            return True
        own = self.vehicle.arrival_tolerance
        return own > 0 and displacement(self.vehicle, miss) <= own + uncertainty

    def is_already_at(self, stop: JobStop, tolerance: float) -> bool:
        """True if it need not drive there. A robot that has arrived once may be further off."""
        adapter, (x, y, yaw) = self.adapter, stop.station.pose
        if stop.job.has_arrived and stop.number == stop.job.stops_done:
            tolerance = _MISSED * tolerance + adapter.pose_uncertainty
        yaws = {"exact": [yaw], "either": [yaw, yaw + math.pi], "any": [adapter.pose.yaw]}
        misses = (
            relative(Pose(x, y, each), adapter.pose) for each in yaws[stop.station.goal_heading]
        )
        return not adapter.has_route and any(self.is_at(each, tolerance) for each in misses)

    def _confirm_at_stop(self, tolerance: float, now: float) -> bool:
        """True if the robot stands at its stop. One that stands beside it gets a pose reset."""
        adapter = self.adapter
        if not adapter.stands(now):
            return False
        miss = relative(adapter.route.goal, adapter.pose)
        if not self.is_at(miss, _MISSED * tolerance, adapter.pose_uncertainty):
            self.ask_for_pose_reset()
        return self.tracking is Tracking.TRACKED

    def drop_job(self, job: Job, now: float) -> None:
        if job is self.job and self.is_dwelling:
            self.end_dwell(now)
        self.jobs.remove(job)

    def shift_clock(self, seconds: float) -> None:
        self.lingers_until += seconds
        self.errands = ErrandTimes()
        self.arrival += seconds
        self.promised_arrival += seconds
        self._faulty_since += seconds
        self.pace.skip()
        if self.blocked:
            self.blocked.since += seconds
            self.blocked.last_at += seconds
        if self.dwells_until is not None:
            self.dwells_until += seconds
        if self.attempts:
            self.attempts.next_at += seconds
            self.attempts.wanted_since += seconds
        if self.is_seen:
            self.adapter.shift_clock(seconds)
