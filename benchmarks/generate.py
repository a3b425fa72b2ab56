"""Writes the scenarios of the benchmarks in the manual.

python benchmarks/generate.py FOLDER [NAME...] [--seeds 3] [--steered] [--maps NAV2_BRINGUP/maps]
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from random import Random

from carchase_planner import InputError, Scenario, Vehicle, load_map, save_scenario
from carchase_planner.benchmark import sites
from carchase_planner.benchmark.fleets import across, anywhere, between_slots, for_a_shift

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


def on_a_map(maps: Path, file: str, tug: Vehicle, tugs: int) -> Recipe:
    site = load_map(maps / file)
    return lambda chance: anywhere(site, tug, tugs, chance)


def as_a_shift(recipe: Recipe, robots: int, stations: int) -> Recipe:
    return lambda chance: steered(for_a_shift(recipe(chance), robots, stations))


def steered(scenario: Scenario) -> Scenario:
    """Gives every vehicle a steering time, and an acceleration limit if it has none."""

    def real(car: Vehicle) -> Vehicle:
        acceleration = car.max_acceleration or car.max_speed / 2
        return replace(car, steering_time=0.6, max_acceleration=acceleration)

    return replace(scenario, robots=[replace(r, vehicle=real(r.vehicle)) for r in scenario.robots])


# Each shift's map file, number of robots and number of stations.
NAV2_SHIFTS = {
    "depot_shift_20": ("depot.yaml", 20, 12),
    "warehouse_shift_60": ("warehouse.yaml", 60, 80),
}
NAV2_FLEETS = {
    **{f"depot_{tugs}": ("depot.yaml", LADEN_TUG, tugs) for tugs in (20, 100)},
    **{f"warehouse_{tugs}": ("warehouse.yaml", TUG, tugs) for tugs in (30, 100, 200, 400)},
}
ON_NAV2_MAPS = [*NAV2_FLEETS, *NAV2_SHIFTS]


def own_recipes() -> dict[str, Recipe]:
    rooms = sites.two_rooms(door=1.2)
    return {
        "crossing_16": lambda chance: across(sites.yard(60, 0, chance), CAR, sites.ring(25, 16)),
        "doorway_8": lambda _: across(rooms.map, TUG, rooms.slots),
        "aisles_10": in_aisles(1.6, 10),
        "aisles_30": in_aisles(1.6, 30),
        "wide_aisles_40": in_aisles(2.8, 40),
        "dead_ends_20": in_aisles(1.6, 20, dead_ends=True),
        "dead_ends_shift_8": as_a_shift(in_aisles(1.6, 50, dead_ends=True), 8, 50),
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


def choose(names: list[str], maps: Path | None) -> dict[str, Recipe]:
    own, chosen = own_recipes(), {}
    for name in names or [*own, *(ON_NAV2_MAPS if maps else ())]:
        if name in own:
            chosen[name] = own[name]
        elif name not in ON_NAV2_MAPS:
            raise InputError(f"there is no {name}, but {', '.join([*own, *ON_NAV2_MAPS])}")
        elif not maps:
            raise InputError(f"{name} needs --maps")
        elif name in NAV2_FLEETS:
            chosen[name] = on_a_map(maps, *NAV2_FLEETS[name])
        else:
            file, *counts = NAV2_SHIFTS[name]
            chosen[name] = as_a_shift(on_a_map(maps, file, TUG, max(counts)), *counts)
    return chosen


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__.splitlines()[0],
        epilog=f"Names: {', '.join(own_recipes())}. With --maps: {', '.join(ON_NAV2_MAPS)}.",
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "names",
        nargs="*",
        default=[],
        help="scenarios to write (default: all; those on Nav2's maps only with --maps)",
    )
    parser.add_argument("--seeds", type=int, default=3, help="instances of each scenario")
    parser.add_argument("--steered", action="store_true", help="limit steering and acceleration")
    parser.add_argument("--maps", type=Path, help="the folder of Nav2's depot and warehouse maps")
    args = parser.parse_intermixed_args()
    if args.seeds < 1:
        parser.error(f"--seeds must be at least 1, not {args.seeds}")
    try:
        for name, recipe in choose(args.names, args.maps).items():
            (args.folder / name).mkdir(parents=True, exist_ok=True)
            for seed in range(args.seeds):
                scenario, path = recipe(Random(seed)), args.folder / name / f"{name}_{seed}.yaml"
                save_scenario(steered(scenario) if args.steered else scenario, path)
    except (InputError, OSError) as error:
        parser.error(str(error))
    return 0


if __name__ == "__main__":
    sys.exit(main())
