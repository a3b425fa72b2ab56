import subprocess
import sys

import pytest

from carchase_planner import InputError, check_plan, load_plan
from carchase_planner.execution import FleetExecutor
from carchase_planner.model import limits

from helpers.file_samples import MAP, SCENARIO, written
from helpers.handmade_plans import line, plan_of, scenario_of

CAPPED = """
import re, resource, sys
import carchase_planner

read = getattr(carchase_planner, sys.argv[1])
in_use = int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1]) << 10
resource.setrlimit(resource.RLIMIT_AS, (in_use + (200 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
try:
    read(sys.argv[2])
except carchase_planner.InputError as error:
    print(error)
"""


def refusal(reader, path):
    """Returns the reader's error message, when it is limited to 200 MiB and 10 s of CPU time."""
    command = [sys.executable, "-c", CAPPED, reader, str(path)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def doubling(template):
    return "a0: &a0 {k: v}\n" + "".join(
        f"a{i + 1}: &a{i + 1} {template.replace('@', f'*a{i}')}\n" for i in range(60)
    )


@pytest.mark.parametrize(
    ("reader", "name", "content", "message"),
    [
        ("load_scenario", "s.yaml", lambda: doubling("[@, @]"), "aliases stand for more"),
        ("load_scenario", "s.yaml", lambda: doubling("{<<: [@, @]}"), "aliases stand for more"),
        ("load_scenario", "s.yaml", lambda: "map: " + "[" * 40, "nested deeper"),
        ("load_scenario", "s.yaml", lambda: "map: " + "[" * 10**6, "nest"),
        ("load_scenario", "s.yaml", lambda: "- " * 10**6, "nested deeper"),
        ("load_scenario", "s.yaml", lambda: "map: [" + "1," * 11 * 10**6, "more values and lines"),
        ("load_scenario", "s.yaml", lambda: SCENARIO + "  - a\n" * 10**4, "limit is 10,000"),
        ("load_scenario", "s.yaml", lambda: f"[&a {'0' * 10**6}{', *a' * 99}]", "aliases stand"),
        ("load_plan", "p.json", lambda: "[" * 10**6, "nested deeper"),
        ("load_plan", "p.json", lambda: "[" + "[]," * 6 * 10**6, "more lists and mappings"),
        ("load_plan", "p.json", lambda: "[" + "0.5," * 10**7 + "0]", "not enough memory"),
    ],
    ids=range(11),
)
def test_a_small_file_cannot_take_the_machine(tmp_path, reader, name, content, message):
    assert message in refusal(reader, written(tmp_path / name, content()))


@pytest.mark.parametrize("reader", ["load_map", "load_scenario", "load_plan"])
def test_a_huge_file_is_refused_unread(tmp_path, reader):
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(1 << 31)
    assert "larger than the limit" in refusal(reader, tmp_path / "huge")


@pytest.mark.parametrize(("side", "message"), [(10_000, ""), (20_000, "not enough memory")])
def test_a_map_takes_little_more_than_a_byte_a_cell(tmp_path, side, message):
    with (tmp_path / "site.pgm").open("wb") as stream:
        stream.truncate(stream.write(b"P5 %d %d 255\n" % (side, side)) + side * side)
    said = refusal("load_map", written(tmp_path / "map.yaml", MAP))
    assert message in said if message else said == ""


@pytest.mark.parametrize("name", ["p.json", "p.csv", "p.yaml"])
def test_a_plan_with_one_sample_too_many_is_refused(tmp_path, monkeypatch, name):
    plan = plan_of(path := line("a", (5, 5, 0), 3))
    plan.save(tmp_path / name)
    uses = [
        lambda: load_plan(tmp_path / name),
        lambda: check_plan(scenario_of(path), plan),
        lambda: FleetExecutor().accept(plan, 0.0),
    ]
    for use in uses:
        monkeypatch.setattr(limits, "MAX_SAMPLES", len(path.t))
        use()
        monkeypatch.setattr(limits, "MAX_SAMPLES", len(path.t) - 1)
        with pytest.raises(InputError, match=f"the plan has {len(path.t)} samples; the limit is"):
            use()
