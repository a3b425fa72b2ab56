"""The examples of the README and of docs/python.md work, and the manual matches the code."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from carchase_planner.coordination import Activity, CoordinatorSettings, JobState
from carchase_planner.model.options import OPTION_SPECS

from helpers import ROOT
from helpers.pages import Client, served

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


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
    assert names["plan"].solved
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


def commands_of(page):
    return [shlex.split(line, comments=True) for line in "".join(blocks(page, "sh")).splitlines()]


def run_command(words):
    """One that serves the page gets any free port, and is ended once it has shown its site."""
    if "--web" not in words and words[0] != "edit":
        subprocess.run([sys.executable, "-m", "carchase_planner", *words], check=True, timeout=200)
        return
    words = ["0" if each == "8080" else each for each in words]
    with served(*words) as process, Client(process.url) as client:
        assert client.get("site")["layers"]


def test_the_readmes_commands_run(beside_the_examples):
    for program, *words in commands_of("README.md"):
        if program == "make":
            assert f"\n{words[0]}:" in (ROOT / "Makefile").read_text()
        else:
            run_command(words)


def test_the_tutorials_commands_run(beside_the_examples, ros):
    for _, *words in commands_of("docs/tutorial.md"):
        run_command(words)
        if words[0] == "edit":
            Path("site.yaml").write_text(*blocks("docs/tutorial.md", "yaml"))
    assert Path("map.png").exists() and Path("drive.png").exists()


def test_the_simulators_example_runs(beside_the_examples):
    names = {}
    exec(*blocks("docs/driving.md", "python"), names)
    assert names["report"].succeeded


def test_every_option_is_listed_with_its_default():
    text = (ROOT / "docs/options.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| `([\w.]+)` \| (.*) \|$", text, re.MULTILINE)
    assert rows == [(spec.name, str(spec.default).lower(), spec.help) for spec in OPTION_SPECS]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [each.lower().replace(" ", "-") for each in headings], target
