"""The coordinator's own settings. Flags and ROS parameters derive from here."""

from __future__ import annotations

from dataclasses import dataclass

from ..model.options import Settings, number_option


@dataclass(frozen=True)
class CoordinatorSettings(Settings):
    reroute_after: float = number_option(
        5.0,
        "Seconds for which a robot is stuck or silent before others are routed round it",
        0,
        1e6,
    )
    patience: float = number_option(
        120.0,
        "Seconds for which a job waits for a route, or for its robot, before it is aborted",
        0,
        1e9,
    )
    max_jobs: int = number_option(1000, "Open jobs beyond which new ones are refused", 1, 10**6)
