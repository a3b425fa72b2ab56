"""What a user does in the editor's page."""

import contextlib

from carchase_planner import load_scenario

from helpers.pages import drag, pixel, press, served


@contextlib.contextmanager
def editing(page, *arguments):
    with served("edit", *arguments) as process:
        page.goto(process.url)
        page.get_by_text("Nothing is selected").wait_for()
        yield process


def place(page, tool, start, end):
    press(page, tool)
    drag(page, start, end)


def click(page, x, y):
    page.mouse.click(*pixel(page, x, y))


def field(page, label, section="#selected"):
    return page.locator(section).get_by_label(label, exact=True)


def type_into(page, label, *values, section="#selected"):
    """Each value after the first goes into the next field."""
    field(page, label, section).click()
    page.keyboard.type(values[0], delay=30)
    for value in values[1:]:
        page.keyboard.press("Tab")
        page.keyboard.type(value, delay=30)
    page.keyboard.press("Enter")


def saved(page, path):
    page.locator("#figures", has_text="not saved").wait_for()
    press(page, "Save")
    page.locator("#figures", has_text="not saved").wait_for(state="hidden")
    return load_scenario(path)
