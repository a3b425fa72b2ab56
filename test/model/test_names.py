import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from carchase_planner import InputError
from carchase_planner.model.names import refuse_clashes, ros_name


@pytest.mark.parametrize(
    ("name", "legal"),
    [
        ("r1", "r1"),
        ("_hall_2/tug", "_hall_2/tug"),
        ("AGV-01", "AGV_01"),
        ("Tug 3", "Tug_3"),
        ("007", "robot_007"),
        ("#4", "robot__4"),
        ("叉车", "u53c9u8f66"),
        ("hall-2/7", "hall_2/robot_7"),
        ("/a", "robot__a"),
    ],
)
def test_the_rule(name, legal):
    assert ros_name(name) == legal


@given(st.text(min_size=1, max_size=200))
def test_every_name_becomes_a_legal_one(name):
    assert re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*", ros_name(name))


def test_long_names_are_cut_and_stay_apart():
    first, second = (ros_name("叉" * 150 + end) for end in "12")
    assert (len(first), len(second), first == second) == (100, 100, False)


def test_only_a_clash_is_refused():
    refuse_clashes(["AGV-01", "AGV-1", "agv-01"])
    with pytest.raises(InputError, match="'AGV-01' and 'AGV_01' would both be 'AGV_01'"):
        refuse_clashes(["AGV-01", "b", "AGV_01"])
