"""Turns the coordinator's events into lines of a log."""

from __future__ import annotations

from collections.abc import Callable

from . import events
from .jobs import JobState


def _on_one_line(write: Callable[[str], object]) -> Callable[[str], object]:
    """Escapes control characters, so that a user's text cannot pass for another line of the log."""
    return lambda line: write("".join(c if c.isprintable() else repr(c)[1:-1] for c in line))


def log_listener(
    info: Callable[[str], object], warning: Callable[[str], object]
) -> events.Listener:
    """A listener that logs each job's end, each alarm, and what operators do to the fleet."""

    faulty_doors: set[str] = set()
    info, warning = _on_one_line(info), _on_one_line(warning)

    def listen(event: events.Event) -> None:
        match event:
            case events.JobEnded(job=job):
                line = f"job {job.id}{job.robot and f' of {job.robot}'} {job.state.value}"
                write = warning if job.state is JobState.ABORTED else info
                write(f"{line}: {job.detail}" if job.detail else line)
            case events.JobLate(job=job):
                warning(f"job {job.id}{job.robot and f' of {job.robot}'} is late")
            case events.DoorChanged(door=door, is_faulty=True) if door not in faulty_doors:
                faulty_doors.add(door)
                warning(f"door {door} does not open")
            case events.DoorChanged(door=door, is_faulty=False) if door in faulty_doors:
                faulty_doors.remove(door)
                info(f"door {door} has opened again")
            case events.JobRefused(failure=failure):
                warning(f"job refused: {failure.cause}")
            case events.AlarmRaised(robot=robot, state=state, detail=detail):
                warning(f"{robot} is {state.value}: {detail}")
            case events.AlarmCleared(robot=robot):
                info(f"{robot} no longer needs a person")
            case events.ServiceChanged(robot=robot, service=service):
                info(f"{robot} is {service.value}")
            case events.StoreChanged(fault=""):
                info("the state file is being written again")
            case events.StoreChanged(fault=fault):
                warning(f"a restart would lose changes: {fault}")
            case events.PauseChanged(paused=paused):
                info("the fleet is paused" if paused else "the fleet resumes")
            case events.AreaChanged(number=number, is_closed=is_closed):
                info(f"area {number} is {'closed' if is_closed else 'open again'}")

    return listen
