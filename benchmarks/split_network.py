"""Runs a shift with the coordinator and the robots on two hosts, over a link that loses packets.

    python benchmarks/split_network.py [--jobs 12] [--loss 20] [--partition 30]

The hosts are network namespaces that are joined only to each other. This needs root, iproute2 and
nftables. The robots' clock starts at 0, and the coordinator's shows the time of day. The simulator
logs any contact as an error.
"""

import argparse
import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from carchase_planner import load_scenario
from carchase_planner.ros.processes import private_domain

EXAMPLES = Path(__file__).parents[1] / "examples"
SCENARIO = str(EXAMPLES / "shift.yaml")
OFFICE, ROBOTS = (f"carchase_{host}_{os.getpid()}" for host in ("office", "robots"))
ADDRESSES = {OFFICE: "10.0.0.1", ROBOTS: "10.0.0.2"}
CARCHASE = sys.executable, "-m", "carchase_planner"


def ip(arguments: str) -> None:
    subprocess.run(["ip", *arguments.split()], check=True)


def set_loss(percent: int) -> None:
    """The priority puts the rule before reassembly, so each fragment is lost by itself."""
    chance = f"numgen random mod 100 < {percent}" if percent < 100 else ""
    rules = f"""flush ruleset
    table ip link {{ chain in {{
        type filter hook prerouting priority -450
        iifname "radio" {chance} drop
    }}; }}"""
    for host in ADDRESSES:
        nft = "ip", "netns", "exec", host, "nft", "-f", "-"
        subprocess.run(nft, input=rules, text=True, check=True)


@contextlib.contextmanager
def running(host: str, *command: str) -> Iterator[subprocess.Popen[bytes]]:
    """Each process gets a /dev/shm of its own host, or DDS would bypass the link through that."""
    script = f'mount --bind /dev/shm/{host} /dev/shm && exec "$@"'
    (peer,) = (address for other, address in ADDRESSES.items() if other != host)
    arguments = "ip", "netns", "exec", host, "sh", "-c", script, "sh", *command
    with subprocess.Popen(arguments, env=os.environ | {"ROS_STATIC_PEERS": peer}) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", type=int, default=12)
    parser.add_argument("--loss", type=int, default=20, help="percent of packets, each way")
    parser.add_argument("--partition", type=float, default=30.0, help="seconds without any link")
    args = parser.parse_args()
    names = [robot.name for robot in load_scenario(SCENARIO).robots]
    with private_domain(), contextlib.ExitStack() as stack:
        for host in ADDRESSES:
            ip(f"netns add {host}")
            stack.callback(ip, f"netns del {host}")
            Path("/dev/shm", host).mkdir()
            stack.callback(subprocess.run, ["rm", "-r", f"/dev/shm/{host}"])
        ip(f"-n {OFFICE} link add name radio type veth peer name radio netns {ROBOTS}")
        for host, address in ADDRESSES.items():
            ip(f"-n {host} address add {address}/24 dev radio")
            for device in "lo", "radio":
                ip(f"-n {host} link set {device} up")
        set_loss(args.loss)
        options = "--ros-args", "-p", "drive:=follower", "-p", "wait_for_robots:=true"
        simulated = "--ros-args", "-p", "use_sim_time:=true"
        stack.enter_context(running(ROBOTS, *CARCHASE, "simulator", SCENARIO))
        stack.enter_context(running(ROBOTS, *CARCHASE, "follower", *names, *simulated))
        stack.enter_context(running(OFFICE, *CARCHASE, "coordinator", SCENARIO, *options))
        manager = sys.executable, str(EXAMPLES / "fleet_manager.py"), SCENARIO
        jobs = stack.enter_context(running(OFFICE, *manager, f"--jobs={args.jobs}"))
        for seconds, loss in (30, 100), (args.partition, args.loss):
            time.sleep(seconds)
            print(f"The link now loses {loss}%", flush=True)
            set_loss(loss)
        return jobs.wait()


if __name__ == "__main__":
    sys.exit(main())
