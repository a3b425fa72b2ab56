"""A plant's keys are set, changed and cleared in the editor, with real keystrokes and clicks."""

import pytest

from carchase_planner import load_scenario

from helpers.editor import click, editing, field, place, saved, type_into
from helpers.file_samples import plain, written
from helpers.pages import drag, press, text_of
from helpers.plant import PLANT

MARKUP = "<img src=x onerror=fail()>"


@pytest.fixture
def path(page, tmp_path):
    """The file, which is open in the editor."""
    with editing(page, path := written(tmp_path / "plant.yaml", PLANT)):
        yield path


def clear(page, label, section="#selected"):
    field(page, label, section).click()
    page.keyboard.press("Backspace")
    page.keyboard.press("Enter")


def refused(page, cause):
    page.locator(".problem:visible", has_text=cause).wait_for()


def labels(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.locator("canvas").evaluate("canvas => canvas.labels.map(({ text }) => text)")


def test_other_edits_and_their_undoing_keep_everything(page, path):
    before = plain(load_scenario(path))
    assert {"Door zone 1: 007", "Capacity zone 2, max 2 robots", "No-parking zone 3"} <= {
        *labels(page)
    }
    for name in "f", "rack", "Door zone 1: 007":
        press(page, name)
        press(page, "Delete")
    drag(page, (4, 13), (6, 13))
    assert saved(page, path).stations["bay"].parking
    for _ in range(4):
        page.keyboard.press("Control+z")
    page.get_by_text("Robots (2)").wait_for()
    assert plain(saved(page, path)) == before


def test_the_load_and_the_battery_of_a_vehicle(page, path):
    page.get_by_text("Under a load (2 set)").click()
    type_into(page, "Laden: Ahead of rear axle, m", "2,4", "0", section="#vehicle")
    clear(page, "Laden: Width, m", "#vehicle")
    type_into(page, "Laden: Top speed, m/s", "-1", section="#vehicle")
    refused(page, "must be positive")
    type_into(page, "Battery lasts, s", "7200", "900", section="#vehicle")
    vehicle = saved(page, path).robots[0].vehicle
    assert vehicle.laden == {"front": 2.4, "back": 0, "max_speed": 1}
    assert (vehicle.battery_time, vehicle.charge_time) == (7200, 900)
    for label in "Ahead of rear axle, m", "Behind it, m", "Top speed, m/s":
        clear(page, f"Laden: {label}", "#vehicle")
    for label in "Battery lasts, s", "Full charge takes, s":
        clear(page, label, "#vehicle")
    emptied = saved(page, path).robots[0].vehicle
    assert (emptied.laden, emptied.battery_time, emptied.charge_time) == ({}, 0, 0)
    for _ in range(5):
        press(page, "Undo")
    assert saved(page, path).robots[0].vehicle == vehicle


def test_tags_stay_text_and_a_vehicles_old_name_is_none_of_them(page, path):
    click(page, 3, 8)
    field(page, "Tags").click()
    page.keyboard.type(f"007\n{MARKUP}\n007\n\n")
    press(page, "Remove 1.50")
    assert MARKUP in text_of(page, "#selected")
    type_into(page, "Name", "reach", section="#vehicle")
    own = "cold, dry", "007", MARKUP
    assert saved(page, path).robots[0].tags == (*own, "reach")
    field(page, "Vehicle").select_option("tug")
    for tag in own:
        press(page, f"Remove {tag}")
    assert saved(page, path).robots[0].tags == ("tug",)
    press(page, "Undo")
    assert saved(page, path).robots[0].tags == (MARKUP, "tug")


def test_what_a_station_is_for(page, path):
    press(page, "bay")
    for label in "Parking", "Charger", "Load area":
        field(page, label).focus()
        page.keyboard.press("Space")
    type_into(page, "Begins ahead, m", "-0,5", "1.5", "0.9")
    type_into(page, "Ends ahead, m", "-1")
    refused(page, "a load area must begin before it ends")
    press(page, "rack")
    field(page, "Load area").click()
    field(page, "Ends ahead, m").wait_for(state="hidden")
    press(page, "plug")
    field(page, "Heading").select_option("any")
    field(page, "Load area").click()
    refused(page, "needs the heading as drawn")
    assert not field(page, "Load area").is_checked()
    field(page, "Charger").click()
    field(page, "Parking").click()
    uses = [(s.load_area, s.parking, s.charger) for s in saved(page, path).stations.values()]
    assert uses == [(None, False, False), ((-0.5, 1.5, 0.9), False, True), (None, True, False)]


def test_a_load_area_that_moves_onto_a_robot_is_flagged(page, path):
    press(page, "rack")
    type_into(page, "x, m", "2", "3")
    misfit = page.get_by_text("The start of t reaches into the load area of station rack")
    misfit.wait_for()
    field(page, "Load area").click()
    misfit.wait_for(state="hidden")
    assert saved(page, path).load_areas() == {}


def test_zones_are_drawn_and_their_rules_are_changed_and_cleared(page, path):
    for tool, x in ("No-parking zone", 8), ("Capacity zone", 17), ("Door zone", 20):
        place(page, tool, (x, 11), (x + 2, 14))
    clear(page, "Door's name")
    refused(page, "a zone needs at least one rule")
    type_into(page, "Most robots inside", "0")
    refused(page, "use a keep-out zone")
    type_into(page, "Most robots inside", "3", "null")
    press(page, "Door zone 1: 007")
    field(page, "No parking").click()
    clear(page, "Door's name")
    press(page, "Capacity zone 2")
    type_into(page, "Door's name", MARKUP)
    clear(page, "Most robots inside")
    press(page, "No-parking zone 3")
    type_into(page, "Speed limit, m/s", "0.4")
    field(page, "No parking").click()
    assert [(z.no_parking, z.capacity, z.door) for z in saved(page, path).zones] == [
        (True, 0, ""),
        (False, 0, MARKUP),
        (False, 0, ""),
        (True, 0, ""),
        (False, 1, ""),
        (False, 3, "null"),
    ]
    assert f"Door zone 2: {MARKUP}" in text_of(page, "#zones")


def test_each_state_of_a_door_and_each_kind_of_station_looks_different(page, path):
    pictures = page.evaluate("""async () => {
        const { Pen } = await import("./pen.js");
        const drawn = (draw) => {
            const canvas = document.createElement("canvas");
            draw(new Pen(canvas.getContext("2d"), ([x, y]) => [20 * x, 20 * y], 20));
            return canvas.toDataURL();
        };
        const [polygon, body] = [[[1, 1], [5, 1], [5, 2]], { front: 2, back: 1, width: 1 }];
        const load_area = { near: 1, far: 2, width: 1 };
        return [
            ...[undefined, "open", "shut", "faulty"].map((door_state) =>
                drawn((pen) => pen.zone({ polygon, door: "gate", door_state }))),
            ...[{}, { parking: true }, { charger: true }, { load_area }].map((uses) =>
                drawn((pen) => pen.station("s", [3, 3, 0], body, undefined, uses))),
        ];
    }""")
    assert len(set(pictures)) == 8
