"""Matches the jobs that wait with the robots, all together.

The jobs' ranks decide *which* jobs get a robot, and the driving times decide *who* does each. A
robot that will be free soon takes part too. If it is the best for a job, the job waits for it.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from .. import _core
from ..model import FloatArray, Pose, Vehicle
from .closures import why_closed
from .fleet import Fleet
from .job_queue import Line
from .jobs import Job, JobState, vehicles_for
from .robot import FleetRobot
from .site import Site
from .tasks import Task

# A trip takes about this many times as long as a straight line at full speed.
_DETOUR = 1.4
# The most seconds for which a job waits for a busy robot while another robot could do it.
_LONGEST_DEFERRAL = 60.0
# A job that has not begun passes to another robot only if that saves this many seconds, and this
# share of the drive. It passes on at most so often, and only so many jobs are looked at each time.
_WORTH_PASSING, _SHARE_WORTH_PASSING, _MOST_PASSES, _MOST_PASSABLE = 8.0, 0.15, 2, 16
# A job's time counts this many times as much as that of a job with the next lower priority.
_PRIORITY_WEIGHT = 4.0
# Seconds by which a laden robot counts as further away, so that it is chosen last.
_LADEN_PENALTY = 3600.0
# Driving times are worked out for only so many of a job's stops. Straight lines do for the rest.
_MOST_STOPS = 8
# For its battery, a robot must allow this many times the driving time that it would need alone.
# The second factor is for a site without chargers, where too much caution leaves jobs undone.
_TRAFFIC, _TRAFFIC_WITHOUT_CHARGERS = 2.0, 1.3
# The charge that a robot must have left at the charger, and the most that a job may ask for.
_RESERVE, _NEARLY_FULL = 0.05, 0.97
# A job is refused if even a nearly full robot would have less than this left after it.
_LAST_RESERVE = 0.02
# The way to a charger is worked out for only so many of them, the nearest in a straight line.
_MOST_CHARGERS = 4
# The most jobs of one kind that are passed over because a closure keeps them waiting.
_MOST_CLOSED = 200
_LONGEST_TIME = 1e5


class _Offer(NamedTuple):
    """Where and when a robot can set off for a new job."""

    robot: FleetRobot
    vehicle: Vehicle
    is_laden: bool
    pose: Pose
    free_in: float
    is_available: bool
    """True if it has no job, or only one that may pass to another robot."""
    charge: float | None
    """What it will have left then. None if its battery is not modelled."""
    passable: Job | None


def _offer_of(robot: FleetRobot, passable: Job | None, now: float) -> _Offer:
    pose, seconds = robot.adapter.pose, robot.dwell_left(now)
    for job in () if passable else robot.orders:
        done = job.stops_done + (job is robot.job and robot.is_dwelling)
        for index in range(done, len(job.stops)):
            goal = job.stations[index].pose
            if robot.destination == (job, index):
                seconds = max(seconds, robot.arrival - now)
            else:
                seconds += _DETOUR * math.dist(pose[:2], goal[:2]) / robot.vehicle.top_speed
            pose, seconds = goal, seconds + float(job.stops[index].dwell)
    vehicle, charge = robot.empty_vehicle, robot.battery.charge if robot.has_a_battery else None
    charge = None if charge is None else charge - seconds / vehicle.battery_time
    is_available = bool(passable) or not robot.orders
    return _Offer(robot, vehicle, robot.ends_laden, pose, seconds, is_available, charge, passable)


def _heads(lines: list[Line], robots: list[FleetRobot]) -> Iterator[Job]:
    """Jobs of one kind compete for the same robots, so only the first few of each line count."""
    is_barred = any(robot.confinement.barrier for robot in robots)
    for line in lines:
        left = 2 * sum(not robot.orders for robot in robots) + 4
        for job in line.by_rank[: left + _MOST_CLOSED]:
            yield job
            if not (left := left - (not job.notes.closed_by and not is_barred)):
                break


class Assignment(Task):
    @classmethod
    def if_useful(cls, fleet: Fleet, has_news: bool, now: float) -> Assignment | None:
        """`has_news` is true if a job has come or a robot has got free since the last one."""
        book = fleet.jobs
        able = [r for r in fleet.robots.values() if r.can_take_a_route and r.may_start_a_job]
        waiting = [*filter(None, map(book.best_named, able)), *_heads(book.queue.lines(), able)]
        has_idle = any(not robot.orders for robot in able)
        passable = cls._passable(fleet, able, now) if has_news and (waiting or has_idle) else {}
        if not has_idle:
            top = max((job.priority for job in waiting), default=-math.inf)
            passable = {robot: job for robot, job in passable.items() if job.priority < top}
        if not (passable or (waiting and has_idle)):
            return None
        offers = [_offer_of(robot, passable.get(robot), now) for robot in able]
        assignment = cls(fleet, offers, [*passable.values(), *waiting], now)
        return assignment if assignment._jobs else None

    @staticmethod
    def _passable(fleet: Fleet, able: list[FleetRobot], now: float) -> dict[FleetRobot, Job]:
        """The robots that are still far from the first stop of a job that names no robot."""
        far = [
            (robot, job)
            for robot in able
            if len(robot.jobs) == 1 and fleet.jobs.can_pass_on(job := robot.jobs[0])
            if job.notes.passes < _MOST_PASSES and not job.is_starving
            if robot.destination and robot.arrival - now > _WORTH_PASSING
        ]
        return dict(sorted(far, key=lambda each: -each[0].arrival)[:_MOST_PASSABLE])

    def __init__(self, fleet: Fleet, offers: list[_Offer], jobs: list[Job], now: float) -> None:
        self._fleet, self._site, self._offers, self._now = fleet, fleet.sites.scheduled, offers, now
        self._confirm_timeout = fleet.settings.confirm_timeout
        self._is_mixed = len({offer.vehicle for offer in offers}) > 1
        self._jobs = self._shortlist(jobs)
        self._patient = {
            job: _LONGEST_DEFERRAL
            - (0.0 if job.notes.deferred_at is None else abs(now - job.notes.deferred_at))
            for job in self._jobs
        }
        self._chosen: dict[Job, _Offer] = {}
        self._cut_off: dict[Job, bool] = {}
        """The jobs that no robot can get to, each with whether that is only for now."""
        self._too_long: list[tuple[Job, Vehicle]] = []
        self._charges_needed: dict[FleetRobot, float] = {}

    def _shortlist(self, jobs: list[Job]) -> dict[Job, list[int]]:
        """The jobs that matter now, in order of rank, each with the offers that could do it."""
        own = {offer.passable for offer in self._offers}
        jobs.sort(key=lambda job: (*job.rank[:2], job not in own, job.rank))
        available = [offer.robot for offer in self._offers if offer.is_available]
        listed: dict[Job, list[int]] = {}
        for job in jobs:
            if job in own or any(robot.can_be_assigned(job) for robot in available):
                offers = enumerate(self._offers)
                listed[job] = [n for n, each in offers if each.robot.can_be_assigned(job)]
        return listed

    def run(self, schedule: _core.LiveSchedule) -> None:
        jobs = list(self._jobs)
        seconds = np.array([self._seconds_for(job) for job in jobs])
        seconds[:, [offer.robot in self._charges_needed for offer in self._offers]] = math.inf
        # The first job counts half as much again as the last, so that it wins a close contest.
        levels = sorted({job.priority for job in jobs}, reverse=True)
        weights = [_PRIORITY_WEIGHT ** -min(levels.index(job.priority), 5) for job in jobs]
        weighted = seconds * (weights * np.linspace(1.5, 1, len(jobs)))[:, None]
        # Each job earns more than all later ones could save by taking its robot.
        earnings = 2 * _LONGEST_TIME * len(jobs) * np.arange(len(jobs), 0, -1.0)[:, None]
        gains = np.where(np.isfinite(seconds), earnings - weighted, 0.0)
        for row, column in zip(*linear_sum_assignment(gains, maximize=True), strict=True):
            if gains[row, column]:
                self._chosen[jobs[row]] = self._offers[column]

    def _seconds_for(self, job: Job) -> FloatArray:
        """For each offer: the seconds until it would end the job. Infinite if it must not."""
        candidates = self._jobs[job]
        offers = [self._offers[n] for n in candidates]
        to_first, onwards = self._driving(self._site, job, offers)
        if not np.isfinite(to_first + onwards).any():
            sums = (np.add(*self._driving(each, job, offers)) for each in self._site.baselines)
            self._cut_off[job] = any(np.isfinite(each).any() for each in sums)
            # A job for any robot waits for a closure to end. Any other job is given to a robot
            # although it seems impossible, because only a search for its route can name the cause.
            if not (self._cut_off[job] and job.for_any_robot):
                to_first[:] = onwards[:] = 1.0
        holder = next((offer for offer in offers if offer.passable is job), None)
        seconds, lacking = np.full(len(self._offers), math.inf), {}
        for n, offer, first, rest in zip(candidates, offers, to_first, onwards, strict=True):
            needed = self._charge_for(job, offer, first, rest) if offer is not holder else 0.0
            if offer.charge is not None and needed > offer.charge:
                lacking[offer] = needed
            elif offer.is_available or (not holder and offer.free_in < self._patient[job]):
                if holder and offer is not holder:
                    first += _WORTH_PASSING + _SHARE_WORTH_PASSING * first
                total = offer.free_in + first + rest + _LADEN_PENALTY * offer.is_laden
                seconds[n] = min(total, _LONGEST_TIME) if total < math.inf else total
        if lacking and not np.isfinite(seconds).any():
            self._send_to_charge(job, lacking)
        return seconds

    def _driving(self, site: Site, job: Job, offers: list[_Offer]) -> tuple[FloatArray, FloatArray]:
        """For each offer: the seconds to the job's first stop, and from there to its last."""
        times = self._fleet.travel_times
        to_first, onwards = np.zeros((2, len(offers)))
        kinds: dict[tuple[Vehicle, bool], list[int]] = {}
        for row, offer in enumerate(offers):
            kinds.setdefault((offer.vehicle, offer.is_laden), []).append(row)
        for (vehicle, is_laden), rows in kinds.items():
            vehicles = vehicles_for(job.stops, vehicle, is_laden)
            poses = [offers[row].pose for row in rows]
            to_first[rows] = times.to(site, vehicles[0], poses, job.stations[0])
            # Where all robots would drive the same way, that way decides nothing.
            matters = self._is_mixed or job.has_load or site.baselines or vehicle.battery_time
            for n, (start, goal) in enumerate(itertools.pairwise(job.stations), 1):
                if matters and n < _MOST_STOPS:
                    onwards[rows] += times.between(site, vehicles[n], start, goal)
                else:
                    metres = _DETOUR * math.dist(start.pose[:2], goal.pose[:2])
                    onwards[rows] += metres / vehicles[n].top_speed
            checked = zip(job.stations[:_MOST_STOPS], itertools.pairwise(vehicles), strict=False)
            if self._site.baselines and any(site.fault_of(s, "", *both) for s, both in checked):
                to_first[rows] = math.inf
        return to_first, onwards

    def _charge_for(self, job: Job, offer: _Offer, to_first: float, onwards: float) -> float:
        """The charge that the robot needs for the job, and then for the way to a charger."""
        if offer.charge is None or to_first + onwards == math.inf:
            return 0.0
        site, vehicle, last = self._site, offer.vehicle, job.stations[-1]
        away = sorted(site.chargers.values(), key=lambda s: math.dist(s.pose[:2], last.pose[:2]))
        times = (self._fleet.travel_times.between(site, vehicle, last, each) for each in away)
        home = min(itertools.islice(filter(math.isfinite, times), _MOST_CHARGERS), default=0.0)
        dwell = sum(float(stop.dwell) for stop in job.stops)
        poses = [each.pose for each in away]
        out = self._fleet.travel_times.to(site, vehicle, poses, job.stations[0]) if home else ()
        # The share of a battery that the job takes at the very least, but for the way to it.
        least = (onwards + home + dwell) / vehicle.battery_time
        from_a_charger = least + min(filter(math.isfinite, out), default=0.0) / vehicle.battery_time
        # A closure may make the way seem far longer than it is.
        if from_a_charger > _NEARLY_FULL - _LAST_RESERVE and not site.baselines:
            self._too_long.append((job, vehicle))
            return math.inf
        dwell += self._confirm_timeout * sum(bool(stop.action) for stop in job.stops)
        traffic = _TRAFFIC if site.chargers else _TRAFFIC_WITHOUT_CHARGERS
        needed = (traffic * (to_first + onwards + home) + dwell) / vehicle.battery_time
        return float(
            max(min(needed + _RESERVE, _NEARLY_FULL), least + to_first / vehicle.battery_time)
        )

    def _send_to_charge(self, job: Job, lacking: dict[_Offer, float]) -> None:
        """No robot has the charge for the job. Have one get it, unless one is doing so already."""
        if job.notes.awaits_charge:
            return
        idle = [
            offer
            for offer, needed in lacking.items()
            if offer.is_available and needed < math.inf and offer.robot not in self._charges_needed
            if not offer.passable
        ]
        if idle and self._site.chargers:
            offer = max(idle, key=lambda each: each.charge or 0.0)
            self._charges_needed[offer.robot] = lacking[offer]
            job.notes.awaits_charge = offer.robot.name
        job.notes.lacks_charge = bool(idle)

    def finish(self, now: float) -> None:
        fleet, book = self._fleet, self._fleet.jobs
        fleet.assignment_bug = ""
        for robot, needed in self._charges_needed.items():
            robot.battery.needed = needed = min(needed, _NEARLY_FULL)
            robot.battery.target = max(
                min(needed + _RESERVE, _NEARLY_FULL), fleet.settings.charge_until
            )
        for job, vehicle in self._too_long:
            same = {name for name, each in fleet.robots.items() if each.empty_vehicle == vehicle}
            book.set_unfit(job, job.unfit | same, now)
            if not job.state.is_over and not any(r.fits(job) for r in fleet.robots.values()):
                book.end(job, JobState.ABORTED, "it would take more than a full battery", now)
        for job, candidates in self._jobs.items():
            job.notes.closed_by = ""
            if candidates and job.for_any_robot and self._cut_off.get(job):
                job.notes.closed_by = why_closed(
                    fleet, self._offers[candidates[0]].robot, job.stations
                )

        moves = {job: offer for job, offer in self._chosen.items() if offer.passable is not job}
        taken = {job: offer for job, offer in moves.items() if offer.is_available}
        if not all(self._still_holds(job, offer) for job, offer in taken.items()):
            book.needs_assignment = True
            return
        for job in moves.keys() - taken.keys():
            job.notes.deferred_at = now if job.notes.deferred_at is None else job.notes.deferred_at
        for offer in self._offers:
            if offer.passable and (offer.passable in taken or offer in taken.values()):
                offer.passable.notes.passes += 1
                book.queue_again(offer.passable, "", now)
        for job, offer in taken.items():
            job.seems_cut_off = job in self._cut_off
            book.assign(job, offer.robot, now)

    def _still_holds(self, job: Job, offer: _Offer) -> bool:
        """False if the job or the robot has changed while the assignment was worked out."""
        book, robot = self._fleet.jobs, offer.robot
        holder = next((each.robot for each in self._offers if each.passable is job), None)
        is_unbegun = book.can_pass_on(job) and job in holder.jobs if holder else job in book.queue
        own = [offer.passable] if offer.passable and book.can_pass_on(offer.passable) else []
        is_free = robot.orders == own and (bool(own) or not offer.passable)
        is_able = robot.can_take_a_route and robot.may_start_a_job and robot.can_be_assigned(job)
        return is_unbegun and is_free and is_able

    def fail(self, cause: str, now: float) -> None:
        self._fleet.assignment_bug = cause
