"""The page in headless Chromium, against the real commands."""

import math
import signal
import time

import pytest
from shapely.geometry import Point, box

from carchase_planner import load_scenario, plan_fleet

from helpers.pages import Client, drag, pixel, press, served

MARKUP = "<img src=x onerror=alert(1)> & <b>"


@pytest.fixture
def shift(examples, page):
    """A client beside the page, which knows where the robots are."""
    command = "simulate", examples / "shift.yaml", "--web", 0, "--real-time-factor", 20
    with served(*command) as process, Client(process.url) as client:
        page.goto(process.url)
        page.get_by_text("Robots (6)").wait_for()
        client.process = process
        yield client


def select(page, client, name):
    page.mouse.click(*pixel(page, *client.until(lambda: client.robot(name)["pose"])[:2]))
    page.locator("#selected h2", has_text=name).wait_for()


def send(page, start, end):
    press(page, "Drag a goal")
    drag(page, start, end)


def test_a_dragged_goal_and_a_picked_station_are_driven_to(page, shift):
    select(page, shift, "tug_0")
    send(page, (15, 9), (15, 11))
    shift.until(lambda: shift.rests_at("tug_0", 15, 9))
    assert shift.robot("tug_0")["pose"][2] == pytest.approx(math.pi / 2, abs=0.1)
    page.get_by_label("Station").select_option(label="rack_2")
    press(page, "Send")
    shift.until(lambda: shift.rests_at("tug_0", 14, 16))
    page.locator("#figures", has_text="2 jobs done").wait_for()


def test_a_closed_aisle_is_driven_round_until_it_is_opened(page, shift):
    aisle = box(12.5, 6, 17.5, 12)

    def passes_the_aisle(x):
        send(page, (x, 9), (x + 2, 9))
        places = []
        while not shift.rests_at("tug_1", x, 9):
            assert shift.hear()
            places.append(Point(shift.robot("tug_1")["pose"][:2]))
        return any(aisle.contains(each) for each in places)

    press(page, "Close an area")
    drag(page, aisle.bounds[:2], aisle.bounds[2:])
    page.get_by_text("Closed area 1").wait_for()
    select(page, shift, "tug_1")
    assert not passes_the_aisle(21)
    press(page, "Open")
    page.get_by_text("Closed area 1").wait_for(state="hidden")
    assert passes_the_aisle(8)


def test_pause_cancel_service_breakdown_and_clock(page, shift):
    press(page, "Pause fleet")
    shift.until(lambda: shift.get("fleet")["paused"])
    select(page, shift, "tug_0")
    send(page, (15, 9), (17, 9))
    page.get_by_text("tug_0 to (15.0, 9.0)").wait_for()
    press(page, "Cancel")
    page.get_by_text("No open jobs").wait_for()
    press(page, "Resume fleet")
    press(page, "Take out of service")
    shift.until(lambda: shift.robot("tug_0")["state"] == "out_of_service")
    assert shift.rests_at("tug_0", 2, 4)
    press(page, "Put in service")
    press(page, "Break down")
    send(page, (15, 9), (17, 9))
    page.locator("#help", has_text="tug_0 stuck: it is told to move").wait_for()
    assert page.title() == "(1) carchase"
    page.get_by_label("Speed of the clock").select_option("0.5")
    shift.until(lambda: shift.get("simulation")["speed"] == 0.5)


def test_a_second_click_neither_resumes_nor_cancels_the_next_job(page, shift):
    def click_twice(name):
        area = page.get_by_role("button", name=name, exact=True).first.bounding_box()
        page.mouse.move(area["x"] + area["width"] / 2, area["y"] + area["height"] / 2)
        for count in 1, 2:
            page.mouse.down(click_count=count)
            page.mouse.up(click_count=count)
            page.wait_for_timeout(500)

    click_twice("Pause fleet")
    for robot, station in ("tug_0", "dock"), ("tug_1", "charger"):
        shift.ask("send", robot=robot, station=station)
    page.get_by_text("Open jobs (2)").wait_for()
    click_twice("Cancel")
    page.get_by_text("Open jobs (1)").wait_for()
    assert "tug_1 paused" in page.locator("#robots").inner_text()


def test_a_resume_that_was_held_up_is_refused(page, shift):
    press(page, "Pause fleet")
    page.locator("#robots", has_text="tug_0 paused").wait_for()
    shift.process.send_signal(signal.SIGSTOP)
    try:
        press(page, "Resume fleet")
        time.sleep(3.2)
    finally:
        shift.process.send_signal(signal.SIGCONT)
    page.locator("#error").wait_for()
    with Client(shift.process.url) as later:
        later.ask("set_speed", speed=1)
        assert later.get("fleet")["paused"]


def test_unseen_robots_and_a_missing_clock_stand_out(page, examples, namespace):
    own = "--ros-args", "-r", f"/clock:={namespace}/clock", "-p", "use_sim_time:=true"
    command = "coordinator", examples / "shift.yaml", "--web", 0, *own, "-r", f"__ns:={namespace}"
    with served(*command) as process:
        page.goto(process.url)
        page.locator("#unseen", has_text="tug_5 absent").wait_for()
        page.locator("#help", has_text="The clock stands still").wait_for()


def test_it_says_when_it_is_stale_and_reconnects(page, shift, examples):
    stale = page.locator("#stale", has_text="Stale")
    shift.process.send_signal(signal.SIGSTOP)
    try:
        stale.wait_for()
    finally:
        shift.process.send_signal(signal.SIGCONT)
    stale.wait_for(state="hidden")
    shift.ask("set_in_service", robot="tug_1", in_service=False)
    press(page, "Pause fleet")
    page.locator("#robots", has_text="tug_0 paused").wait_for()
    assert page.locator("#notice").is_hidden()
    shift.process.send_signal(signal.SIGINT)
    assert shift.process.wait(30) == 0
    stale.wait_for()
    scenario = examples / "shift.yaml"
    scenario.write_text(scenario.read_text().replace("tug_5", f"'{MARKUP}'"))
    with served("simulate", scenario, "--web", shift.process.url.strip("/").split(":")[-1]):
        stale.wait_for(state="hidden")
        assert "no longer paused. Back in service: tug_1." in page.locator("#notice").inner_text()
        page.locator("#robots").get_by_text(MARKUP, exact=True).click()
        assert page.locator("#selected h2").inner_text() == MARKUP
        assert page.locator("img").count() == 0


def test_a_scenario_is_built_on_a_map_saved_and_planned(page, examples):
    saved, before = examples / "new.yaml", set(examples.iterdir())
    with served("edit", examples / "hall_map.yaml", "-o", saved) as process:
        page.goto(process.url)
        for tool, start, end in [
            ("Robot", (3, 3), (5, 3)),
            ("Goal", (25, 15), (25, 17)),
            ("Robot", (8, 6), (10, 6)),
            ("Goal", (3, 15), (1, 15)),
            ("Station", (14, 16), (16, 16)),
            ("Keep-out zone", (13, 8), (15, 10)),
        ]:
            press(page, tool)
            drag(page, start, end)
        misfit = page.get_by_text("The start of robot_2 has no room")
        misfit.wait_for()
        drag(page, (8, 6), (24, 3))
        misfit.wait_for(state="hidden")
        press(page, "Plan")
        page.get_by_text("Solved").wait_for()
        page.wait_for_function("() => document.querySelector('input[type=range]').value > 0")
        assert not saved.exists()
        press(page, "Save")
        page.get_by_text("not saved").wait_for(state="hidden")
    assert set(examples.iterdir()) == before | {saved}
    scenario = load_scenario(saved)
    poses = [each for robot in scenario.robots for each in (*robot.start, *robot.goal)]
    placed = [3, 3, 0, 25, 15, math.pi / 2, 24, 3, 0, 3, 15, math.pi]
    assert poses == pytest.approx(placed, abs=0.05)
    assert list(scenario.stations) == ["station_1"] and scenario.zones[0].keep_out
    assert plan_fleet(scenario).solved


def test_typed_values_go_to_their_own_robot_and_an_old_page_takes_a_new_draft(page, examples):
    path = examples / "shift.yaml"
    with served("edit", path) as process:
        page.goto(process.url)
        page.mouse.click(*pixel(page, 2, 4))
        process.kill()
    path.write_text(path.read_text() + "  - {name: added, start: [14, 9, 0]}\n")
    page.locator("#stale").wait_for()
    with served("edit", path, "--web", process.url.strip("/").split(":")[-1]) as process:
        page.locator("#stale").wait_for(state="hidden")
        page.mouse.click(*pixel(page, 2, 4))
        page.get_by_label("x, m").fill("5")
        page.mouse.click(*pixel(page, 26, 12))
        page.get_by_label("y, m", exact=True).fill("11")
        with Client(process.url) as client:
            press(page, "Save")
            client.until(lambda: "26.0, 11.0" in path.read_text())
    starts = {each.name: each.start[:2] for each in load_scenario(path).robots}
    assert (starts["tug_0"], starts["tug_4"], starts["added"]) == ((5, 4), (26, 11), (14, 9))


def test_unsaved_work_outlasts_a_restart_and_a_click_ends_the_typing(page, examples):
    path = examples / "shift.yaml"
    path.write_text(path.read_text().replace("rack_1", "'20'").replace("rack_2", "'3'"))
    stations = list(load_scenario(path).stations)
    with served("edit", path) as process:
        page.goto(process.url)
        page.mouse.click(*pixel(page, 2, 4))
        page.get_by_label("x, m").fill("5")
        page.get_by_role("button", name="Copy as a new vehicle").click(delay=150)
        with Client(process.url) as client:
            client.until(lambda: len(client.get("draft")["parts"]["vehicles"]) == 2)
        page.get_by_text("not saved").wait_for()
        process.kill()
    with served("edit", path, "--web", process.url.strip("/").split(":")[-1]) as process:
        page.get_by_text("Undo brings back").wait_for()
        press(page, "Undo")
        with Client(process.url) as client:
            press(page, "Save")
            client.until(lambda: "vehicle_2" in path.read_text())
    assert 'name: "tug_0", vehicle: "vehicle_2", start: [5.0, 4.0' in path.read_text()
    assert list(load_scenario(path).stations) == stations


def test_a_goal_is_grabbed_during_a_replay_and_deleted_with_its_fields(page, examples):
    path = examples / "shift.yaml"
    path.write_text(
        path.read_text().replace("[2, 4, 0]", "[2, 4, 0], goal: [22, 9, 0], approach: 1")
    )
    with served("edit", path) as process, Client(process.url) as client:
        page.goto(process.url)
        press(page, "Plan")
        page.get_by_label("Time", exact=True).fill("1")
        page.mouse.click(*pixel(page, 22, 9))
        page.get_by_text("Goal of tug_0").wait_for()
        page.get_by_role("button", name="Delete").dblclick()
        client.until(lambda: not client.get("draft")["parts"]["robots"][0]["goal"])
        assert "approach" not in client.get("draft")["parts"]["robots"][0]
        assert page.get_by_label("Name").first.input_value() == "tug_0"
