"""Watches a large simulated shift as the page does, and times the updates and the clock.

    python benchmarks/page_load.py [--robots 500] [--seconds 120]

The control loop sends the updates, so a late update means that commands were late too.
"""

import argparse
import asyncio
import json
import subprocess
import tempfile
import time
from pathlib import Path

import aiohttp
import numpy as np
from coordinator_load import spread, warehouse

from carchase_planner import save_scenario
from carchase_planner.ros.processes import running_command


async def watch(url: str, seconds: float) -> None:
    moments, clock, size = [], [], 0
    async with aiohttp.ClientSession() as session, session.ws_connect(f"{url}socket") as socket:
        async for message in socket:
            news, size = dict(json.loads(message.data)), size + len(message.data)
            if news.get("fleet"):
                moments.append(time.monotonic())
                clock.append(news["simulation"]["time"])
                if moments[-1] > moments[0] + seconds:
                    break
    real = moments[-1] - moments[0]
    moving = sum(robot[1] == "driving" for robot in news["fleet"]["robots"])
    print(f"updates a second   {(len(moments) - 1) / real:.1f}, {size / real / 1000:.0f} kB")
    print(f"between two        {spread(np.diff(moments).tolist())}")
    print(f"simulated          {clock[-1] - clock[0]} s in {real:.0f}; {moving} drive at the end")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--robots", type=int, default=500)
    parser.add_argument("--seconds", type=float, default=120.0)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        save_scenario(warehouse(args.robots), path := Path(folder, "site.yaml"))
        flags = "--web", "0", "--jobs", "1000000", "--clearance", "0.1"
        with running_command("simulate", str(path), *flags, output=subprocess.PIPE) as shift:
            assert shift.stdout
            asyncio.run(watch(shift.stdout.readline().split()[-1].decode(), args.seconds))


if __name__ == "__main__":
    main()
