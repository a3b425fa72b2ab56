"""Declares ROS parameters from `OptionSpec`s, with descriptions, bounds and checks."""

from __future__ import annotations

import difflib
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from ..model import InputError
from ..model.options import OptionSpec, OptionValue


def _describe(spec: OptionSpec, read_only: bool) -> ParameterDescriptor:
    # Dynamic typing lets `time_limit: 5` mean 5.0; the spec still refuses any other type.
    descriptor = ParameterDescriptor(
        description=spec.help, dynamic_typing=True, read_only=read_only
    )
    if spec.choices:
        descriptor.additional_constraints = "One of " + ", ".join(spec.choices)
    elif spec.bounds and isinstance(spec.default, int):
        low, high = map(int, spec.bounds)
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
    elif spec.bounds:
        least, most = map(float, spec.bounds)
        descriptor.floating_point_range = [FloatingPointRange(from_value=least, to_value=most)]
    return descriptor


def _checked(spec: OptionSpec, value: Any) -> OptionValue:
    # ROS reads a bare `off` as false.
    return spec.checked("off" if value is False and "off" in spec.choices else value)


def fixed_values(node: Node, specs: Iterable[OptionSpec]) -> dict[str, Any]:
    """Declares read-only parameters, and returns their values."""
    return SpecParameters(node, specs, read_only=True).values()


def warn_of_misspellings(node: Node) -> None:
    """Warns of each given parameter whose name is nearly that of a declared one.

    ROS itself ignores unknown names silently, because one file may serve many nodes.
    """
    names = list(node.get_parameters_by_prefix(""))
    for given in getattr(node, "_parameter_overrides", ()):
        nearest = difflib.get_close_matches(given, names, n=1, cutoff=0.85)
        if nearest and given not in names:
            node.get_logger().warning(f"Ignoring parameter {given!r}: is {nearest[0]!r} meant?")


class SpecParameters:
    """Declares one parameter for each spec.

    Before a change is accepted, `check` is called with all the values as they would be afterwards.
    It raises `InputError` to refuse the change.
    """

    def __init__(
        self,
        node: Node,
        specs: Iterable[OptionSpec],
        *,
        check: Callable[[dict[str, Any]], object] = lambda values: None,
        read_only: bool = False,
    ) -> None:
        self._node = node
        self._specs = {spec.name: spec for spec in specs}
        self._check = check
        for spec in self._specs.values():
            node.declare_parameter(spec.name, spec.default, _describe(spec, read_only))
        check(self.values())
        node.add_on_set_parameters_callback(self._judge)

    def values(self) -> dict[str, Any]:
        return {
            name: _checked(spec, self._node.get_parameter(name).value)
            for name, spec in self._specs.items()
        }

    def _judge(self, changes: Sequence[Parameter[Any]]) -> SetParametersResult:
        try:
            changed = {
                each.name: _checked(self._specs[each.name], each.value)
                for each in changes
                if each.name in self._specs
            }
            self._check(self.values() | changed)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


def default_state_file(node: Node, ending: str = "") -> Path:
    """What the value `auto` of `state_file` stands for. `ending` is added to the file's name."""
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    name = node.get_fully_qualified_name().replace("/", ".")
    return home / "carchase" / f"domain{node.context.get_domain_id()}{name}{ending}.sqlite"
