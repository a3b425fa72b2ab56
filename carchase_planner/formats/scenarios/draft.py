"""A scenario that is being edited. Saving it writes one file, which names the map where it is."""

from __future__ import annotations

import dataclasses
import os
import re
import warnings
from pathlib import Path
from typing import Any

from ...model import InputError, Scenario, Vehicle
from ...model.scenario import MASKS, as_station, goal_fields
from ...model.validation import validate_scenario
from ..atomic import check_writable, write_text
from ..limits import SCENARIO_FILE
from ..maps.map_server import load_map
from ..text.document import open_document
from ..text.encodings import read_text
from ..text.field import Field, Source
from ..text.paths import named_file
from ..text.yaml_text import check_yaml_name
from ..vehicles import vehicle_fields
from .losses import losses
from .reader import NotAScenarioError, read_parts, read_scenario, read_vehicles
from .writer import scenario_text, vehicle_name_of_each, vehicle_names

_FIRST_VEHICLE = {"tug": Vehicle(0.7, 0.2, 0.6, 0.8, 1.0, max_acceleration=0.5, steering_time=0.6)}
_FIRST_OPTIONS = {"clearance": 0.1}
_HEADING = re.compile(r"([ \t]*(#.*)?\n)*")


def _version_of(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_mtime_ns, path.stat().st_size) if path.exists() else None


def _chosen_vehicles(robots: Field | None) -> dict[str, str]:
    """Of robots that have been read without a fault."""
    pairs = ((each.find("name"), each.find("vehicle")) for each in robots.items()) if robots else ()
    return {
        name.text(): vehicle.text()
        for name, vehicle in pairs
        if name and vehicle and not isinstance(vehicle.value, dict)
    }


def _by_name(field: Field) -> Field:
    """The mapping that a file has, of a list whose items have their `name`."""
    named: dict[str, Any] = {}
    for each in field.items():
        if not (name := each.entries().get("name")) or name.text() in named:
            raise each.fault("needs a name of its own")
        named[name.text()] = {key: value for key, value in each.value.items() if key != "name"}
    return Field(named, field.parent, field.key)


class Draft:
    """Of a scenario, or a new one on a map. It is saved to `output`, or where it came from."""

    def __init__(
        self, path: Path, output: Path | None = None, counter_clockwise: bool = False
    ) -> None:
        self.output = output
        self.losses: list[str] = []
        """What saving would drop from the file."""
        self._counter_clockwise = False
        self._heading = ""
        self._chosen: dict[str, str] = {}
        self._files: dict[str, Path] = {"map": path}
        try:
            self.scenario, self._counter_clockwise = read_scenario(path, counter_clockwise)
            self._recall(path)
        except NotAScenarioError as error:
            if error.kind != "map":
                raise
            self.scenario = Scenario(load_map(path), [], options=dict(_FIRST_OPTIONS))
            self._vehicles = dict(_FIRST_VEHICLE)
        if output:
            check_yaml_name(output)
            if output.exists() and not (self.scenario.robots and output.samefile(path)):
                raise InputError(f"cannot write {output}: it exists. Edit it, or name a new file")
            check_writable(output)
        self._version = self.output and _version_of(self.output)

    def _recall(self, path: Path) -> None:
        """What a `Scenario` does not keep of its file."""
        with warnings.catch_warnings(), open_document(path, SCENARIO_FILE) as root:
            warnings.simplefilter("ignore")
            keys = ("map", *MASKS, "vehicles")
            given = {key: each for key in keys if (each := root.find(key)) and not each.is_empty}
            self._vehicles = vehicle_names(self.scenario, read_vehicles(given))
            self._files = {
                key: named_file(each, path)
                for key, each in given.items()
                if isinstance(each.value, str)
            }
            self._chosen = _chosen_vehicles(root.find("robots"))
            text = read_text(path, SCENARIO_FILE.size)
        self._heading = found[0] if (found := _HEADING.match(text)) else ""
        if self.output is None and path.suffix.lower() in (".yaml", ".yml"):
            self.output = path
        if self.output and self.output.exists() and self.output.samefile(path):
            self.losses = list(losses(root, text[len(self._heading) :]))

    @property
    def vehicles(self) -> dict[str, Vehicle]:
        return self._vehicles

    def parts(self) -> dict[str, Any]:
        """All that can be edited, with the keys of a scenario file.

        Vehicles and stations are lists, since a browser would sort names that are numbers.
        """
        scenario = self.scenario
        names = vehicle_name_of_each(scenario, self._vehicles, self._chosen)
        stations = {name: as_station(each) for name, each in scenario.stations.items()}
        return {
            "vehicles": [{"name": name, **vehicle_fields(v)} for name, v in self._vehicles.items()],
            "robots": [
                {"name": r.name, "vehicle": names[r.name], "start": r.start, "goal": r.goal}
                | goal_fields(r)
                for r in scenario.robots
            ],
            "stations": [
                {"name": name, "pose": s.pose, **goal_fields(s)} for name, s in stations.items()
            ],
            "zones": [dataclasses.asdict(each) for each in scenario.zones],
            "options": scenario.options,
        }

    def change(self, parts: Any) -> None:
        """Raises `InputError`, and then changes nothing."""
        root = Field(parts, Source(Path("the scenario"), None))
        given = root.record(["robots", "vehicles"], ["stations", "zones", "options"])
        given |= {key: _by_name(given[key]) for key in ("vehicles", "stations") if key in given}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.scenario = dataclasses.replace(self.scenario, **read_parts(given))
            self._vehicles = vehicle_names(self.scenario, read_vehicles(given))
            self._chosen = _chosen_vehicles(given["robots"])

    def text(self, portable: bool = False) -> str:
        """If `portable`, its paths are absolute, so that the file may be put anywhere."""
        if not self.scenario.robots:
            raise InputError("a scenario needs a robot")
        validate_scenario(self.scenario)
        folder = os.path.realpath(self.output.parent) if self.output and not portable else None
        places = {
            key: Path(os.path.realpath(each.parent), each.name) for key, each in self._files.items()
        }
        files = {
            key: os.path.relpath(each, folder) if folder else str(each)
            for key, each in places.items()
        }
        text = scenario_text(
            self.scenario, files, self._vehicles, self._chosen, self._counter_clockwise
        )
        return self._heading + text

    def save(self) -> None:
        if self.output is None:
            raise InputError("no file was named to save to: start again with -o FILE")
        if _version_of(self.output) != self._version:
            raise InputError(f"{self.output} has been changed by something else: download instead")
        write_text(self.output, self.text())
        self._version, self.losses = _version_of(self.output), []
