"""Jobs with signals and loads, doors and new robots, on the page of a running fleet."""

import uuid

import pytest

from helpers.pages import Client, drag, press, served, text_of
from helpers.plant import PLANT

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "plant.yaml").write_text(PLANT)
    return tmp_path / "plant.yaml"


def type_in(page, label, text):
    page.get_by_label(label, exact=True).click()
    page.keyboard.type(text)


def choose(page, label, option):
    page.get_by_label(label, exact=True).select_option(label=option)


def shows(page, selector, text):
    page.locator(selector, has_text=text).wait_for()


def test_a_job_is_made_confirmed_and_failed_and_its_load_is_taken_off(page, plant):
    flags = "--real-time-factor", 20, "--confirm-timeout", 1e6
    with served("simulate", plant, "--web", 0, *flags) as process, Client(process.url) as client:
        page.goto(process.url)
        press(page, "New job")
        assert page.get_by_role("button", name="New robot").is_hidden()
        press(page, "Add the job")
        shows(page, "#form", "stop 1 needs a station")
        choose(page, "Stop 1", "rack")
        choose(page, "Load at stop 1", "Pick up")
        type_in(page, "Action at stop 1", MARKUP)
        press(page, "Add a stop")
        choose(page, "Stop 2", "bay")
        choose(page, "Load at stop 2", "Drop")
        type_in(page, "Action at stop 2", "unload")
        type_in(page, "Priority", "x")
        type_in(page, "Release in (minutes)", "0,05")
        type_in(page, "Due in (minutes)", "0.1")
        type_in(page, "Key", MARKUP)
        press(page, "Add the job")
        shows(page, "#form", 'Priority: "x" is not a number')
        page.get_by_label("Priority").fill("3")
        # The tag is not entered: the button must take it from the field.
        type_in(page, "Needs", "cold, dry")
        press(page, "Add the job")

        shows(page, "#actions", f"f at rack: {MARKUP}")
        assert f"({MARKUP}, priority 3)" in text_of(page, "#actions")
        shows(page, "#status", "1 late")
        assert "%" in text_of(page, "#robots")
        shows(page, "#robots", "late")
        press(page, "Done")
        shows(page, "#actions", "f at bay: unload")
        assert "laden" in text_of(page, "#robots")
        assert client.get("roster")[0]["laden"]["width"] == 1.3
        assert client.get("rules")["stations"][0]["load_area"]["far"] == 2.1
        press(page, "Failed")
        shows(page, "#help", "Unload it")
        page.locator("#help button.plain").click()
        press(page, "Mark as unloaded")
        page.locator("#help").wait_for(state="hidden")
        assert not page.locator("img").count()

        press(page, "Close an area")
        page.get_by_label("Let robots drive out").check()
        type_in(page, "Open again after (minutes)", "2")
        drag(page, (2, 11), (8, 15))
        page.locator("#areas").wait_for()
        client.until(
            lambda: not 2 < client.robot("f")["pose"][0] < 8 or client.robot("f")["pose"][1] < 11
        )
        page.locator("#areas").wait_for(state="hidden")


def test_a_jammed_door_is_an_alarm_until_it_is_open(page, plant):
    plant.write_text(
        PLANT.replace(
            "[[14, 9], [15, 9], [15, 15], [14, 15]]", "[[14, 0], [15, 0], [15, 16], [14, 16]]"
        )
    )
    flags = "--real-time-factor", 20, "--patience", 1e6
    with served("simulate", plant, "--web", 0, *flags) as process, Client(process.url) as client:
        page.goto(process.url)
        press(page, "Jam")
        page.get_by_role("button", name="Free").wait_for()
        assert "result" in client.ask("send", robot="t", station="plug")
        shows(page, "#faulty-doors", "007")
        assert "1 door does not open" in text_of(page, "#status")
        press(page, "Is open")
        client.until(lambda: client.rests_at("t", 24, 13))
        assert page.locator("#faulty-doors").is_hidden()
        press(page, "Is shut")
        shows(page, "#doors .line.muted", "shut")
        assert "behind" in client.ask("set_door", door="007", is_open=True, as_of=-10)["error"]
        assert "must be from 0" in client.ask("submit", stops=[], due_in=-1)["error"]


def test_a_coordinators_page_adds_a_robot_with_tags_and_removes_it(page, plant, namespace):
    own = "--ros-args", "-r", f"__ns:={namespace}", "-r", f"/clock:=/clock_{uuid.uuid4().hex}"
    with served("coordinator", plant, "--web", 0, *own) as process, Client(process.url) as client:
        page.goto(process.url)
        press(page, "New robot")
        page.keyboard.type("f")
        choose(page, "Same vehicle as", "t")
        type_in(page, "Tags", f"{MARKUP}\n")
        press(page, "Add the robot")
        shows(page, "#form", "is there already")
        page.get_by_label("Name").fill("t2")
        press(page, "Add the robot")
        added = client.until(lambda: client.get("roster")[2:])[0]
        assert (added["name"], added["width"], added["tags"]) == ("t2", 0.6, [MARKUP, "tug"])
        page.locator("#robots button", has_text="t2").click()
        shows(page, "#selected", f"Tags: {MARKUP}, tug")
        press(page, "Take out of service")
        page.once("dialog", lambda dialog: dialog.accept())
        press(page, "Remove")
        client.until(lambda: len(client.get("roster")) == 2)
