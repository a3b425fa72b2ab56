"""The admission of one plan, worked out on another thread while the fleet drives on."""

from __future__ import annotations

from ..model import Plan
from ..robots.rules import Rule, RuleQueues, by_follower
from ..robots.settings import ExecutorSettings
from .admission import Admission
from .roster import Roster


class Intake:
    """It reads nothing that the control loop changes, if `roster` is a snapshot."""

    def __init__(
        self, plan: Plan, roster: Roster, rules: list[Rule], settings: ExecutorSettings, now: float
    ) -> None:
        self.plan, self.old_rules = plan, rules
        self.outcome: tuple[Admission, RuleQueues] | Exception | None = None
        self._roster, self._settings, self._now = roster, settings, now

    def work(self) -> None:
        try:
            admission = Admission(
                self.plan, self._roster, self.old_rules, self._settings, self._now
            )
        except Exception as error:
            # It is raised on the control loop, once the robots that were held are free again.
            self.outcome = error
        else:
            self.outcome = admission, by_follower(admission.rules)
