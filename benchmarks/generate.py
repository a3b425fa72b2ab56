"""Writes the scenarios of the benchmarks in the manual.

python benchmarks/generate.py FOLDER [NAME...] [--seeds 3] [--maps NAV2_BRINGUP/maps]
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from random import Random

from carchase_planner import InputError, Scenario, Vehicle, load_map, save_scenario
from carchase_planner.benchmark import sites
from carchase_planner.benchmark.fleets import anywhere, between_slots

CAR = Vehicle()
STEERED_CAR = replace(CAR, steering_time=0.6, max_acceleration=1.0)
TUG = Vehicle(0.7, 0.2, 0.6, 0.8, 1.0)
LADEN_TUG = replace(TUG, max_acceleration=0.5)
FORKLIFT = Vehicle(1.5, 0.4, 1.0, 1.6, 1.5, 0.75, 0.4)
SEDAN = Vehicle(3.7, 0.95, 1.85, 4.5, 2.5, 1.2, 1.0)

Recipe = Callable[[Random], Scenario]


def in_a_yard(side: int, posts: int, cars: int, car: Vehicle = CAR) -> Recipe:
    return lambda chance: anywhere(sites.yard(side, posts, chance), car, cars, chance)


def in_aisles(width: float, forklifts: int, dead_ends: bool = False) -> Recipe:
    site = sites.aisles(width, dead_ends=dead_ends)
    return lambda chance: between_slots(site, FORKLIFT, forklifts, chance)


def on_a_map(path: Path, tug: Vehicle, tugs: int) -> Recipe:
    return lambda chance: anywhere(load_map(path), tug, tugs, chance)


def recipes(maps: Path | None) -> dict[str, Recipe]:
    known = {
        "aisles_30": in_aisles(1.6, 30),
        "wide_aisles_40": in_aisles(2.8, 40),
        "dead_ends_20": in_aisles(1.6, 20, dead_ends=True),
        "car_park_60": lambda chance: between_slots(
            sites.car_park(SEDAN, 36, chance), SEDAN, 60, chance
        ),
        "yard_50m_25": in_a_yard(50, 25, 25),
        "yard_50m_70": in_a_yard(50, 25, 70),
        "yard_100m_100": in_a_yard(100, 50, 100),
        "yard_100m_300": in_a_yard(100, 50, 300),
        "yard_300m_500": in_a_yard(300, 100, 500),
        "yard_300m_1000": in_a_yard(300, 100, 1000),
        "yard_300m_1000_steered": in_a_yard(300, 100, 1000, STEERED_CAR),
        "yard_550m_300": in_a_yard(550, 300, 300),
        "yard_1740m_3000": in_a_yard(1740, 3000, 3000),
    }
    if maps:
        for tugs in (20, 100):
            known[f"depot_{tugs}"] = on_a_map(maps / "depot.yaml", LADEN_TUG, tugs)
        for tugs in (100, 200, 400):
            known[f"warehouse_{tugs}"] = on_a_map(maps / "warehouse.yaml", TUG, tugs)
    return known


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="default: all")
    parser.add_argument("--seeds", type=int, default=3, help="instances of each")
    parser.add_argument("--maps", type=Path, help="the folder of Nav2's depot and warehouse maps")
    args = parser.parse_args()
    known = recipes(args.maps)
    try:
        for name in args.names or known:
            if name not in known:
                raise InputError(f"there is no {name}, but {', '.join(known)}; see also --maps")
            (args.folder / name).mkdir(parents=True, exist_ok=True)
            for seed in range(args.seeds):
                scenario = known[name](Random(seed))
                save_scenario(scenario, args.folder / name / f"{name}_{seed}.yaml")
    except (InputError, OSError) as error:
        parser.error(str(error))
    return 0


if __name__ == "__main__":
    sys.exit(main())
