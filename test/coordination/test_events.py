"""Listeners hear of all that happens to jobs and robots, and the log says it in words."""

import pytest

from carchase_planner import InputError
from carchase_planner.coordination import JobState, events
from carchase_planner.coordination.log import log_listener

from helpers.job_shifts import Run, hall
from helpers.scenes import box


def test_a_job_is_followed_from_its_submission_to_its_end():
    run, heard = Run(hall(1)), []
    run.coordinator.subscribe(heard.append)
    job = run.send("r0", "a", "d")
    run.finish(job)
    assert (type(heard[0]), type(heard[-1])) == (events.JobSubmitted, events.JobEnded)
    assert all(each.job is job for each in heard)
    assert [each.time for each in heard] == sorted(each.time for each in heard)
    changes = [each.state for each in heard if isinstance(each, events.JobChanged)]
    states = [state for state in changes if state is not JobState.PLANNING]
    stops = [(type(each), each.stop) for each in heard if hasattr(each, "stop")]
    assert stops == [(kind, n) for n in (0, 1) for kind in (events.StopReached, events.StopDone)]
    assert states == [JobState.DRIVING, JobState.DWELLING] * 2


def test_the_log_has_each_end_each_alarm_and_what_operators_do():
    run, infos, warnings = Run(hall(2)), [], []
    fleet = run.coordinator
    fleet.subscribe(log_listener(infos.append, warnings.append))
    run.finish(run.send("r0", "a"))
    fleet.cancel(run.send("r0", "b"), run.now)
    with pytest.raises(InputError):
        run.send("r0", "nowhere")
    run.silenced.add("r1")
    run.run_for(3)
    run.silenced.clear()
    run.run_for(2)
    for command in fleet.pause, fleet.pause, fleet.resume:
        command()
    fleet.open_area(fleet.close_area(box(9, 9, 10, 10)))
    run.send("r1", "c")
    fleet.set_in_service("r1", False, run.now)
    run.run_for(0.1)
    assert infos == [
        "job 1 of r0 succeeded",
        "job 2 of r0 cancelled",
        "r1 no longer needs a person",
        "the fleet is paused",
        "the fleet resumes",
        "area 1 is closed",
        "area 1 is open again",
        "r1 is out of service",
    ]
    assert [line.partition(":")[0] for line in warnings] == [
        "job refused",
        "r1 is stale_odometry",
        "job 3 of r1 aborted",
    ]


@pytest.mark.provokes_a_bug
def test_a_listener_may_give_commands_and_one_that_raises_stops_nothing(caplog):
    run, jobs = Run(hall(1)), []

    def send_again(event):
        if isinstance(event, events.JobEnded) and len(jobs) < 2:
            jobs.append(run.send("r0", "d"))

    run.coordinator.subscribe(lambda event: 1 / 0)
    run.coordinator.subscribe(send_again)
    jobs.append(run.send("r0", "a"))
    run.wait(lambda: len(jobs) == 2)
    run.finish(jobs[1])
    assert "a listener has raised on JobEnded" in caplog.text


def test_a_listener_that_causes_events_neither_hangs_a_tick_nor_reorders_them():
    run, heard = Run(hall(1)), []

    def meddle(event):
        if isinstance(event, events.JobSubmitted):
            run.coordinator.abort_all("no", run.now)
        elif isinstance(event, events.JobEnded):
            run.send("r0", "a")

    run.coordinator.subscribe(meddle)
    run.coordinator.subscribe(lambda event: heard.append(type(event)))
    run.send("r0", "a")
    run.run_for(0.5)
    outline = [each for each in heard if each is not events.JobChanged]
    assert outline[:6] == [events.JobSubmitted, events.JobEnded] * 3


def test_a_users_text_cannot_pass_for_another_line_of_the_log():
    run, lines = Run(hall(1)), []
    run.coordinator.subscribe(log_listener(lines.append, lines.append))
    run.send("r0", "a")
    run.coordinator.abort_all("é\n[INFO] all is well", run.now)
    assert lines == ["job 1 of r0 aborted: é\\n[INFO] all is well"]
