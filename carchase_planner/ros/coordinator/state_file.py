"""Chooses the coordinator's state file from the parameter `state_file`."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Callable
from pathlib import Path

from rclpy.node import Node

from ...coordination import IN_MEMORY, Coordinator, OtherSiteError
from ..parameters import default_state_file, fixed_values
from ..specs import STATE_FILE


def with_state_file(
    node: Node, make: Callable[..., Coordinator], source: Path | None, needs_history: bool
) -> Coordinator:
    """Calls `make` with the keyword `state_file`. `source` is the scenario's file."""
    place = fixed_values(node, [STATE_FILE])[STATE_FILE.name]
    if place in ("none", "") or (place == "auto" and node.get_parameter("use_sim_time").value):
        return make(state_file=IN_MEMORY if needs_history else None)
    if place != "auto":
        return make(state_file=Path(place).expanduser())
    digest = hashlib.sha256(bytes(source.resolve()) if source else b"").hexdigest()
    path = default_state_file(node, f".{digest[:8]}")
    node.get_logger().info(f"The state_file is {path}")
    try:
        return make(state_file=path)
    except OtherSiteError:
        # Nobody has named this file, so a new site under the old scenario's name must still start.
        kept = path.rename(path.with_suffix(time.strftime(".until-%Y%m%d-%H%M%S.sqlite")))
        node.get_logger().warning(
            f"The scenario is now another site, so nothing is restored. The old state is in {kept}"
        )
        return make(state_file=path)
