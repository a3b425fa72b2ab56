import csv
import dataclasses
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from carchase_planner import DiscMap, plan_fleet, save_scenario
from carchase_planner.benchmark import own
from carchase_planner.benchmark.instances import find_groups
from carchase_planner.benchmark.memory import PeakMeter
from carchase_planner.benchmark.records import Run

from helpers.file_samples import MAP, carchase, lanes, straight_plan, written


@pytest.fixture(autouse=True)
def instances(tmp_path, monkeypatch):
    """set/one has six legal instances and three illegal ones; set/two has one legal one."""
    monkeypatch.chdir(tmp_path)
    written(tmp_path / "set/one/map.yaml", MAP)
    (tmp_path / "set/two").mkdir()
    blocked = dataclasses.replace(lanes(1), map=DiscMap((12, 2), [(1, 1, 0.5)]))
    for index in range(9):
        save_scenario(lanes(1) if index % 3 else blocked, f"set/one/ex{index}.yaml")
    save_scenario(lanes(2), "set/two/a b.yaml")


def bench(capsys, *words, code=0):
    got, out, err = carchase(capsys, "bench", *words, "--csv", "runs.csv")
    assert (got, err) == (code, "")
    with Path("runs.csv").open(newline="") as stream:
        return out, list(csv.DictReader(stream))


def test_a_folder(capsys):
    out, rows = bench(capsys, "set", "--plot", "plot.png")
    table = [line.split()[:4] for line in out.splitlines()[3:6]]
    assert table == [["one", "3", "6/6", "6"], ["two", "0", "1/1", "1"], ["all", "3", "7/7", "7"]]
    assert (len(rows), rows[0]["status"], rows[0]["left_out"]) == (10, "START_BLOCKED", "illegal")
    assert (rows[-1]["instance"], float(rows[-1]["length"])) == ("two/a b.yaml", pytest.approx(16))
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_sample_is_even_legal_and_repeatable(capsys):
    def taken(path, seed):
        _, rows = bench(capsys, path, "--sample", 2, "--sample-seed", seed)
        return [Path(row["instance"]).name for row in rows if not row["left_out"]]

    assert taken("set", 0) == [*taken("set/one", 0), "a b.yaml"]
    assert {len(taken("set/one", seed)) for seed in range(5)} == {2}
    assert len({tuple(taken("set/one", seed)) for seed in range(5)}) > 1


def test_settings_are_compared_where_the_first_is_slow(capsys, monkeypatch):
    def slowed(scenario, **options):
        assert options["seed"] == 7
        time.sleep(0.5 * (len(scenario.robots) == 2 and options["cache"] == "off"))
        return plan_fleet(scenario, **options)

    monkeypatch.setattr(own, "plan_fleet", slowed)
    words = ["--compare", "cache=off", "--compare", "cache=state,time-limit=3", "--seed", 7]
    out, rows = bench(capsys, "set", *words, "--slower-than", 400)
    assert [(row["setting"], row["limit"]) for row in rows if not row["left_out"]] == [
        ("cache=off", "10.0"),
        ("cache=state,time-limit=3", "3.0"),
    ]
    assert "Left out: 6 quickly solved instances" in out


def test_no_setting_is_always_timed_first(capsys, monkeypatch):
    seeds = []

    def run(self, scenario, setting):
        seeds.append(setting.options["seed"])
        return Run("SOLVED", len(seeds) / 1000, 10.0)

    monkeypatch.setattr(own.OwnPlanner, "run", run)
    paths = ["set/one/ex1.yaml", "set/one/ex2.yaml"]
    _, rows = bench(capsys, *paths, "--compare", "seed=1", "--compare", "seed=2")
    assert seeds == [1, 1, 2, 1, 2, 1]
    assert [row["runtime"] for row in rows] == ["0.002", "0.003", "0.006", "0.005"]


def test_an_invalid_plan_is_caught(capsys, monkeypatch):
    monkeypatch.setattr(own, "plan_fleet", lambda *_, **__: straight_plan(lanes(1)))
    out, (row,) = bench(capsys, "set/two", code=1)
    assert (row["status"], "INVALID_PLAN from carchase on a b.yaml" in out) == (
        "INVALID_PLAN",
        True,
    )


@pytest.mark.parametrize(("flags", "runs", "tables"), [([], 14, 4), (["--no-ablation"], 2, 2)])
def test_the_papers_experiments(capsys, flags, runs, tables):
    out, rows = bench(capsys, "set/two", "--paper", "--markdown", *flags)
    assert [row["valid"] for row in rows] == ["1"] * runs
    assert rows[0]["setting"] == "solver=cbs,cache=off,heuristic=exact"
    assert out.count("\n| ---") == tables


def test_a_disc_off_the_map_leaves_it_empty():
    for name, disc in ("off", (-1, -1, 0.8)), ("on", (-0.5, 1, 0.8)):
        save_scenario(dataclasses.replace(lanes(1), map=DiscMap((12, 2), [disc])), f"{name}.yaml")
    (group,) = find_groups(["off.yaml", "on.yaml"], "robots").values()
    assert [each.has_obstacles for each in group] == [False, True]


def test_peak_memory_is_that_of_one_run():
    meter = PeakMeter()
    meter.reset()
    if meter.peak_bytes() is None:
        pytest.skip("this kernel cannot reset the peak")
    np.ones(100_000_000, np.uint8)
    high = meter.peak_bytes()
    meter.reset()
    assert high - meter.peak_bytes() > 80_000_000


def peer(script):
    """A peer that runs a shell script, with the instance in $1 and the output in $2."""
    return f"sh -c {shlex.quote(script)} peer {{instance}} {{output}}"


@pytest.mark.parametrize(
    ("script", "status", "valid", "message"),
    [
        ('test -f "$1" && cp good.yaml "$2"', "SOLVED", "1", ""),
        ('cp hasty.yaml "$2"', "SOLVED", "0", "speed"),
        ("echo gave up", "NO_PLAN", "", "wrote no plan: gave up"),
        (': > "$2"', "NO_PLAN", "", "empty"),
        ('cp partial.yaml "$2"', "NO_PLAN", "", "for each robot"),
        ('cp good.yaml "$2"; echo broke >&2; exit 3', "FAILED", "", "exit code 3: broke"),
    ],
)
def test_how_a_peers_run_counts(capsys, script, status, valid, message):
    plan = straight_plan(lanes(2))
    plan.save("good.yaml")
    plan.trajectories[0].t[1] = 1
    plan.save("hasty.yaml")
    straight_plan(lanes(1)).save("partial.yaml")
    out, (_, row) = bench(capsys, "set/two", "--peer", peer(script))
    assert (row["status"], row["valid"], message in row["message"]) == (status, valid, True)
    assert "carchase against peer" in out
    assert ("The peer solved nothing" in out) == (status != "SOLVED")


def soon(condition):
    deadline = time.monotonic() + 20
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


SLEEPER = peer("sleep 60 & echo $! > draft; mv draft pid; wait")


def sleeper_is_dead():
    try:
        return ") Z " in Path(f"/proc/{Path('pid').read_text().strip()}/stat").read_text()
    except OSError:
        return Path("pid").exists()


def test_a_peer_is_killed_at_its_limit_with_its_children(capsys):
    out, (_, row) = bench(capsys, "set/two", "--peer", SLEEPER, "--peer-limit", 0.5)
    assert (row["status"], float(row["runtime"]) < 10) == ("TIMEOUT", True)
    assert "Counted at the limit of 0.5 s for peer: 1 TIMEOUT." in out
    assert soon(sleeper_is_dead)


def test_being_stopped_kills_the_peer_and_reports_what_was_done():
    old = written(Path("runs.csv"), "old")
    words = ["bench", "set", "--peer", SLEEPER, "--peer-limit", "50", "--csv", "runs.csv"]
    command = [sys.executable, "-m", "carchase_planner", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        soon(Path("pid").exists)
        process.send_signal(signal.SIGTERM)
        out = process.communicate(timeout=20)[0]
    assert (process.returncode, "1 illegal instance" in out, old.read_text()) == (130, True, "old")
    assert soon(sleeper_is_dead)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("gone", "cannot read it"),
        ("set/one/map.yaml", "this is a map"),
        ("set --sample 0", "--sample must be"),
        ("set --compare cach=off", "did you mean 'cache'"),
        ("set --compare cache=all", "cache must be one of"),
        ("set --compare off", "NAME=VALUE"),
        ("set --compare seed=1 --compare seed=1", "twice"),
        ("set --paper --cache off", "takes no --cache"),
        ("set --peer 'sh {instance}'", "must include {output}"),
        ("set --peer './gone {instance} {output}'", "there is no program"),
        ("set --peer-limit 3", "needs --peer"),
        ("set --plot a.gif", "must end in .png or .svg"),
        ("set --csv set/one/ex1.yaml", "also an input"),
    ],
)
def test_unusable_arguments_are_refused_before_any_run(capsys, words, message):
    code, out, err = carchase(capsys, "bench", *shlex.split(words))
    assert (code, out, message in err) == (2, "", True)
