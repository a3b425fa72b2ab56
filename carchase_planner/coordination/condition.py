"""Whether a robot does as the schedule expects, and if not, what the schedule must be told."""

from __future__ import annotations

import math

from .._core import OdometryFault
from ..execution.control.tracker import REJOIN_RANGE, Tracker
from ..execution.ordering.status import Hindrance
from ..execution.planar import displacement, relative
from ..model import Pose
from .itinerary import Itinerary

PROOF_OF_MOTION = 0.08
"""Metres that a stuck robot is left to drive, to show that it is sound again."""
# Seconds for which a robot stands astray before it is planned from there: if it has no way back
# onto its path, if it may find one, and if it is something else that is in its way.
_LOST_FOR, _OFF_PATH_FOR, _OBSTRUCTED_FOR = 0.5, 2.0, 4.0
# Metres by which a robot that stands may seem to move.
_STILL = 0.05
# Seconds of driving that a pace is the mean of, and the factors between which it is believed.
_PACE_MEMORY, _LEAST_PACE, _MOST_PACE = 6.0, 1.4, 20.0
# Metres before its hold within which a robot may be slowing for it.
_NEAR_A_HOLD = 1.0


class Condition:
    def __init__(self, itinerary: Itinerary, reroute_after: float) -> None:
        self.fault = ""
        """Why it cannot drive, once that has lasted."""
        self.faulty_since = math.inf
        self.is_astray = False
        """It must stand, and be planned from where it really is."""
        self.pace = 1.0
        """Times as long as planned that it takes to drive."""
        self._itinerary, self._reroute_after = itinerary, reroute_after
        self._stuck_at: float | None = None
        self._astray: tuple[float, Pose] | None = None
        self._last: tuple[float, float] | None = None
        self._taken = self._planned = _PACE_MEMORY

    @property
    def is_stuck(self) -> bool:
        return self._stuck_at is not None

    def shift_clock(self, seconds: float) -> None:
        self.faulty_since += seconds
        self._astray = self._last = None

    def note_placed(self) -> None:
        self.is_astray, self._astray, self._last = False, None, None

    def update(self, hindrance: Hindrance | None, hold: float, now: float) -> None:
        tracker = self._itinerary.tracker
        self._judge_faults(tracker, now)
        self._judge_place(tracker, hindrance, now)
        unhindered = not hindrance and hold > tracker.stopping_place + _NEAR_A_HOLD
        if self.faulty_since < math.inf:
            # How slowly a robot came to a standstill says nothing of how it will drive on.
            self.pace, self._taken, self._planned = 1.0, _PACE_MEMORY, _PACE_MEMORY
            unhindered = False
        self._judge_pace(tracker.reached, unhindered and tracker.under_way, now)

    def _judge_faults(self, tracker: Tracker, now: float) -> None:
        if not tracker.busy or tracker.reached > (self._stuck_at or 0) + 2 * PROOF_OF_MOTION:
            self._stuck_at = None
        if self._stuck_at is None and tracker.stuck and tracker.busy:
            self._stuck_at = tracker.reached
        fault = "is stuck" if self.is_stuck else ""
        if tracker.is_stale(now):
            is_silent = tracker.estimator.fault == OdometryFault.NONE
            fault = "has no odometry" if is_silent else "has faulty odometry"
        self.faulty_since = min(self.faulty_since, now) if fault else math.inf
        self.fault = fault if now - self.faulty_since >= self._reroute_after else ""

    def _judge_place(self, tracker: Tracker, hindrance: Hindrance | None, now: float) -> None:
        self.is_astray |= tracker.cancelled
        if hindrance and hindrance.obstructed_for > _OBSTRUCTED_FOR and not tracker.manoeuvring:
            self.is_astray = True
        if not tracker.off_path or tracker.is_stale(now):
            self._astray = None
            return
        still = _STILL + tracker.estimator.uncertainty
        since, pose = self._astray or (now, tracker.pose)
        if displacement(tracker.path.vehicle, relative(pose, tracker.pose)) > still:
            since, pose = now, tracker.pose
        self._astray = since, pose
        lost = tracker.offside > REJOIN_RANGE or tracker.leapt or not tracker.busy
        self.is_astray |= now - since >= (_LOST_FOR if lost else _OFF_PATH_FOR)

    def _judge_pace(self, reached: float, driving: bool, now: float) -> None:
        last, self._last = self._last, (now, reached) if driving else None
        leg = self._itinerary.leg_at(reached) if last and driving else None
        if not (last and leg) or last[1] < leg.begin:
            return
        kept = math.exp(-abs(now - last[0]) / _PACE_MEMORY)
        self._taken = kept * self._taken + abs(now - last[0])
        self._planned = (
            kept * self._planned + leg.alone.time_at(reached) - leg.alone.time_at(last[1])
        )
        pace = self._taken / max(self._planned, self._taken / _MOST_PACE)
        self.pace = pace if pace > _LEAST_PACE else 1.0
