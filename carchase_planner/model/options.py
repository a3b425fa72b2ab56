"""Declares each planner option once.

The Python keywords, command-line flags, ROS parameters and help texts are all derived from here.
"""

from __future__ import annotations

import contextlib
import functools
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from .errors import InputError
from .limits import MAX_TIME_LIMIT
from .scenario import Scenario

OptionValue = bool | int | float | str


@dataclass(frozen=True)
class OptionSpec:
    """Describes one option. The option has the type of its default. `bounds` include both ends."""

    name: str
    default: OptionValue
    help: str
    choices: tuple[str, ...] = ()
    bounds: tuple[float, float] | None = None

    def checked(self, value: Any) -> OptionValue:
        """Returns `value` as the option's type, or raises an `InputError` that says what is
        allowed.
        """
        if self.choices:
            if isinstance(value, str) and value in self.choices:
                return value
            wanted = "one of " + ", ".join(self.choices)
        elif isinstance(self.default, str):
            if isinstance(value, str):
                return value
            wanted = "text"
        elif self.bounds is None:
            if isinstance(value, bool):
                return value
            wanted = "true or false"
        else:
            low, high = self.bounds
            whole = isinstance(self.default, int)
            kind = numbers.Integral if whole else numbers.Real
            if isinstance(value, kind) and not isinstance(value, bool):
                number: Any = value
                if low <= number <= high:
                    return int(number) if whole else float(number)
            wanted = f"a {'whole ' if whole else ''}number from {low} to {high}"
        raise InputError(f"{self.name} must be {wanted}, not {value!r}")

    def parsed(self, text: str) -> OptionValue:
        """Returns the value written in `text`, such as a flag's argument, after checking it."""
        value: OptionValue = text
        if isinstance(self.default, bool):
            value = {"true": True, "false": False}.get(text.lower(), text)
        else:
            with contextlib.suppress(ValueError):
                value = type(self.default)(text)
        return self.checked(value)


def choice_option(default: str, text: str, *choices: str) -> Any:
    return field(default=default, metadata={"help": text, "choices": choices})


def number_option(default: float, text: str, low: float, high: float) -> Any:
    return field(default=default, metadata={"help": text, "bounds": (low, high)})


@dataclass(frozen=True)
class Settings:
    """A base class for dataclasses whose fields are options. A bad value raises `InputError`."""

    @classmethod
    @functools.cache
    def specs(cls) -> tuple[OptionSpec, ...]:
        defaults: dict[str, Any] = {each.name: each.default for each in fields(cls)}
        return tuple(OptionSpec(f.name, defaults[f.name], **f.metadata) for f in fields(cls))

    def __post_init__(self) -> None:
        for spec in self.specs():
            value = getattr(self, spec.name)
            if value is not spec.default:
                object.__setattr__(self, spec.name, spec.checked(value))


@dataclass(frozen=True)
class Options(Settings):
    """The planner's options. Each is also a keyword of `plan_fleet`, `Planner` and `check_plan`."""

    solver: str = choice_option("auto", "How conflicts are resolved", "auto", "cbs", "ecbs", "lns")
    time_limit: float = number_option(10.0, "Seconds for the whole call", 0.001, MAX_TIME_LIMIT)
    improve_time: float = number_option(
        0.0, "Seconds spent on bettering the first plan, within time_limit", 0, MAX_TIME_LIMIT
    )
    threads: int = number_option(0, "Threads to use; 0 for all cores", 0, 256)
    seed: int = number_option(0, "Seed of the solvers' random choices", 0, 2**63 - 1)

    clearance: float = number_option(0.0, "Metres kept free around each footprint", 0, 100)
    start_tolerance: float = number_option(
        0.0, "Metres by which a start may overlap an obstacle or another robot", 0, 1
    )
    allow_unknown: bool = field(default=False, metadata={"help": "Drive over unknown cells"})
    occupied_threshold: int = number_option(
        50, "Cells of this occupancy or more are obstacles", 1, 100
    )
    sample_spacing: float = number_option(
        0.0, "Largest step between samples, in metres; 0 for a tenth of the turning radius", 0, 1000
    )

    turn_penalty: float = number_option(1.05, "Factor on the cost of driving an arc", 1, 10)
    reverse_penalty: float = number_option(2.0, "Factor on the cost of reversing", 1, 10)
    direction_change_penalty: float = number_option(
        0.3, "Cost of a cusp, as a distance in turning radii", 0, 10
    )

    batch_size: int = number_option(
        0, "Robots per batch of cbs and ecbs; 0 for one batch", 0, 10_000
    )
    suboptimality: float = number_option(
        1.5, "Factor by which ecbs may exceed the cost of its cheapest open node", 1, 10
    )
    heuristic: str = choice_option(
        "hybrid", "A table far from the goal and curves near it, or curves only", "hybrid", "exact"
    )
    heuristic_weight: float = number_option(
        1.6, "Factor on the heuristic: higher is faster, lower gives shorter paths", 1, 10
    )
    exact_threshold_start: float = number_option(
        1.0, "Turning radii from the goal within which hybrid is exact, at a trip's start", 0, 1000
    )
    exact_threshold_end: float = number_option(
        0.5, "Turning radii from the goal within which hybrid is exact, at a trip's end", 0, 1000
    )
    cache: str = choice_option(
        "context", "What is reused between searches", "off", "state", "paper", "context"
    )
    cache_capacity: int = number_option(100_000, "Most entries in the cache", 1, 10_000_000)
    relevance_window: float = number_option(
        100.0, "cache=paper ignores constraints more than this many time steps away", 0, 1_000_000
    )
    relevance_distance: float = number_option(
        10.0, "cache=paper ignores constraints more than this many metres behind", 0, 1_000_000
    )

    preferred_clearance: float = number_option(
        0.0, "Metres to keep from obstacles where the detour is small", 0, 100
    )
    cost_penalty: float = number_option(
        0.0, "Driving over a cell of value v costs 1 + cost_penalty * v / 100 times as much", 0, 100
    )

    @classmethod
    def of(cls, scenario: Scenario, **keywords: Any) -> Options:
        """Returns the options that the scenario sets, overridden by `keywords`."""
        if not isinstance(scenario.options, Mapping):
            raise InputError(f"options must be a mapping, not {type(scenario.options).__name__}")
        for name in scenario.options:
            option_named(name)
        return cls(**{**scenario.options, **keywords})


OPTION_SPECS: tuple[OptionSpec, ...] = Options.specs()


def option_named(name: str) -> OptionSpec:
    for spec in OPTION_SPECS:
        if spec.name == name:
            return spec
    raise InputError(f"options: there is no option {name!r:.60}")
