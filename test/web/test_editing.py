"""`carchase edit` loses nothing of a scenario, and writes only the file that was named."""

import json
import shutil
import signal

import pytest

from carchase_planner import load_scenario
from carchase_planner.formats.scenarios.draft import Draft
from carchase_planner.model import InputError

from helpers.pages import Client, served


def through_the_page(draft):
    return json.loads(json.dumps(draft.parts()))


@pytest.mark.parametrize("name", ["hall.yaml", "shift.yaml", "site.yaml"])
def test_a_scenario_that_is_saved_in_place_stays_what_it_was(examples, name):
    path = examples / name
    before, first_line = load_scenario(path), path.read_text().splitlines()[0]
    draft = Draft(path)
    draft.change(through_the_page(draft))
    path_times = {each: each.stat().st_mtime_ns for each in examples.iterdir() if each != path}
    draft.save()
    after = load_scenario(path)
    for part in ("robots", "stations", "zones", "options"):
        assert getattr(after, part) == getattr(before, part)
    assert path.read_text().startswith(first_line)
    assert {e: e.stat().st_mtime_ns for e in examples.iterdir() if e != path} == path_times


def test_a_scenario_in_another_folder_finds_its_map(examples, tmp_path):
    Draft(examples / "hall.yaml", tmp_path / "copy.yaml").save()
    cells = load_scenario(tmp_path / "copy.yaml").map.cells
    assert (cells == load_scenario(examples / "hall.yaml").map.cells).all()


def test_no_other_file_is_written_over(examples):
    for opened, output in [("hall_map.yaml",) * 2, ("hall.yaml", "shift.yaml")]:
        with pytest.raises(InputError, match="it exists"):
            Draft(examples / opened, examples / output)
    draft = Draft(examples / "hall.yaml")
    shutil.copy(examples / "shift.yaml", examples / "hall.yaml")
    with pytest.raises(InputError, match="changed by something else"):
        draft.save()


def test_the_page_cannot_name_a_file_and_bad_changes_change_nothing(examples):
    with served("edit", examples / "hall.yaml") as process, Client(process.url) as client:
        parts, revision = (client.get("draft")[key] for key in ("parts", "revision"))
        for change, cause in [
            ({"map": "other.yaml"}, "map"),
            ({"robots": [{"name": "a", "start": [1, "x", 0]}]}, "start"),
            ({"options": {"clearance": -1}}, "clearance"),
        ]:
            assert cause in client.ask("change", revision=revision, parts=parts | change)["error"]
        assert "another window" in client.ask("change", revision=revision + 1, parts=parts)["error"]
        assert client.get("draft")["saved"]
        assert client.ask("plan")["result"]["status"] == "SOLVED"


def test_unsaved_changes_outlast_the_first_interrupt(examples):
    with served("edit", examples / "hall.yaml") as process, Client(process.url) as client:
        parts, revision = (client.get("draft")[key] for key in ("parts", "revision"))
        client.ask("change", revision=revision, parts=parts | {"robots": parts["robots"][:1]})
        process.send_signal(signal.SIGINT)
        assert b"unsaved changes" in process.stderr.readline()
        client.send(json.dumps([1, {"action": "save"}]))
        assert process.wait(30) == 0
    assert len(load_scenario(examples / "hall.yaml").robots) == 1


def test_an_instance_keeps_its_sense_of_yaw(tmp_path):
    path = tmp_path / "i.yaml"
    path.write_text(
        "map: {dimensions: [30, 30]}\nagents: [{name: a, start: [5, 5, 1], goal: [9, 9, 2]}]"
    )
    Draft(path, counter_clockwise=True).save()
    assert [load_scenario(path, counter_clockwise=flag).robots[0].start.yaw for flag in (0, 1)] == [
        1,
        1,
    ]


def test_what_saving_would_lose_is_known_beforehand(examples):
    assert Draft(examples / "shift.yaml").losses == []
    assert "name a station" in Draft(examples / "site.yaml").losses[-1]
    path = examples / "shift.yaml"
    path.write_text(path.read_text() + "# a note\n")
    assert "comments" in Draft(path).losses[0]
