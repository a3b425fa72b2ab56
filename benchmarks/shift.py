"""Runs a long shift in closed loop, without ROS, and reports its memory and planning times.

python benchmarks/shift.py SCENARIO --jobs 1000 [--stalls] [--cache off] [--drive follower]

A leak shows as growth of the heap in use. Resident memory also includes the gaps in the heap, which
malloc keeps for reuse, and so follows the busiest moment so far. The figures need glibc 2.33.
"""

import argparse
import ctypes
import sys
import time
from pathlib import Path

from carchase_planner import Options, load_scenario
from carchase_planner.coordination import Coordinator, CoordinatorSettings, Shift
from carchase_planner.coordination.shifts.stream import throughput_limit
from carchase_planner.execution import FleetSimulator, SimulatorSettings

ROUGH = {"stall_interval": 300.0, "position_noise": 0.02, "position_drift": 0.02}


def resident_megabytes() -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) / 1000


def heap_megabytes() -> tuple[float, float]:
    """Returns the memory that malloc has handed out, and the free memory that it keeps."""

    class MallocInfo(ctypes.Structure):
        _fields_ = (("fields", ctypes.c_size_t * 10),)

    mallinfo2 = ctypes.CDLL(None).mallinfo2
    mallinfo2.restype = MallocInfo
    _, _, _, _, mapped, _, _, used, free, _ = mallinfo2().fields
    return (mapped + used) / 1e6, free / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario")
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument(
        "--stalls", action="store_true", help="add stalls, and 2 cm of noise and drift"
    )
    parser.add_argument("--cache", default="context")
    parser.add_argument("--drive", default="central")
    parser.add_argument("--link-delay", type=float, default=0.1, help="seconds, for followers")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    scenario, options = load_scenario(args.scenario), Options(clearance=0.1, cache=args.cache)
    faults = SimulatorSettings(
        simulation_seed=args.seed, link_delay=args.link_delay, **(ROUGH if args.stalls else {})
    )
    simulator = FleetSimulator(scenario, faults, options, record=False)
    fleet = Coordinator(scenario, options, settings=CoordinatorSettings(drive=args.drive))
    shift, began = Shift(fleet, simulator, args.jobs), time.process_time()
    assert shift.job_generator
    log, printed = shift.job_generator.log, 0
    while not shift.job_generator.is_over:
        shift.run_until(simulator.time + 1)
        if 5 * log.ended // args.jobs > printed:
            printed += 1
            resident, (used, free) = resident_megabytes(), heap_megabytes()
            heap = f"the heap has {used:.0f} MB in use and {free:.0f} MB free"
            print(f"{log.ended} jobs ended: {resident:.0f} MB resident; {heap}", flush=True)
    counters = shift.coordinator.counters
    report = log.report(simulator, throughput_limit(scenario, options))
    print(report.summary())
    print(f"one leg takes   {1000 * counters.sending_seconds / counters.sendings:.1f} ms")
    print(f"{counters}, in {time.process_time() - began:.0f} s of processor time")
    return not report.succeeded


if __name__ == "__main__":
    sys.exit(main())
