import csv
import dataclasses

import numpy as np
import pytest

from carchase_planner import InputError, Scenario, check_plan, load_plan, plan_fleet
from carchase_planner.model.trajectory import SAMPLE_FIELDS

from helpers.file_samples import YARD, lanes, written

NAMES = ["007", 'a, "b"\nc', "=1+1", "'=1", "'tis", " -2", "叉车"]


def test_names_stay_text_and_the_samples_read_back_exactly(tmp_path):
    site = lanes(len(NAMES))
    robots = [dataclasses.replace(r, name=n) for r, n in zip(site.robots, NAMES, strict=True)]
    plan = plan_fleet(Scenario(site.map, robots), start_time=12.5)
    plan.save(path := tmp_path / "plan.CSV")
    with path.open(encoding="utf-8", newline="") as stream:
        names = list(dict.fromkeys(row["name"] for row in csv.DictReader(stream)))
    assert names == ["007", 'a, "b"\nc', "'=1+1", "''=1", "'tis", "' -2", "叉车"]
    assert '\n"007",0.0,' in path.read_text(encoding="utf-8")
    for saved, read in zip(plan.trajectories, load_plan(path).trajectories, strict=True):
        assert (read.name, read.start_time) == (saved.name, 12.5)
        assert all(np.array_equal(getattr(saved, k), getattr(read, k)) for k in SAMPLE_FIELDS)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spreadsheets_semicolons_and_decimal_commas_are_read(tmp_path, encoding):
    plan_fleet(YARD).save(path := tmp_path / "plan.csv")
    text = path.read_text(encoding="utf-8").replace(",", ";").replace(".", ",") + ";;;\n"
    written(path, text.replace("\n", "\r\n").encode(encoding))
    assert check_plan(YARD, load_plan(path)).valid


def test_json_under_that_name_still_opens(tmp_path):
    plan_fleet(YARD).save(tmp_path / "plan.json")
    assert load_plan((tmp_path / "plan.json").rename(tmp_path / "plan.csv")).passing_order.robots


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,t,x,y\n", "line 1: the column 'yaw' is missing"),
        ("name,t,x,y,yaw\na,0,1,1,0\na,1,2,1\n", "line 3: it has 4 cells"),
        ("name,t,x,y,yaw\na,0,1,one,0\n", "line 2: y must be a finite number, not 'one'"),
        ("name,t,x,y,yaw\na,0,1,nan,0\n", "line 2: y must be a finite number, not 'nan'"),
        ("name,t,x,y,yaw\n,0,1,1,0\n", "line 2: the name is empty"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_plan(written(tmp_path / "plan.csv", text))
