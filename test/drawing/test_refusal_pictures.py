"""Pictures of requests that were not solved, and of maps alone."""

import numpy as np
import pytest
from PIL import Image, ImageColor

from carchase_planner import load_scenario, plan_fleet
from carchase_planner.drawing.style import FAULT, INK

from helpers import ROOT
from helpers.file_samples import SCENARIO, carchase, edited, written

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def places_of(colour, picture):
    """Returns where the colour appears, as fractions of the picture's width."""
    pixels = np.asarray(Image.open(picture).convert("RGB"), int)
    return np.nonzero(abs(pixels - ImageColor.getrgb(colour)).max(axis=2) < 12)[1] / pixels.shape[1]


@pytest.fixture
def blocked(tmp_path):
    """The first robot, which is on the left, has its goal in a post."""
    return written(tmp_path / "s.yaml", edited(SCENARIO, "[20, 9, 1.57]", "[10, 6, 0]"))


@pytest.mark.parametrize("suffix", [".png", ".gif"])
def test_a_refusal_is_drawn_with_only_the_robots_at_fault_marked(blocked, capsys, suffix):
    picture = blocked.with_suffix(suffix)
    assert carchase(capsys, "plan", blocked, "--picture", picture)[0] == 1
    marked = places_of(FAULT, picture)
    assert len(marked) > 100
    assert marked.max() < 0.5


def test_a_saved_refusal_is_drawn_with_its_cause(blocked, capsys):
    plan = plan_fleet(load_scenario(blocked))
    plan.save(saved := blocked.with_suffix(".json"))
    assert carchase(capsys, "draw", blocked, saved, "-o", blocked.with_suffix(".svg"))[0] == 0
    text = blocked.with_suffix(".svg").read_text()
    assert "GOAL_BLOCKED" in text and plan.message[:20] in text


@pytest.mark.parametrize("suffix", [".png", ".gif"])
def test_a_bare_map_is_drawn(tmp_path, capsys, suffix):
    picture = tmp_path / f"map{suffix}"
    assert carchase(capsys, "draw", ROOT / "examples/hall_map.yaml", "-o", picture) == (0, "", "")
    assert np.ptp(places_of(INK, picture)) > 0.8
