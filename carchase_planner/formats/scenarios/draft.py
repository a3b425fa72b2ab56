"""A scenario that is being edited.

Saving writes only the scenario's own file, which refers to the map and masks where they are.
"""

from __future__ import annotations

import contextlib
import dataclasses
import os
import re
import warnings
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ...model import GridMap, InputError, Scenario, Vehicle
from ...model.scenario import MASKS, as_station, goal_fields
from ...model.validation import validate_scenario
from ..atomic import check_writable, write_text
from ..limits import MAP_FILE, SCENARIO_FILE
from ..maps.map_server import load_map, load_mask
from ..text.document import open_document
from ..text.encodings import read_text
from ..text.field import Field, Source
from ..text.paths import named_file, noting_named_files
from ..text.yaml_text import check_yaml_name
from ..vehicles import vehicle_fields
from .losses import losses
from .reader import NotAScenarioError, read_parts, read_scenario, read_vehicles
from .watched_files import WatchedFiles
from .writer import named_vehicles, own_tags, scenario_text, station_fields, zone_rules

_FIRST_VEHICLE = {"tug": Vehicle(0.7, 0.2, 0.6, 0.8, 1.0, max_acceleration=0.5, steering_time=0.6)}
_FIRST_OPTIONS = {"clearance": 0.1}
_HEADING = re.compile(r"([ \t]*(#.*)?\n)*")


def _chosen_vehicles(robots: Field | None, named: Collection[str]) -> dict[str, str]:
    """Returns the name of each robot's vehicle, for robots that have already been validated.

    A robot that names no vehicle gets the only one in `named`. A robot whose vehicle is written
    inline is left out.
    """
    chosen = {}
    for robot in robots.items() if robots else ():
        vehicle = robot.find("vehicle")
        if not (vehicle and isinstance(vehicle.value, dict)):
            chosen[robot["name"].text()] = vehicle.text() if vehicle else next(iter(named))
    return chosen


def _listed_tags(robots: Field) -> dict[str, list[str]]:
    """Returns the tags that each robot lists, for robots that have already been validated."""
    listed = {}
    for robot in robots.items():
        if (tags := robot.find("tags")) and not tags.is_empty:
            items = tags.items() if isinstance(tags.value, list) else [tags]
            listed[robot["name"].text()] = list(dict.fromkeys(each.text() for each in items))
    return listed


def _by_name(field: Field) -> Field:
    """Converts a list of items with a `name` key into a mapping by name, as files have it."""
    named: dict[str, Any] = {}
    for each in field.items():
        if not (name := each.entries().get("name")) or name.text() in named:
            raise each.fault("needs a name of its own")
        named[name.text()] = {key: value for key, value in each.value.items() if key != "name"}
    return Field(named, field.parent, field.key)


def _is_a_grid_file(path: Path) -> bool:
    with contextlib.suppress(InputError), open_document(path, MAP_FILE) as root:
        return bool(isinstance(root.value, dict) and root.find("image"))
    return False


@contextlib.contextmanager
def _noting_warnings(said: list[str]) -> Iterator[None]:
    """Appends the warnings of the block to `said`, and also issues them as usual."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for each in caught:
        said.append(str(each.message))
        warnings.warn(each.message, stacklevel=1)


class _Grid(NamedTuple):
    """A map or mask that is stored in separate files."""

    path: Path
    grid: GridMap
    files: WatchedFiles
    warnings: list[str]


def _in_real_folder(path: Path) -> Path:
    """One spelling of a file's path, however it was reached. A link to the file is not followed."""
    return Path(os.path.realpath(path.parent), path.name)


def _load_grid(key: str, path: Path) -> _Grid:
    said: list[str] = []
    with noting_named_files() as images, _noting_warnings(said):
        grid = (load_map if key == "map" else load_mask)(path)
    return _Grid(_in_real_folder(path), grid, WatchedFiles([path, *images]), said)


class Draft:
    """An editable scenario. `path` is a scenario file, or a map on which to begin a new one.

    The draft is saved to `output`. By default, a YAML scenario is saved back to `path`.
    """

    def __init__(
        self, path: Path, output: Path | None = None, counter_clockwise: bool = False
    ) -> None:
        self.output, self.source = output, path
        """`source` is the file to reload from. It becomes `output` after the first save."""
        self.losses: list[str] = []
        """Sentences that tell the user what saving would drop from the file."""
        self._counter_clockwise = counter_clockwise
        self._heading = ""
        self._chosen: dict[str, str] = {}
        self._tags: dict[str, list[str]] = {}
        """Each robot's own tags. Its vehicle's name is kept apart, so that it can change."""
        self._warnings: list[str] = []
        self._grids: dict[str, _Grid] = {}
        self._offered_masks: set[str] = set()
        try:
            self._read(path)
        except NotAScenarioError as error:
            if error.kind != "map":
                raise
            self._grids = {"map": _load_grid("map", path)}
            self.scenario = Scenario(self._grids["map"].grid, [], options=dict(_FIRST_OPTIONS))
            self.vehicles = dict(_FIRST_VEHICLE)
        if output:
            check_yaml_name(output)
            if output.exists() and not (self.scenario.robots and output.samefile(path)):
                raise InputError(f"cannot write {output}: it exists. Edit it, or name a new file")
            check_writable(output)
        self.watch_anew()

    def _read(self, path: Path) -> None:
        """Loads the scenario. If this raises `InputError`, the draft is unchanged."""
        said: list[str] = []
        with _noting_warnings(said):
            scenario, counter_clockwise = read_scenario(path, self._counter_clockwise)
        # Read the file again for what a `Scenario` does not keep: vehicles' names, the paths of the
        # map and masks, and comments.
        with warnings.catch_warnings(), open_document(path, SCENARIO_FILE) as root:
            warnings.simplefilter("ignore")
            keys = ("map", *MASKS, "vehicles")
            given = {key: each for key in keys if (each := root.find(key)) and not each.is_empty}
            named = read_vehicles(given)
            files = {k: named_file(f, path) for k, f in given.items() if isinstance(f.value, str)}
            grids = {key: _load_grid(key, each) for key, each in files.items()}
            chosen = _chosen_vehicles(root.find("robots"), named)
            text = read_text(path, SCENARIO_FILE.size)
        self.scenario, self._counter_clockwise = scenario, counter_clockwise
        self._take_grids(grids)
        self.vehicles, self._chosen = named_vehicles(scenario, named, chosen)
        self._tags = {r.name: own_tags(r, self._chosen[r.name]) for r in scenario.robots}
        of_grids = {each for grid in grids.values() for each in grid.warnings}
        self._warnings = [each for each in said if each not in of_grids]
        self._heading = found[0] if (found := _HEADING.match(text)) else ""
        if self.output is None and path.suffix.lower() in (".yaml", ".yml"):
            self.output = path
        if self.output and self.output.exists() and self.output.samefile(path):
            self.losses = list(losses(root, text[len(self._heading) :]))

    @property
    def warnings(self) -> list[str]:
        """The warnings that were issued when the scenario, map and masks were read."""
        return [*self._warnings, *(w for each in self._grids.values() for w in each.warnings)]

    def watch_anew(self) -> None:
        """Accepts the file's current content as known, so that `save` may overwrite it."""
        is_a_map = "map" in self._grids and _in_real_folder(self.source) == self._grids["map"].path
        paths = {self.output, None if is_a_map else self.source}
        self._own_files = WatchedFiles(each for each in paths if each)

    def changed_scenario(self) -> Path | None:
        """Returns the scenario's file if another program has changed it, or else None."""
        return next(iter(self._own_files.changed()), None)

    def changed_grids(self) -> list[Path]:
        """Returns the files of the map and masks that another program has changed."""
        return [path for each in self._grids.values() for path in each.files.changed()]

    def reload_scenario(self) -> None:
        """Drops all edits and reads the file again. If that raises `InputError`, the edits stay."""
        path = self.changed_scenario() or self.source
        self._read(path)
        self.source = path
        self.watch_anew()

    def reload_grids(self) -> None:
        self._take_grids({key: _load_grid(key, each.path) for key, each in self._grids.items()})

    def _take_grids(self, grids: dict[str, _Grid]) -> None:
        loaded: dict[str, Any] = dict.fromkeys(MASKS) | {k: each.grid for k, each in grids.items()}
        self._grids, self.scenario = grids, dataclasses.replace(self.scenario, **loaded)

    def mask_files(self) -> list[str]:
        """Returns the files offered as masks: other maps in the map's folder, and earlier masks."""
        masks = (each for key, each in self._grids.items() if key != "map")
        self._offered_masks |= {str(each.path) for each in masks}
        if site := self._grids.get("map"):
            beside = (each for each in site.path.parent.glob("*.y*ml") if each != site.path)
            self._offered_masks |= {str(each) for each in beside if _is_a_grid_file(each)}
        return sorted(self._offered_masks)

    def parts(self) -> dict[str, Any]:
        """Returns everything that can be edited, under the keys of a scenario file.

        Vehicles and stations are lists and not mappings, because a browser would reorder keys that
        are numbers.
        """
        scenario = self.scenario
        stations = {name: as_station(each) for name, each in scenario.stations.items()}
        return {
            "vehicles": [{"name": name, **vehicle_fields(v)} for name, v in self.vehicles.items()],
            "robots": [
                {"name": r.name, "vehicle": self._chosen[r.name], "start": r.start, "goal": r.goal}
                | goal_fields(r)
                | ({"drive": r.drive} if r.drive else {})
                | ({"tags": list(tags)} if (tags := self._tags.get(r.name)) else {})
                for r in scenario.robots
            ],
            "stations": [
                {"name": name, "pose": s.pose, **station_fields(s)} for name, s in stations.items()
            ],
            "zones": [{"polygon": each.polygon, **zone_rules(each)} for each in scenario.zones],
            "options": scenario.options,
            "masks": {key: str(each.path) for key, each in self._grids.items() if key != "map"},
        }

    def change(self, parts: Any) -> None:
        """Applies an edited copy of `parts()`. If this raises `InputError`, nothing changes."""
        root = Field(parts, Source(Path("the scenario"), None))
        given = root.record(["robots", "vehicles"], ["stations", "zones", "options", "masks"])
        given |= {key: _by_name(given[key]) for key in ("vehicles", "stations") if key in given}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            scenario = dataclasses.replace(self.scenario, **read_parts(given))
            named = read_vehicles(given)
        chosen = _chosen_vehicles(given["robots"], named)
        grids = self._grids_with(parts["masks"]) if "masks" in parts else self._grids
        self.scenario, self._tags = scenario, _listed_tags(given["robots"])
        self.vehicles, self._chosen = named_vehicles(scenario, named, chosen)
        self._take_grids(grids)

    def _grids_with(self, masks: Any) -> dict[str, _Grid]:
        """Returns the current map together with the masks that `masks` names.

        Only files that `mask_files` offered are accepted, so that a visitor to the editor's page
        cannot make the server read any other file.
        """
        grids = {key: each for key, each in self._grids.items() if key == "map"}
        for key, field in Field(masks, Source(Path("the masks"), None)).record((), MASKS).items():
            path, known = Path(field.text()), self._grids.get(key)
            if known and path == known.path:
                grids[key] = known
            elif str(path) in self._offered_masks:
                grids[key] = _load_grid(key, path)
            else:
                raise field.wrong("one of the other maps in the map's folder")
        return grids

    def text(self, portable: bool = False) -> str:
        """Returns the scenario as YAML. `portable` makes paths absolute, so it works anywhere."""
        if not self.scenario.robots:
            raise InputError("a scenario needs a robot")
        validate_scenario(self.scenario)
        folder = os.path.realpath(self.output.parent) if self.output and not portable else None
        files = {
            key: os.path.relpath(each.path, folder) if folder else str(each.path)
            for key, each in self._grids.items()
        }
        text = scenario_text(
            self.scenario, files, self.vehicles, self._chosen, self._counter_clockwise
        )
        return self._heading + text

    def save(self) -> None:
        if self.output is None:
            raise InputError("no file was named to save to: start again with -o FILE")
        if self.output in self._own_files.changed():
            raise InputError(f"{self.output} has been changed by something else")
        write_text(self.output, self.text())
        self.source, self.losses, self._warnings = self.output, [], []
        self.watch_anew()
