"""Closed areas that cut the site in two, and the count of the jobs that fail."""

import pytest

from carchase_planner import InputError, Pose, Station, Zone
from carchase_planner.coordination import Activity, JobState, Stop

from helpers.job_shifts import RING, Run, hall, site
from helpers.scenes import box, rooms


def ring_cut_round_r0():
    stations = {"near": (9, 1.5, 0), "b": (18.5, 7, 1.57), "c": (5, 10.5, 3.14)}
    run = Run(site(RING, [(6, 1.5, 0), (10, 10.5, 3.14)], **stations))
    run.coordinator.close_area(box(10, 11.9, 11, 12))
    areas = [run.coordinator.close_area(box(x, 0, x + 0.5, 3)) for x in (3.5, 12)]
    run.run_for(1.5)
    return run, areas


def test_a_robot_that_is_shut_in_is_trapped_and_others_get_the_jobs():
    run, areas = ring_cut_round_r0()
    assert run.view("r0")[1:3] == (Activity.TRAPPED, "it is shut in by closed areas 2 and 3")
    assert run.view("r1").state is Activity.IDLE
    jobs = [run.send("", place) for place in "bcb"]
    run.finish(*jobs)
    assert {job.robot for job in jobs} == {"r1"}
    run.coordinator.open_area(areas[1])
    run.finish(run.send("r0", "b"))


def test_a_job_behind_closed_areas_names_them():
    run, _ = ring_cut_round_r0()
    with pytest.raises(InputError, match="barred by closed areas 2 and 3"):
        run.coordinator.check_stop("r1", Stop("near"))
    job = run.send("r1", "near")
    run.run_for(20)
    assert job.state is JobState.PLANNING and "barred by closed areas 2 and 3" in job.detail
    run.wait(lambda: job.state is JobState.ABORTED, 110)
    assert "barred by closed areas 2 and 3" in job.detail


def test_a_stop_with_a_free_heading_is_checked_in_every_heading():
    run, _ = ring_cut_round_r0()
    # At the wall there is room only alongside it.
    run.coordinator.check_stop("r1", Stop(Station(Pose(6, 11.5, 1.57), "any")))
    with pytest.raises(InputError, match="no room there"):
        run.coordinator.check_stop("r1", Stop(Station(Pose(10, 6, 0), "any")))


def test_aborted_and_refused_jobs_are_all_counted_with_their_causes():
    run = Run(hall(1))
    job = run.send("r0", "b")
    run.coordinator.set_site(zones=[Zone(box(16, 1, 19, 3), keep_out=True)])
    run.wait(lambda: job.state is JobState.ABORTED, 20)
    for _ in range(200):
        with pytest.raises(InputError):
            run.send("", "a", "b")
    first, *others = run.coordinator.failures
    assert run.coordinator.jobs_failed == 1 + len(others) == 201
    assert (first.job, first.robot, first.place) == (job.id, "r0", "b")
    assert (others[0].job, others[0].place) == (0, "a, then b")
    assert all("keep-out zone" in each.cause for each in run.coordinator.failures)


def test_a_robot_that_is_shut_in_still_does_the_jobs_on_its_own_side():
    run, _ = ring_cut_round_r0()
    run.finish(job := run.send("", "near"))
    assert job.robot == "r0"


def test_a_robot_behind_a_wall_is_not_given_the_jobs_that_a_busy_one_can_do():
    floor = rooms(20, 12, (0, 0, 4, 4), (6, 0, 20, 12))
    run = Run(site(floor, [(2, 2, 0), (10, 6, 0)], a=(17, 2, 0), b=(17, 10, 2)))
    run.finish(*[run.send("", place) for place in "abab"])
