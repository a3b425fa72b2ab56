"""The page of a running fleet in headless Chromium, against the real commands."""

import contextlib
import itertools
import math
import re
import signal
import time

import pytest
from shapely.geometry import Point, box

from helpers.pages import Client, drag, pixel, press, served, text_of

MARKUP = "<img src=x onerror=alert(1)> & <b>"


@contextlib.contextmanager
def watched(page, scenario, speed, *flags):
    """A client beside the page, which knows where the robots are."""
    command = "simulate", scenario, "--web", 0, "--real-time-factor", speed, *flags
    with served(*command) as process, Client(process.url) as client:
        page.goto(process.url)
        page.get_by_text(re.compile(r"Robots \(\d+\)")).wait_for()
        client.process = process
        yield client


@pytest.fixture
def shift(examples, page):
    with watched(page, examples / "shift.yaml", 20) as client:
        yield client


def close(page, corner, opposite):
    press(page, "Close an area")
    drag(page, corner, opposite)


def set_clock(page, client, speed):
    page.get_by_label("Speed of the clock").select_option(str(speed))
    client.until(lambda: client.get("simulation")["speed"] == speed)


def send_to_station(page, station):
    page.get_by_label("Station").select_option(label=station)
    press(page, "Send")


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
    send_to_station(page, "rack_2")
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

    close(page, aisle.bounds[:2], aisle.bounds[2:])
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
    page.locator("#selected", has_text="to (15.0, 9.0)").wait_for()
    press(page, "Cancel")
    page.locator("#selected", has_text="No job").wait_for()
    press(page, "Resume fleet")
    press(page, "Take out of service")
    shift.until(lambda: shift.robot("tug_0")["state"] == "out_of_service")
    assert shift.rests_at("tug_0", 2, 4)
    press(page, "Put in service")
    press(page, "Break down")
    send(page, (15, 9), (17, 9))
    page.locator("#help", has_text="tug_0 stuck: it is told to move").wait_for()
    assert page.title() == "(1) carchase"
    set_clock(page, shift, 0.5)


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
    page.locator("#robots", has_text="to charger").wait_for()
    click_twice("Cancel")
    page.locator("#robots", has_text="to dock").wait_for(state="hidden")
    assert "to charger" in text_of(page, "#robots")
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


def test_every_failed_job_is_counted_and_found_with_its_cause(page, examples):
    # A job for a closed stop waits for `patience` seconds before it fails.
    with watched(page, examples / "shift.yaml", 1, "--jobs", 200, "--patience", 15) as shift:
        close(page, (4, 14.5), (24, 17.5))
        page.get_by_text("Closed area 1").first.wait_for()
        shift.ask("set_speed", speed=100)
        page.locator("#status", has_text="Finished").wait_for()
        summary = shift.process.stdout.read().decode()
    failed = 200 - int(re.search(r"(\d+) of 200", summary)[1])
    assert failed > 100
    press(page, f"{failed} failed")
    assert f"Failed jobs ({failed})" in text_of(page, "#failed")
    press(page, f"These are 100 of {failed}. Show more")
    rows = page.locator("#failed p")
    assert rows.count() == failed
    assert all("closed area 1" in each for each in rows.all_inner_texts())
    assert re.search(r"rack_[123]: the stop is in closed area 1$", rows.first.inner_text())
    assert not re.search(r"zones\[|stop \d|[A-Z]_[A-Z]|\w=", text_of(page, "#failed"))
    page.get_by_label("Find a failed job").press_sequentially("rack_3")
    assert 0 < rows.count() < failed
    assert all("rack_3" in each for each in rows.all_inner_texts())


def test_a_robot_that_is_shut_in_needs_a_person_and_gets_no_jobs(page, shift):
    close(page, (0.5, 6), (5, 7))
    page.get_by_text("Closed area 1").wait_for()
    close(page, (4.3, 0.5), (5, 6.5))
    page.locator(
        "#help", has_text="tug_0 trapped: it is shut in by closed areas 1 and 2"
    ).wait_for()
    for station in "dock", "rack_4", "rack_5":
        shift.ask("send", robot="", station=station)
    page.locator("#figures", has_text="3 jobs done").wait_for()
    assert "0 failed" in text_of(page, "#figures")
    assert shift.rests_at("tug_0", 2, 4)
    page.get_by_role("button", name="Open").first.click()
    page.locator("#help").wait_for(state="hidden")


def test_a_selected_robot_shows_its_job_and_a_pause_is_in_plain_view_on_a_phone(page, shift):
    page.set_viewport_size({"width": 360, "height": 640})
    set_clock(page, shift, 1)
    select(page, shift, "tug_0")
    send_to_station(page, "charger")
    page.locator("#selected", has_text=re.compile(r"Job 1 to charger, arrives in \d+ s")).wait_for()
    press(page, "Pause fleet")
    page.locator("#selected", has_text="to charger, paused").wait_for()
    page.mouse.wheel(0, 2000)
    status = page.locator("#status", has_text="Fleet paused").bounding_box()
    assert 0 <= status["y"] < 640 - status["height"]
    assert "arrives" not in text_of(page, "body")


def test_a_goal_on_a_rack_is_refused_and_the_job_is_kept(page, shift):
    press(page, "Pause fleet")
    select(page, shift, "tug_0")
    send_to_station(page, "charger")
    page.locator("#selected", has_text="Job 1 to charger").wait_for()
    press(page, "Drag a goal")
    page.mouse.click(*pixel(page, 9, 6))
    page.locator("#error", has_text="Not sent: tug_0 has no room there").wait_for()
    press(page, "Resume fleet")
    shift.until(lambda: shift.rests_at("tug_0", 26, 9))


def test_a_cancel_button_stays_under_the_pointer_as_the_job_above_it_ends(page, shift):
    press(page, "Pause fleet")
    goals = {"tug_0": "dock", "tug_1": "rack_3", "tug_2": "charger"}
    jobs = [shift.ask("send", robot=name, station=to)["result"] for name, to in goals.items()]
    page.locator("#robots", has_text="to charger").wait_for()
    page.get_by_role("button", name="Cancel").nth(1).hover()
    shift.ask("cancel", job=jobs[0])
    page.locator("#robots", has_text="to dock").wait_for(state="hidden")
    page.mouse.down()
    page.mouse.up()
    page.locator("#done", has_text=f"Job {jobs[1]}, tug_1 to rack_3, is cancelled").wait_for()
    shift.until(lambda: [each["id"] for each in shift.get("fleet")["jobs"]] == jobs[2:])


def test_a_finished_shift_says_so_and_keeps_its_figures(page, examples):
    with watched(page, examples / "shift.yaml", 20, "--jobs", 12) as shift:
        assert shift.process.wait(60) == 0
    page.wait_for_timeout(2500)
    assert re.match(
        r"Finished: 12 of 12 jobs done in 0:0\d:\d\d, 0 failed", text_of(page, "#status")
    )
    assert "12 jobs done" in text_of(page, "#figures")
    assert page.locator("#stale").is_hidden()


def test_a_repaired_robot_has_a_fair_arrival_time(page, shift):
    set_clock(page, shift, 5)
    select(page, shift, "tug_0")
    send_to_station(page, "charger")
    shift.until(lambda: shift.robot("tug_0")["pose"][0] > 3)
    press(page, "Break down")
    page.locator("#help", has_text="tug_0 stuck").wait_for()
    stuck_at = shift.get("simulation")["time"]
    shift.until(lambda: shift.get("simulation")["time"] > stuck_at + 15)
    set_clock(page, shift, 2)
    press(page, "Repair")
    page.locator("#selected", has_text="arrives in").wait_for()
    promised = int(re.search(r"arrives in (\d+) s", text_of(page, "#selected"))[1])
    with Client(shift.process.url) as fresh:
        since = fresh.get("simulation")["time"]
        fresh.ask("set_speed", speed=10)
        fresh.until(lambda: fresh.rests_at("tug_0", 26, 9))
        assert promised == pytest.approx(fresh.get("simulation")["time"] - since, abs=7)


@pytest.mark.parametrize("size", [(360, 640), (768, 1024), (1280, 720)], ids=str)
def test_nothing_covers_the_map_and_no_label_covers_another(page, shift, size):
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    shift.ask("send", robot="tug_0", station="dock")
    shift.ask("close_area", polygon=[[12, 15], [16, 15], [16, 17], [12, 17]])
    shift.until(lambda: shift.rests_at("tug_0", 2, 9))
    press(page, "Close an area")

    # In one call, since a banner that appears meanwhile would move them all.
    floor, *controls = (
        box(*each)
        for each in page.evaluate("""() => [
            ...document.querySelectorAll("canvas"),
            ...document.querySelectorAll("button, #notices p, #status"),
        ].map(each => each.getBoundingClientRect()).map(r => [r.left, r.top, r.right, r.bottom])""")
    )
    assert sum(each.area > 0 for each in controls) > 5
    assert all(each.intersection(floor).area < 1 for each in controls if each.area)
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
    labels = {each["text"]: box(*each["box"]) for each in page.evaluate("map.labels")}
    assert {"tug_0", "dock", "closed area 1"} <= set(labels)
    assert not any(a.intersects(b) for a, b in itertools.combinations(labels.values(), 2))


def test_a_coordinator_flags_an_absent_robot_and_a_silent_one(page, examples, namespace, probe):
    from nav_msgs.msg import Odometry

    publishers = {n: probe.create_publisher(Odometry, f"{n}/odom", 10) for n in ("tug_0", "tug_1")}
    places = {"tug_0": 4.0, "tug_1": 12.0}

    def report_until(locator):
        def is_shown():
            for name, y in places.items():
                message = Odometry()
                message.header.stamp = probe.get_clock().now().to_msg()
                message.header.frame_id = "map"
                message.pose.pose.position.x, message.pose.pose.position.y = 2.0, y
                publishers[name].publish(message)
            page.wait_for_timeout(50)
            return locator.is_visible()

        probe.wait_until(is_shown, 60)

    own = "--ros-args", "-r", f"__ns:={namespace}", "-p", "odometry_timeout:=2.0"
    with served("coordinator", examples / "shift.yaml", "--web", 0, *own) as process:
        page.goto(process.url)
        report_until(page.locator("#status", has_text="4 robots not seen"))
        del places["tug_1"]
        report_until(page.locator("#status", has_text="1 robot needs a person · 4 robots not seen"))
        assert "tug_1 without odometry" in text_of(page, "#help")
        assert "tug_5 absent" in text_of(page, "#unseen")
        assert page.title() == "(5) carchase"


def test_the_page_shows_a_followers_authority_and_link(page, examples):
    flags = "--drive", "follower", "--link-delay", 0.2, "--blackout-interval", 20
    with watched(page, examples / "shift.yaml", 4, *flags) as client:
        select(page, client, "tug_0")
        card = page.locator("#selected")
        card.get_by_text(re.compile(r"May not drive; link [45]\d0 ms")).wait_for()
        send_to_station(page, "rack_5")
        card.get_by_text(re.compile(r"May drive [12]\.\d m")).wait_for()
        page.locator("#robots").get_by_text(re.compile(r"link silent for \d+ s")).first.wait_for()
