"""The coordinator's own settings. Flags and ROS parameters derive from here."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..model import InputError
from ..model.options import Settings, choice_option, number_option
from ..model.scenario import DRIVES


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
    max_jobs: int = number_option(20_000, "Open jobs beyond which new ones are refused", 1, 10**6)
    drive: str = choice_option(
        "central", "Whether robots get velocity commands, or routes for their followers", *DRIVES
    )
    wait_for_robots: bool = field(
        default=False,
        metadata={"help": "Move no robot until each has been seen, or has been declared absent"},
    )
    confirm_timeout: float = number_option(
        60.0, "Seconds beyond a stop's dwell after which a missing confirmation is an alarm", 0, 1e9
    )
    door_timeout: float = number_option(
        30.0, "Seconds after which a door that has not opened is an alarm", 1, 1e9
    )
    charge_below: float = number_option(
        0.25, "Charge below which a robot takes no new job, and goes to a charger", 0, 1
    )
    charge_until: float = number_option(0.8, "Charge at which a robot leaves its charger", 0, 1)
    history_days: float = number_option(
        7.0, "Days for which the state file keeps its history", 0, 1e5
    )
    history_megabytes: float = number_option(
        2000.0, "Size of the state file beyond which the oldest history is dropped", 1, 1e7
    )
    improvement_share: float = number_option(
        0.17, "Share of one core that may be spent on better routes for delayed robots", 0, 1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.charge_until < self.charge_below:
            raise InputError(
                f"charge_until is {self.charge_until:g}, and must be at least charge_below, which "
                f"is {self.charge_below:g}"
            )
