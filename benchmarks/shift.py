"""Runs a long shift in closed loop, without ROS, and tells how memory and planning fare.

python benchmarks/shift.py SCENARIO --jobs 1000 [--stalls] [--cache off]
"""

import argparse
import sys
import time
from pathlib import Path

from carchase_planner import Options, load_scenario
from carchase_planner.coordination import Coordinator, Shift
from carchase_planner.coordination.shifts.stream import throughput_limit
from carchase_planner.execution import FleetSimulator, SimulatorSettings

ROUGH = {"stall_interval": 300.0, "position_noise": 0.02, "position_drift": 0.02}


def resident_megabytes() -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) / 1000


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario")
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--stalls", action="store_true", help="and 2 cm of noise and of drift")
    parser.add_argument("--cache", default="context")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    scenario, options = load_scenario(args.scenario), Options(clearance=0.1, cache=args.cache)
    faults = SimulatorSettings(simulation_seed=args.seed, **(ROUGH if args.stalls else {}))
    simulator = FleetSimulator(scenario, faults, options, record=False)
    shift, began = Shift(Coordinator(scenario, options), simulator, args.jobs), time.process_time()
    assert shift.job_generator
    log, told = shift.job_generator.log, 0
    while not shift.job_generator.is_over:
        shift.run_until(simulator.time + 1)
        if 5 * log.ended // args.jobs > told:
            told += 1
            print(f"{log.ended} jobs ended: {resident_megabytes():.0f} MB", flush=True)
    counters = shift.coordinator.counters
    report = log.report(simulator, throughput_limit(scenario, options))
    print(report.summary())
    print(f"one leg takes   {1000 * counters.sending_seconds / counters.sendings:.1f} ms")
    print(f"{counters}, in {time.process_time() - began:.0f} s of processor time")
    return not report.succeeded


if __name__ == "__main__":
    sys.exit(main())
