"""docs/http.md, the systemd unit and the OpenAPI document match the server."""

import importlib.util
import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from carchase_planner.model.limits import MAX_NAME_LENGTH, MAX_STOPS
from carchase_planner.web.access import Access
from carchase_planner.web.api import limits

from helpers import ROOT
from helpers.api import CARRY, Api, running_shift
from helpers.file_samples import carchase
from helpers.manual import blocks, text_of
from helpers.pages import served

PAGE = "docs/http.md"
TOKEN = "a-token-of-the-test"


def test_the_curl_lines_work(monkeypatch):
    if not shutil.which("curl"):
        pytest.skip("there is no curl")
    monkeypatch.chdir(ROOT)
    start, first, second = blocks(PAGE, "sh")
    with served(*shlex.split(start.replace("8080", "0"))[1:]) as process:
        api = Api(process.url)

        def run(block):
            for line in re.split(r"^curl ", block, flags=re.MULTILINE)[1:]:
                words = shlex.split(line.replace("http://127.0.0.1:8080/", process.url))
                is_stream = "-N" in words
                command = ["curl", "--fail", "--noproxy", "*", "-m", "1" if is_stream else "30"]
                done = subprocess.run([*command, *words], capture_output=True, text=True)
                assert done.returncode == (28 if is_stream else 0), line
            return done.stdout

        run(first)
        api.job_with("order-17", action="load")
        events = [json.loads(each) for each in re.findall("^data: (.*)", run(second), re.MULTILINE)]
        job, fleet = api.get("jobs/order-17"), api.get("fleet")
    assert (job["state"], job["stops_done"]) == ("cancelled", 1)
    assert fleet["paused"] and fleet["areas"] and fleet["robots"][-1]["state"] == "out_of_service"
    shown = json.loads(blocks(PAGE, "text")[0].partition("data: ")[2])
    assert next(e for e in events if e["type"] == shown["type"]).keys() == shown.keys()


def test_the_manual_lists_exactly_the_routes_the_metrics_and_the_limits():
    text = text_of(PAGE)
    with running_shift() as api:
        paths, metrics = api.get("openapi.json")["paths"], api.get("/metrics")
        error = api("POST", "jobs", {"stops": [CARRY[0] | {"dwell": -1}]}).body
    assert error == json.loads(*blocks(PAGE, "json"))
    listed = set(re.findall(r"`([A-Z]+) (/\S+)`", text))
    assert listed == {(verb.upper(), path) for path in paths for verb in paths[path]}
    names = {name for name in re.findall(r"# TYPE (\w+)", metrics) if not name.endswith("_created")}
    assert set(re.findall(r"`(carchase_\w+)`", text)) == names
    stated = re.findall(r"\| ([\d,]+) \|$", text, re.MULTILINE)
    assert [int(each.replace(",", "")) for each in stated] == [
        *(limits.MAX_BODY_BYTES, MAX_STOPS, MAX_NAME_LENGTH, limits.MAX_PAGE, limits.MAX_RATE),
        *(limits.MAX_READ_ONLY_RATE, limits.MAX_WAITING, limits.MAX_STREAMS, limits.PATIENCE),
    ]


def test_schemathesis_finds_no_difference_between_the_document_and_the_server(tmp_path):
    if not importlib.util.find_spec("schemathesis"):
        pytest.skip("Schemathesis is not installed")
    with running_shift(access=Access("127.0.0.1", 0, TOKEN), speed=0.1) as api:
        # Planning for random requests would depend on their timing, and so on more than the seed.
        for robot in api.get("robots")["robots"]:
            api.ok("PATCH", f"robots/{robot['name']}", {"in_service": False})
        command = [sys.executable, "-m", "schemathesis.cli", "run"]
        command += [api.url.partition("?")[0] + "api/v1/openapi.json"]
        command += ["--header", f"Authorization: Bearer {TOKEN}", "--seed", "1"]
        command += ["--max-examples", "8", "--phases", "examples,coverage,fuzzing"]
        command += ["--generation-database", "none", "--suppress-health-check", "all"]
        # A stream never ends, and the coordinator refuses much that is well formed.
        command += ["--exclude-operation-id", "follow_events"]
        command += ["--checks", "all", "--exclude-checks", "positive_data_acceptance"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
        assert run.returncode == 0, run.stdout + run.stderr
        assert api.get("jobs")["jobs"], "no request got as far as the coordinator"


def test_the_systemd_unit_is_valid_and_its_command_gets_as_far_as_its_files(tmp_path, capsys):
    unit = text_of("config/carchase-coordinator.service")
    (line,) = re.findall("^ExecStart=(.*)", unit.replace("\\\n", ""), re.MULTILINE)
    program, *words = shlex.split(line.replace("/etc/carchase", str(tmp_path)))
    pytest.importorskip("rclpy")
    code, _, said = carchase(capsys, *words)
    assert code == 2 and "site.yaml" in said and "usage" not in said
    if not shutil.which("systemd-analyze"):
        pytest.skip("there is no systemd")
    (path := tmp_path / "carchase.service").write_text(unit.replace(program, sys.executable))
    run = subprocess.run(["systemd-analyze", "verify", path], capture_output=True, text=True)
    assert run.returncode == 0 and path.name not in run.stderr, run.stderr
