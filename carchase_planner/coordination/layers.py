"""Which of the scenario's `map` and masks have been replaced while the coordinator ran.

The store keeps no grids, only these names. So after a restart the fleet waits for those layers.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ..model import Scenario


class ReplacedLayers:
    def __init__(self, before_a_restart: Iterable[str] = ()) -> None:
        self.names = set(before_a_restart)
        self.awaited = set(self.names)
        """Those that were replaced before a restart, and have not been set since."""

    def note(self, fields: Mapping[str, object], listed: Scenario) -> bool:
        """Those fields of the site have been set. Returns whether that changes `names`."""
        before = self.names
        own = {k for k, value in fields.items() if k != "zones" and value is not getattr(listed, k)}
        self.names = (before - fields.keys()) | own
        self.awaited -= fields.keys()
        return self.names != before

    def stop_waiting(self) -> None:
        """Go on with the scenario's own layers in place of the awaited ones."""
        self.names -= self.awaited
        self.awaited.clear()
