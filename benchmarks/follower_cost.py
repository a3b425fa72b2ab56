"""Measures one follower's processor time, memory and messages, while its robot works a shift.

python benchmarks/follower_cost.py [--seconds 60]
"""

import argparse
import contextlib
import dataclasses
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from node_load import processor_seconds
from rclpy.executors import SingleThreadedExecutor

from carchase import msg
from carchase_planner import load_scenario, save_scenario
from carchase_planner.coordination.shifts.stream import JobStream
from carchase_planner.ros.job_client import JobClient
from carchase_planner.ros.processes import private_domain, running_command
from carchase_planner.ros.running import ros_context
from carchase_planner.ros.simulator.node import SimulatorNode
from carchase_planner.ros.topics import REPORT_TOPIC, REPORTS

EXAMPLE = Path(__file__).parents[1] / "examples" / "shift.yaml"
PARAMETERS = "--ros-args", "--log-level", "error"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=60.0)
    seconds, scenario = parser.parse_args().seconds, load_scenario(EXAMPLE)
    scenario.robots[0] = dataclasses.replace(scenario.robots[0], drive="follower")
    name, stream = scenario.robots[0].name, JobStream(scenario, 0)
    sizes: dict[str, list[int]] = {"instructions": [], "reports": []}
    with contextlib.ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "site.yaml")
        save_scenario(scenario, path)
        for context in private_domain(), ros_context():
            stack.enter_context(context)
        stack.enter_context(running_command("coordinator", str(path), *PARAMETERS))
        pid = stack.enter_context(running_command("follower", name, *PARAMETERS)).pid
        node, spinner = SimulatorNode(scenario, stepped=True), SingleThreadedExecutor()
        client = JobClient(node, 60)
        spinner.add_node(node)
        # The nodes run on the time of day, as on a real site. So the odometry must show that too.
        node.fleet.step_clock(time.time())

        def listen(kind: Any, topic: str, found: list[int]) -> None:
            node.create_subscription(
                kind, topic, lambda raw: found.append(len(raw)), REPORTS, raw=True
            )

        def give_job(robot: str) -> None:
            client.send(stream.next_job(robot), lambda _: give_job(robot), robot)

        def spin(duration: float) -> None:
            end = time.monotonic() + duration
            while time.monotonic() < end:
                if time.time() >= node.fleet.clock + node.tick_seconds:
                    node.tick()
                spinner.spin_once(timeout_sec=0.002)

        for robot in scenario.robots:
            give_job(robot.name)
        spin(10)
        listen(msg.Instruction, f"{name}/instruction", sizes["instructions"])
        listen(msg.Report, REPORT_TOPIC, sizes["reports"])
        used = processor_seconds(pid)
        spin(seconds)
        used = processor_seconds(pid) - used
        peak = Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]
    print(
        f"the follower uses {used / seconds:.1%} of a core, and at most {int(peak) / 1000:.0f} MB"
    )
    for what, found in sizes.items():
        rates = f"{len(found) / seconds:.1f} a second, {sum(found) / seconds / 1000:.1f} kB/s"
        print(f"{what:<17} {rates}; median {sorted(found)[len(found) // 2]} B, most {max(found)} B")
    return 0


if __name__ == "__main__":
    sys.exit(main())
