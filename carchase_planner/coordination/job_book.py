"""The open jobs, and the count of those that have ended. Every change of a job's state is here."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping

from .ended_jobs import EndedJobs
from .events import (
    Event,
    EventQueue,
    JobChanged,
    JobEnded,
    JobLate,
    JobRefused,
    JobSubmitted,
    LoadChanged,
    StopDone,
    StopReached,
)
from .job_errors import KeyConflictError
from .job_queue import JobQueue
from .jobs import (
    TRANSITIONS,
    Failure,
    Job,
    JobNotes,
    JobState,
    Purpose,
    laden_after,
    name_of_place,
)
from .robot import FleetRobot

_ABORTS_KEPT, _FAILURES_KEPT = 5, 10_000
# Bounds on the work of one tick, however many jobs are waiting.
_RELEASED_AT_ONCE, _OLDEST_LOOKED_AT = 500, 20
# A job overtakes another only if it became ready this many seconds later. Jobs that came together
# are simply done in order of rank.
_LATER = 30.0
# Seconds for which a robot keeps away from a station that an errand could not get it to.
_SHUNNED_FOR = 60.0


def _may_go(job: Job, robot: FleetRobot) -> bool:
    return not job.notes.closed_by and robot.can_be_assigned(job)


class JobBook:
    def __init__(self, robots: Mapping[str, FleetRobot], events: EventQueue) -> None:
        self.open: dict[int, Job] = {}
        self.queue, self.ended, self.last_id = JobQueue(), EndedJobs(), 0
        self._keyed: dict[str, Job] = {}
        self.needs_assignment = False
        """True if a job has come or a robot has got free since jobs were last assigned."""
        self.succeeded = self.aborted = self.failed = 0
        self.lately_aborted: deque[Job] = deque(maxlen=_ABORTS_KEPT)
        self.failures: deque[Failure] = deque(maxlen=_FAILURES_KEPT)
        self._robots, self._events = robots, events
        self._doomed: dict[Job, str] = {}

    def add(self, job: Job) -> None:
        job.id = self.last_id = self.last_id + 1
        self._events.add(JobSubmitted(job.submitted_at, job))
        self._open(job)
        self.queue.add(job, job.submitted_at)
        if job.robot:
            self.start_named_job(self._robots[job.robot], job.submitted_at)
        self.needs_assignment |= job in self.queue

    def take_back(self, job: Job, fault: str) -> None:
        """For a job that was open before a restart. With a `fault`, `release` will end it."""
        self._open(job)
        robot, job.detail = self._robots.get(job.robot), ""
        if robot and job.has_begun:
            job.state = JobState.PLANNING
            robot.jobs.append(job)
            # Nobody can say whether a pick that has lost its job was finished.
            robot.is_laden |= bool(fault) and robot.may_be_laden
        else:
            job.state = JobState.QUEUED
            self.queue.add(job, job.submitted_at)
        if fault:
            self._doomed[job] = fault

    def _open(self, job: Job) -> None:
        self.open[job.id] = job
        if job.key:
            self._keyed[job.key] = job

    def release(self, now: float) -> None:
        """Call this on every tick, before anything is planned."""
        while self._doomed:
            job, fault = self._doomed.popitem()
            if not job.state.is_over:
                self.end(job, JobState.ABORTED, fault, now)
        self.needs_assignment |= self.queue.release(now, _RELEASED_AT_ONCE)

    def knows(self, key: str) -> bool:
        return key in self._keyed or key in self.ended.outcomes

    def with_key(self, key: str) -> Job | None:
        outcome = self.ended.outcomes.get(key)
        return self.ended.by_id.get(outcome.id) if outcome else self._keyed.get(key)

    def first_like(self, job: Job) -> Job | None:
        """The earlier job with the same key, if there is one. Its content must be the same."""
        if not (first := self._keyed.get(job.key) or self.ended.outcomes.get(job.key)):
            return None
        if first.digest != job.digest:
            raise KeyConflictError(f"the key {job.key!r} belongs to job {first.id}, which differs")
        return first if isinstance(first, Job) else self.ended.by_id.get(first.id) or first.of(job)

    def orders_of(self, robot: FleetRobot) -> list[Job]:
        """All open jobs that the robot has, or that name it. Those that wait come first."""
        return [*(job for job in self.queue if job.robot == robot.name), *robot.orders]

    def best_named(self, robot: FleetRobot) -> Job | None:
        """The first of the waiting jobs that name the robot, and that it could start."""
        heads = (line.by_rank[0] for line in self.queue.lines(robot.name))
        return min(filter(robot.can_be_assigned, heads), key=lambda job: job.rank, default=None)

    def start_named_job(self, robot: FleetRobot, now: float) -> None:
        """Give the robot its next job at once, if that needs no assignment.

        It gets the job during its last dwell already, so that the route is ready when that ends.
        """
        if robot.orders and (robot.next_stop or robot.is_served):
            return
        if not robot.has_a_battery and robot.may_start_a_job and (job := self.best_named(robot)):
            rivals = (line.by_rank[0] for line in self.queue.lines())
            if not any(each.rank < job.rank and _may_go(each, robot) for each in rivals):
                self.assign(job, robot, now)

    def set_unfit(self, job: Job, unfit: set[str], now: float) -> None:
        if is_waiting := job in self.queue:
            self.queue.remove(job)
        job.unfit = unfit
        if is_waiting:
            self.queue.add(job, now)

    def note_lateness(self, job: Job, now: float) -> None:
        if job.due and now > job.due and not job.is_late:
            job.is_late = True
            self._events.add(JobLate(now, job))

    def note_arrival(self, job: Job, now: float) -> None:
        if not job.has_arrived:
            job.has_arrived = True
            self._tell(job, StopReached(now, job, job.stops_done, job.stops[job.stops_done].action))

    def _tell(self, job: Job, event: Event) -> None:
        if job.purpose is Purpose.ORDER:
            self._events.add(event)

    def refuse(self, failure: Failure) -> None:
        self._note_failure(failure)
        self._events.add(JobRefused(failure.time, failure))

    def assign(self, job: Job, robot: FleetRobot, now: float) -> None:
        if robot.errand:
            self.end(robot.errand, JobState.CANCELLED, "", now)
        if job.purpose is Purpose.ORDER:
            self.queue.remove(job)
            self._note_overtaking(job, robot, now)
        job.robot, job.notes = robot.name, JobNotes(job.notes.overtaken, job.notes.passes)
        robot.jobs.append(job)

    def _note_overtaking(self, job: Job, robot: FleetRobot, now: float) -> None:
        """Only the oldest job counts, so that few jobs go out of turn however many are waiting."""
        lines = *self.queue.lines(), *self.queue.lines(robot.name)
        heads = (each for line in lines for each in line.by_age[:_OLDEST_LOOKED_AT])
        older = (each for each in heads if each.ready_at + _LATER < job.ready_at)
        rivals = (each for each in older if _may_go(each, robot))
        if oldest := min(rivals, key=lambda each: (each.ready_at, each.id), default=None):
            self.queue.remove(oldest)
            oldest.notes.overtaken += 1
            self.queue.add(oldest, now)

    def follow(self, robot: FleetRobot, now: float) -> None:
        """Bring the state of the robot's current job into line with what the robot is doing."""
        if (job := robot.job) is None:
            return
        if robot.is_dwelling:
            if job.state is not JobState.DWELLING:
                self._set_state(job, JobState.DWELLING, "", now)
            job.action = job.stops[job.stops_done].action
        elif robot.destination and robot.destination.job is job:
            is_new = job.state is not JobState.DRIVING
            self._set_state(job, JobState.DRIVING, "" if is_new else job.detail, now)
            job.expected_arrival = robot.arrival
        else:
            self._set_state(job, JobState.PLANNING, job.detail, now)

    def complete_stop(self, job: Job, now: float) -> None:
        robot = self._robots[job.robot]
        if job.stops[job.stops_done].load:
            self.set_laden(robot, laden_after(job.stops[job.stops_done :], robot.is_laden)[0], now)
        self._tell(job, StopDone(now, job, job.stops_done))
        job.stops_done += 1
        job.has_arrived, job.action, job.notes.held_up_for = False, "", 0.0
        if job.stops_done == len(job.stops):
            self.end(job, JobState.SUCCEEDED, "", now)

    def set_laden(self, robot: FleetRobot, is_laden: bool, now: float) -> None:
        if is_laden != robot.is_laden:
            self._events.add(LoadChanged(now, robot.name, is_laden))
            self.needs_assignment = True
        robot.set_laden(is_laden)

    def can_pass_on(self, job: Job) -> bool:
        """A job stays with its robot from the first stop on, since the robot may carry a load."""
        return job.for_any_robot and not (job.has_begun or job.state.is_over)

    def give_up(self, job: Job, cause: str, now: float) -> None:
        """The job's robot cannot do it. Queue it for another robot if possible, or abort it."""
        if self.can_pass_on(job) and any(robot.fits(job) for robot in self._robots.values()):
            self.queue_again(job, cause, now)
        else:
            self.end(job, JobState.ABORTED, cause, now)

    def queue_again(self, job: Job, cause: str, now: float) -> None:
        self._detach(job, now)
        job.robot, job.notes.last_failure = "", cause
        self._set_state(job, JobState.QUEUED, cause, now)
        job.notes.held_up_for = 0.0
        self.queue.add(job, now)

    def end(self, job: Job, state: JobState, detail: str, now: float) -> None:
        robot = self._robots.get(job.robot)
        self._detach(job, now)
        job.is_late |= bool(job.due) and now > job.due
        self._set_state(job, state, detail, now)
        if robot and job.purpose is not Purpose.ORDER:
            if state is JobState.ABORTED:
                robot.errands.shuns[str(job.stops[0].place)] = now + _SHUNNED_FOR
            return
        del self.open[job.id]
        self._keyed.pop(job.key, None)
        self.ended.add(job)
        if robot and robot.is_laden and job.has_load and state is not JobState.SUCCEEDED:
            robot.is_stranded |= job.has_begun
        self.succeeded += state is JobState.SUCCEEDED
        if state is JobState.ABORTED:
            self.aborted += 1
            self.lately_aborted.append(job)
            place = name_of_place(job.stops[min(job.stops_done, len(job.stops) - 1)].place)
            self._note_failure(Failure(now, job.id, job.robot, place, detail))

    def _set_state(self, job: Job, state: JobState, detail: str, now: float) -> None:
        is_new = state is not job.state
        assert not is_new or state in TRANSITIONS[job.state], (job.state, state)
        job.state, job.detail, job.expected_arrival, job.action = state, detail, None, ""
        if is_new:
            self._tell(job, JobEnded(now, job) if state.is_over else JobChanged(now, job, state))

    def _detach(self, job: Job, now: float) -> None:
        if job in self.queue:
            self.queue.remove(job)
        else:
            self._robots[job.robot].drop_job(job, now)
        self.needs_assignment = True

    def _note_failure(self, failure: Failure) -> None:
        self.failed += 1
        self.failures.append(failure)
