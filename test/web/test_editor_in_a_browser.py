"""The editor in headless Chromium, with real keystrokes and clicks, against the real command."""

import contextlib
import math
import os
import re
import signal

import numpy as np
import pytest
from PIL import Image

from carchase_planner import load_scenario, plan_fleet

from helpers.editor import click, editing, field, place, saved, type_into
from helpers.pages import Client, drag, pixel, press, served, text_of


@pytest.fixture
def path(examples):
    return examples / "shift.yaml"


@pytest.fixture
def editor(page, path):
    with editing(page, path) as process:
        yield process


def robots_of(scenario):
    return {each.name: each for each in scenario.robots}


def write_map(path, is_wall):
    """Of 20 by 10 m. `is_wall` is given the x and y of the cells."""
    x, y = np.meshgrid(np.arange(0.05, 20, 0.1), np.arange(9.95, 0, -0.1))
    Image.fromarray(np.uint8(np.where(is_wall(x, y), 0, 254))).save(path.with_suffix(".png"))
    path.write_text(
        f"image: {path.stem}.png\nresolution: 0.1\norigin: [0, 0, 0]\nnegate: 0\n"
        "occupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    return path


def test_a_scenario_is_built_on_a_map_saved_and_planned(page, examples):
    output, before = examples / "new.yaml", set(examples.iterdir())
    with served("edit", examples / "hall_map.yaml", "-o", output) as process:
        page.goto(process.url)
        for tool, start, end in [
            ("Robot", (3, 3), (5, 3)),
            ("Goal", (25, 15), (25, 17)),
            ("Robot", (8, 6), (10, 6)),
            ("Goal", (3, 15), (1, 15)),
            ("Station", (14, 16), (16, 16)),
            ("Keep-out zone", (13, 8), (15, 10)),
        ]:
            place(page, tool, start, end)
        misfit = page.get_by_text("The start of robot_2 has no room")
        misfit.wait_for()
        drag(page, (8, 6), (24, 3))
        misfit.wait_for(state="hidden")
        press(page, "Plan")
        page.get_by_text("Solved").wait_for()
        page.wait_for_function("() => document.querySelector('input[type=range]').value > 0")
        assert not output.exists()
        press(page, "Save")
        page.get_by_text("not saved").wait_for(state="hidden")
    assert set(examples.iterdir()) == before | {output}
    scenario = load_scenario(output)
    poses = [each for robot in scenario.robots for each in (*robot.start, *robot.goal)]
    placed = [3, 3, 0, 25, 15, math.pi / 2, 24, 3, 0, 3, 15, math.pi]
    assert poses == pytest.approx(placed, abs=0.05)
    assert list(scenario.stations) == ["station_1"] and scenario.zones[0].keep_out
    assert plan_fleet(scenario).solved


def test_typed_values_go_to_their_own_robot_and_an_old_page_takes_a_new_draft(page, path):
    with served("edit", path) as process:
        page.goto(process.url)
        page.mouse.click(*pixel(page, 2, 4))
        process.kill()
    path.write_text(path.read_text() + "  - {name: added, start: [14, 9, 0]}\n")
    page.locator("#stale").wait_for()
    with served("edit", path, "--web", process.url.strip("/").split(":")[-1]) as process:
        page.locator("#stale").wait_for(state="hidden")
        page.mouse.click(*pixel(page, 2, 4))
        field(page, "x, m").fill("5")
        page.mouse.click(*pixel(page, 26, 12))
        page.get_by_label("y, m", exact=True).fill("11")
        with Client(process.url) as client:
            press(page, "Save")
            client.until(lambda: "26.0, 11.0" in path.read_text())
    starts = {each.name: each.start[:2] for each in load_scenario(path).robots}
    assert (starts["tug_0"], starts["tug_4"], starts["added"]) == ((5, 4), (26, 11), (14, 9))


def test_unsaved_work_outlasts_a_restart_and_a_click_ends_the_typing(page, path):
    path.write_text(path.read_text().replace("rack_1", "'20'").replace("rack_2", "'3'"))
    stations = list(load_scenario(path).stations)
    with served("edit", path) as process:
        page.goto(process.url)
        page.mouse.click(*pixel(page, 2, 4))
        field(page, "x, m").fill("5")
        page.get_by_role("button", name="Copy as a new vehicle").click(delay=150)
        with Client(process.url) as client:
            client.until(lambda: len(client.get("draft")["parts"]["vehicles"]) == 2)
        page.get_by_text("not saved").wait_for()
        process.kill()
    with served("edit", path, "--web", process.url.strip("/").split(":")[-1]) as process:
        press(page, "Restore")
        page.get_by_text("Vehicles (2)").wait_for()
        with Client(process.url) as client:
            press(page, "Save")
            client.until(lambda: "vehicle_2" in path.read_text())
    assert 'name: "tug_0", vehicle: "vehicle_2", start: [5.0, 4.0' in path.read_text()
    assert list(load_scenario(path).stations) == stations


def test_a_goal_is_grabbed_during_a_replay_and_deleted_with_its_fields(page, path):
    path.write_text(
        path.read_text().replace("[2, 4, 0]", "[2, 4, 0], goal: [22, 9, 0], approach: 1")
    )
    with served("edit", path) as process, Client(process.url) as client:
        page.goto(process.url)
        press(page, "Plan")
        page.get_by_label("Time", exact=True).fill("1")
        page.mouse.click(*pixel(page, 22, 9))
        page.get_by_text("Goal of tug_0").wait_for()
        page.get_by_role("button", name="Delete", exact=True).dblclick()
        client.until(lambda: not client.get("draft")["parts"]["robots"][0]["goal"])
        assert "approach" not in client.get("draft")["parts"]["robots"][0]
        assert page.get_by_label("Name").first.input_value() == "tug_0"


def test_values_typed_one_after_another_are_saved_as_typed(page, editor, path):
    type_into(
        page, "Ahead of rear axle, m", "1.2", "0.4", "0.9", "1.5", "2", "0,5", section="aside"
    )
    click(page, 2, 4)
    type_into(page, "x, m", "3.25", "3.5", "-45")
    robot = robots_of(saved(page, path))["tug_0"]
    measures = "front", "back", "width", "turning_radius", "max_speed", "max_reverse_speed"
    assert [getattr(robot.vehicle, each) for each in measures] == [1.2, 0.4, 0.9, 1.5, 2, 0.5]
    assert robot.start == pytest.approx((3.25, 3.5, -math.pi / 4), abs=1e-4)


@pytest.mark.parametrize(("typed", "cause"), [("1.2.3", "is not a number"), ("-1", "must be pos")])
def test_a_bad_value_is_refused_under_its_field(page, editor, typed, cause):
    type_into(page, "Width, m", typed, section="aside")
    page.locator("#vehicle .problem", has_text=cause).wait_for()
    assert field(page, "Width, m", "aside").input_value() == "0.8"
    assert "not saved" not in text_of(page, "#figures")


def test_vehicles_are_copied_chosen_and_deleted_and_equal_ones_stay_apart(page, editor, path):
    press(page, "Copy as a new vehicle")
    type_into(page, "Name", "truck", "1.4", section="#vehicle")
    place(page, "Robot", (14, 9), (16, 9))
    press(page, "tug")
    assert field(page, "Ahead of rear axle, m", "aside").input_value() == "0.9"
    press(page, "Delete vehicle")
    page.locator("#error", has_text="it is the vehicle of 6 robots").wait_for()
    for count in 3, 4:
        press(page, "Copy as a new vehicle")
        page.get_by_text(f"Vehicles ({count})").wait_for()
    press(page, "Delete vehicle")
    click(page, 2, 4)
    field(page, "Vehicle").select_option("vehicle_3")
    fronts = [each.vehicle.front for each in saved(page, path).robots]
    assert fronts == [0.9] * 6 + [1.4]
    text = path.read_text()
    assert 'name: "tug_0", vehicle: "vehicle_3"' in text and "vehicle_4" not in text
    assert 'name: "tug_1", vehicle: "tug"' in text


@pytest.mark.parametrize("end", [signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_work_is_offered_again_after_the_tab_and_the_terminal_are_closed(page, examples, end):
    command = examples / "hall_map.yaml", "-o", examples / "new.yaml"
    with editing(page, *command) as process, Client(process.url) as client:
        place(page, "Robot", (3, 3), (5, 3))
        client.until(lambda: client.get("draft")["parts"]["robots"])
        page.goto("about:blank")
        process.send_signal(end)
        assert b"are kept" in process.stderr.read() or end != signal.SIGTERM
    with editing(page, *command):
        press(page, "Restore")
        assert saved(page, command[2]).robots[0].start == pytest.approx((3, 3, 0), abs=0.05)
    with editing(page, command[2]):
        assert page.locator("#unsaved").is_hidden()


def test_a_thing_under_another_is_selected_by_a_second_click_or_from_its_list(page, editor):
    click(page, 2, 4)
    place(page, "Goal", (14, 16), (12, 16))
    place(page, "Slow zone", (13, 8), (15, 10))
    place(page, "Keep-out zone", (12.5, 7.5), (15.5, 10.5))
    for point, titles in [
        ((14, 16), ["Goal of tug_0", "Station rack_2", "Goal of tug_0"]),
        ((14, 9), ["Keep-out zone 2", "Slow zone 1"]),
    ]:
        for title in titles:
            click(page, *point)
            page.locator("#selected h2", has_text=title).wait_for()
    for entry in "rack_2", "Slow zone 1", "tug_3":
        press(page, entry)
        assert entry in text_of(page, "#selected h2")


@pytest.mark.parametrize(
    ("start", "end", "direction"),
    [((9, 2), (11, 8), 0), ((11, 2), (9, 8), math.pi), ((9, 5), (11, 5), 0)],
)
def test_a_one_way_zone_leads_through_a_wide_doorway(page, tmp_path, start, end, direction):
    floor = write_map(tmp_path / "map.yaml", lambda x, y: (abs(x - 10) < 0.5) & (abs(y - 5) > 2.5))
    with editing(page, floor, "-o", tmp_path / "site.yaml"):
        place(page, "Robot", (16, 5), (14, 5))
        place(page, "Goal", (4, 5), (2, 5))
        place(page, "One-way zone", start, end)
        scenario = saved(page, tmp_path / "site.yaml")
    assert math.cos(scenario.zones[0].direction - direction) > 0.999
    assert plan_fleet(scenario, time_limit=5).solved == (direction != 0)


def test_on_open_floor_the_other_direction_of_a_one_way_zone_is_offered(page, tmp_path):
    floor = write_map(tmp_path / "map.yaml", lambda x, _: x < 0)
    with editing(page, floor, "-o", tmp_path / "site.yaml"):
        place(page, "Robot", (16, 5), (14, 5))
        place(page, "One-way zone", (9, 7), (10, 3))
        press(page, "Make it east")
        assert saved(page, tmp_path / "site.yaml").zones[0].direction == 0


def test_undo_does_not_wipe_what_another_tab_has_done_since(page, browser, editor, path):
    click(page, 2, 4)
    type_into(page, "x, m", "3")
    with contextlib.closing(browser.new_page()) as other, Client(editor.url) as client:
        other.goto(editor.url)
        press(other, "tug_0")
        type_into(other, "y, m", "5")
        client.until(lambda: client.get("draft")["parts"]["robots"][0]["start"][1] == 5)
    page.wait_for_function("() => document.querySelector('[aria-label=\"y, m\"]').value == 5")
    press(page, "Undo")
    page.locator("#error", has_text="changed in another window").wait_for()
    assert saved(page, path).robots[0].start[:2] == (3, 5)


def test_work_with_a_mask_is_restored_and_newer_changes_in_the_file_are_not_lost(page, tmp_path):
    floor, path = write_map(tmp_path / "map.yaml", lambda x, _: x < 0), tmp_path / "in/site.yaml"
    write_map(tmp_path / "keep.yaml", lambda x, _: x > 15)
    path.parent.mkdir()
    with editing(page, floor, "-o", path) as process, Client(process.url) as client:
        place(page, "Robot", (4, 5), (6, 5))
        field(page, "Keep-out mask", "aside").select_option(label="keep.yaml")
        saved(page, path)
        place(page, "Station", (8, 5), (10, 5))
        client.until(lambda: client.get("draft")["parts"]["stations"])
        page.get_by_text("Saved as").wait_for(state="hidden", timeout=5000)
        process.kill()
    path.write_text(path.read_text().replace("robot_1", "renamed"))
    with editing(page, path):
        assert "The file has changed since" in text_of(page, "#unsaved")
        page.once("dialog", lambda dialog: dialog.dismiss())
        press(page, "Restore")
        assert "renamed" in text_of(page, "#robots")
        page.once("dialog", lambda dialog: dialog.accept())
        press(page, "Restore")
        scenario = saved(page, path)
    assert list(scenario.stations) == ["station_1"] and scenario.keepout_mask


def test_a_deleted_file_is_noticed_and_ctrl_s_saves_what_is_being_typed(page, editor, path):
    path.unlink()
    page.locator("#figures", has_text="deleted on disk, not saved").wait_for()
    click(page, 2, 4)
    field(page, "x, m").click()
    page.keyboard.type("3")
    page.keyboard.press("Control+s")
    page.get_by_text("Saved as").wait_for()
    assert load_scenario(path).robots[0].start.x == 3


def test_typing_stays_with_its_robot_while_another_tab_deletes_one(page, browser, editor, path):
    click(page, 2, 14)
    field(page, "x, m").click()
    page.keyboard.type("3.")
    with contextlib.closing(browser.new_page()) as other:
        other.goto(editor.url)
        press(other, "tug_0")
        press(other, "Delete")
        page.get_by_text("Robots (5)").wait_for()
    page.keyboard.type("5\n")
    assert text_of(page, "#selected h2") == "Robot tug_2"
    starts = {name: each.start.x for name, each in robots_of(saved(page, path)).items()}
    assert starts == {"tug_1": 2, "tug_2": 3.5, "tug_3": 26, "tug_4": 26, "tug_5": 26}


def test_undo_keeps_the_selection_and_takes_one_step_and_redo_makes_it_again(page, editor, path):
    click(page, 2, 4)
    page.keyboard.press("Delete")
    click(page, 2, 14)
    page.keyboard.press("Control+z")
    page.get_by_text("Robots (6)").wait_for()
    assert text_of(page, "#selected h2") == "Robot tug_2"
    field(page, "y, m").click()
    page.keyboard.type("9")
    drag(page, (26, 4), (24, 4))
    press(page, "Undo")
    robots = robots_of(saved(page, path))
    assert (robots["tug_2"].start.y, robots["tug_3"].start.x) == (9, 26)
    assert list(robots) == [f"tug_{n}" for n in range(6)]
    press(page, "Redo")
    assert robots_of(saved(page, path))["tug_3"].start.x == pytest.approx(24, abs=0.05)


def test_a_scenario_that_changes_on_disk_is_offered_and_a_touch_is_ignored(page, editor, path):
    os.utime(path, (1, 1))
    place(page, "Robot", (14, 9), (16, 9))
    assert len(saved(page, path).robots) == 7
    path.write_text(path.read_text().replace("tug_3", "renamed"))
    page.get_by_text("shift.yaml has changed on disk").wait_for()
    press(page, "Save")
    page.locator("#error", has_text="changed by something else").wait_for()
    press(page, "Load it")
    page.locator("#robots", has_text="renamed").wait_for()
    assert page.locator("#changed").is_hidden()


def test_a_map_that_changes_on_disk_takes_the_plan_away(page, tmp_path):
    floor = write_map(tmp_path / "map.yaml", lambda x, _: x < 0)
    with editing(page, floor, "-o", tmp_path / "site.yaml"):
        place(page, "Robot", (4, 5), (6, 5))
        place(page, "Goal", (16, 5), (18, 5))
        press(page, "Plan")
        page.get_by_text("Solved").wait_for()
        write_map(floor, lambda x, _: x < 6)
        page.get_by_text("map.png has changed on disk").wait_for()
        assert page.get_by_text("Solved").is_hidden()
        press(page, "Load the new map")
        press(page, "Plan")
        page.get_by_text("A robot has no room at its start").wait_for()
        assert "START_BLOCKED" not in text_of(page, "body")


def test_names_that_would_share_a_topic_are_flagged(page, editor, path):
    for y, name in (4, "robot 2"), (12, "robot_2"):
        click(page, 2, y)
        type_into(page, "Name", name)
    page.locator("#misfits", has_text=re.compile("robot_2.*robot 2|robot 2.*robot_2")).wait_for()
    before = path.read_text()
    with page.expect_event("dialog") as asked:
        page.once("dialog", lambda dialog: dialog.dismiss())
        press(page, "Save")
    assert "names clash" in asked.value.message
    assert path.read_text() == before


def test_a_goal_tolerance_and_a_mask_are_set_and_save_says_what_it_needs(page, tmp_path):
    floor = write_map(tmp_path / "map.yaml", lambda x, _: x < 0)
    write_map(tmp_path / "keep.yaml", lambda x, _: x > 15)
    with editing(page, floor, "-o", tmp_path / "site.yaml"):
        press(page, "Save")
        page.locator("#error", has_text="a scenario needs a robot").wait_for()
        place(page, "Robot", (4, 5), (6, 5))
        place(page, "Goal", (17, 5), (19, 5))
        field(page, "Keep-out mask", "aside").select_option(label="keep.yaml")
        page.locator("#misfits", has_text="The goal of robot_1").wait_for()
        type_into(page, "Goal tolerance, m", "0.5")
        scenario = saved(page, tmp_path / "site.yaml")
    assert scenario.robots[0].goal_tolerance == 0.5
    assert scenario.keepout_mask is not None


def test_a_plan_is_cancelled(page, tmp_path):
    # Twelve robots that must swap ends in a corridor where none can pass another.
    write_map(tmp_path / "map.yaml", lambda _, y: abs(y - 5) > 0.7)
    robots = (
        f"- {{name: r{n}, start: [{1 + 1.5 * n}, 5, 0], goal: [{17.5 - 1.5 * n}, 5, 0]}}"
        for n in range(12)
    )
    vehicle = (
        "vehicles: {tug: {front: 0.5, back: 0.2, width: 0.6, turning_radius: 1, max_speed: 1}}"
    )
    lines = "map: map.yaml", "options: {time_limit: 600}", vehicle, "robots:", *robots
    (tmp_path / "site.yaml").write_text("\n".join(lines))
    with editing(page, tmp_path / "site.yaml") as process:
        press(page, "Plan")
        press(page, "Cancel planning")
        page.locator("#plan").wait_for(state="hidden")
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0


def test_save_after_an_interrupt_says_that_it_worked(page, editor, path):
    place(page, "Robot", (14, 9), (16, 9))
    with Client(editor.url) as client:
        client.until(lambda: not client.get("draft")["saved"])
    editor.send_signal(signal.SIGINT)
    assert b"unsaved changes" in editor.stderr.readline()
    press(page, "Save")
    assert editor.wait(30) == 0
    page.locator("#stale", has_text="carchase has ended. Nothing is unsaved.").wait_for()
    assert page.locator("#error").is_hidden()
    assert len(load_scenario(path).robots) == 7


def test_a_warning_about_the_map_is_on_the_page(page, tmp_path):
    floor = write_map(tmp_path / "map.yaml", lambda x, _: x < 0)
    Image.new("L", (200, 100), 205).save(tmp_path / "map.png")
    floor.write_text(floor.read_text().replace("0.196", "0.25"))
    with editing(page, floor):
        assert "unmapped space" in text_of(page, "#warnings")


def test_how_a_robot_is_driven_is_chosen_and_saved(page, editor, path):
    click(page, *load_scenario(path).robots[0].start[:2])
    field(page, "Driven by").focus()
    page.keyboard.press("ArrowDown")
    assert [robot.drive for robot in saved(page, path).robots[:2]] == ["follower", ""]
