"""The rules of a site that only a coordinator can keep, since they depend on what happens live."""

from __future__ import annotations

from .scenario import Scenario

_MOST_NAMED = 5


def unplanned_rules_warning(scenario: Scenario) -> str:
    """Returns a warning that names the rules which a single plan ignores, or "" if none."""
    found = [
        f"{rule} of zones[{index}]"
        for index, zone in enumerate(scenario.zones)
        for rule in ("capacity", "door")
        if getattr(zone, rule) and not zone.keep_out
    ]
    if not found:
        return ""
    more = f" and {len(found) - _MOST_NAMED:,} more" if len(found) > _MOST_NAMED else ""
    return (
        f"the planner cannot honour {', '.join(found[:_MOST_NAMED])}{more}: "
        "only the coordinator limits the robots in a zone, and waits for doors"
    )
