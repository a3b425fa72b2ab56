"""How `make gazebo` finds or installs Gazebo, with stand-ins for the programs that it calls."""

import os
import shutil
import subprocess
import sys

import pytest

from helpers import ROOT

TOOLS = ["bash", "dirname", "grep", "ln", "mkdir", "readlink", "realpath", "rm", "sed", "cp"]


def write_program(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/usr/bin/env bash\n{text}\n")
    path.chmod(0o755)


@pytest.fixture
def programs(tmp_path):
    """The only folder on PATH."""
    folder = tmp_path / "bin"
    for name in "pkg-config", "c++":
        write_program(folder / name, "echo")
    for name in TOOLS:
        (folder / name).symlink_to(shutil.which(name))
    return folder


def install(programs, **variables):
    command = [ROOT / "test/helpers/gazebo/install", programs.parent / "out"]
    environment = {"PATH": str(programs)} | variables
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)


def test_without_gazebo_or_an_installer_it_says_what_is_needed(programs):
    run = install(programs)
    assert (run.returncode, "micromamba, mamba or conda" in run.stderr) == (1, True)


@pytest.mark.parametrize(("version", "code"), [("8.10.0", 0), ("9.1.0", 1)])
def test_an_existing_gazebo_is_used_if_it_is_harmonic(programs, tmp_path, version, code):
    write_program(tmp_path / "named/bin/gz", f"echo {version}")
    assert install(programs, GAZEBO_PREFIX=str(tmp_path / "named")).returncode == code
    write_program(programs / "gz", f"echo {version}")
    assert install(programs).returncode == code
    assert ((tmp_path / "out/prefix").resolve() == tmp_path) == (code == 0)


@pytest.mark.parametrize("installer", ["micromamba", "mamba", "conda"])
def test_gazebo_is_installed_once_from_conda_forge(programs, tmp_path, installer):
    write_program(tmp_path / "packaged/bin/gz", "echo 8.10.0")
    calls = tmp_path / "calls"
    write_program(programs / installer, f'echo "$@" >>{calls}; cp -r {tmp_path}/packaged "$5"')
    assert [install(programs).returncode for _ in range(2)] == [0, 0]
    (call,) = calls.read_text().splitlines()
    assert call.endswith("--override-channels --channel conda-forge gz-sim8")


def test_the_tests_fail_and_do_not_skip_if_gazebo_cannot_run(ros, tmp_path):
    command = [sys.executable, "-m", "pytest", "-x", "-p", "no:cacheprovider"]
    command.append(ROOT / "test/simulation/gazebo/test_in_gazebo.py")
    environment = os.environ | {"CARCHASE_GAZEBO": str(tmp_path)}
    run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert run.returncode in (pytest.ExitCode.TESTS_FAILED, pytest.ExitCode.INTERRUPTED)
    assert "skipped" not in run.stdout.splitlines()[-1]
