"""The examples of docs/command-line.md and docs/formats.md work."""

import shlex
import shutil
import sys

import pytest

from carchase_planner import load_map, load_plan, load_scenario, plan_fleet

from helpers import ROOT
from helpers.file_samples import carchase, written
from helpers.manual import blocks


def test_every_command_runs(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    lines = "".join(blocks("docs/command-line.md", "sh")).replace("\\\n", "").splitlines()
    assert len(lines) >= 10
    for line in lines:
        line = line.replace('"carchase ', f'"{shlex.quote(sys.executable)} -m carchase_planner ')
        code, out, err = carchase(capsys, *shlex.split(line)[1:])
        assert (code, err, "solved nothing" in out) == (0, "", False), line


@pytest.mark.parametrize("text", blocks("docs/formats.md", "yaml|json"), ids=lambda text: text[:12])
def test_every_file_opens(tmp_path, text):
    path = written(tmp_path / "example", text)
    if text.startswith("image"):
        shutil.copy(ROOT / "examples/hall_map.pgm", tmp_path)
        assert load_map(path).cells.any()
    elif "statistics" in text:
        assert load_plan(path).trajectories[0].velocity[0] > 0
    else:
        assert plan_fleet(load_scenario(path)).solved
