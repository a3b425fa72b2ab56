"""The examples of the README and of docs/python.md work, and the manual matches the code."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from carchase_planner import Status
from carchase_planner.coordination import Activity, CoordinatorSettings, JobState
from carchase_planner.model.options import OPTION_SPECS

from helpers import ROOT
from helpers.file_samples import carchase

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(page, beside_the_examples):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert names["plan"].status in (Status.SOLVED, Status.CANCELLED)
    assert Path("plan.json").exists()


def test_the_coordinators_example_runs_and_its_parameters_are_listed(beside_the_examples):
    names = {}
    exec("\n".join(blocks("docs/coordinator.md", "python")), names)
    assert names["job"].state.value == "succeeded"
    text = (ROOT / "docs/coordinator.md").read_text(encoding="utf-8")
    for spec in CoordinatorSettings.specs():
        assert f"| `{spec.name}` | {spec.default:g} | {spec.help} |" in text
    for state in (*Activity, *JobState):
        assert f"`{state.value}`" in text


def test_the_readmes_commands_run(beside_the_examples, capsys):
    lines = "".join(blocks("README.md", "sh")).splitlines()
    commands = [shlex.split(line, comments=True) for line in lines]
    own = [words[1:] for words in commands if words[0].endswith("carchase")]
    assert [carchase(capsys, *words)[0] for words in own] == [0] * max(1, len(own))
    targets = [words[1] for words in commands if words[0] == "make"]
    assert all(f"\n{target}:" in (ROOT / "Makefile").read_text() for target in targets)


def test_every_option_is_listed_with_its_default():
    text = (ROOT / "docs/options.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| `([\w.]+)` \| .* \| (.*) \|$", text, re.MULTILINE)
    assert rows == [(spec.name, str(spec.default).lower(), spec.help) for spec in OPTION_SPECS]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
