"""Lets a restarted executor node carry on where the previous one stopped.

`fleet_plan` keeps only the latest plan, and nothing about earlier plans, pauses or cancels. So the
node saves a checkpoint in a state file. After a restart, it uses the checkpoint only if the first
plan that it receives belongs to the same run of the same fleet.
"""

from __future__ import annotations

import hashlib
import time
from collections import deque
from concurrent import futures
from pathlib import Path

from rclpy.node import Node

from ...execution import Checkpoint
from ...execution.checkpoint import after_cancel
from ...execution.checkpoint_file import CheckpointFile
from ...execution.plan_faults import is_usable
from ...model import InputError, Plan
from ..parameters import default_state_file, fixed_values
from ..specs import STATE_FILE
from ..write_waits import WriteWaits

# How many of the latest plans the state file lists, by digest, as already handled.
_PLANS_KEPT = 100
# A stamp later than this, in seconds, comes from a wall clock, so no other run can repeat it.
_WALL_CLOCK = 1e9
# The longest time, in seconds, that a service's answer waits for the disk.
_WRITE_TIMEOUT = 3.0


def _digest(plan: Plan) -> str:
    digest = hashlib.sha256(repr((plan.status, plan.statistics.runtime)).encode())
    for each in plan.trajectories:
        digest.update(repr((each.name, each.start_time)).encode())
        digest.update(b"".join(values.tobytes() for values in (each.t, each.x, each.y, each.yaw)))
    return digest.hexdigest()[:16]


class NodeCheckpoints:
    """Writes on a thread of its own, so that the control loop does not wait for the disk."""

    def __init__(self, node: Node, plan_topic: str) -> None:
        self.fault = ""
        self._node, self._topic = node, plan_topic
        place = fixed_values(node, [STATE_FILE])[STATE_FILE.name]
        path = default_state_file(node) if place == "auto" else Path(place).expanduser()
        self._file = None if place in ("none", "") else CheckpointFile(path)
        self._writer = futures.ThreadPoolExecutor(1, "state_file")
        self._writing: futures.Future[None] | None = None
        self._waits = WriteWaits(node)
        self._plans: deque[str] = deque(maxlen=_PLANS_KEPT)
        self._current = ""
        self._publishers: list[str] = []
        self._saved: Checkpoint | None = None
        self._handled: set[str] = set()
        try:
            if self._file and (found := self._file.load()):
                self._saved, (handled, self._publishers) = found
                self._handled = set(handled)
        except InputError as error:
            self._report(str(error))

    def look_up(self, plan: Plan) -> tuple[Checkpoint | None, bool]:
        """Returns any checkpoint to restore before this plan, and whether the plan was handled.

        A plan was handled if the executor accepted or refused it before the restart.
        """
        found = self._node.get_publishers_info_by_topic(self._topic)
        publishers = [bytes(each.endpoint_gid).hex() for each in found]
        saved, digest, self._saved = self._saved, _digest(plan), None
        # A simulation that is run again may send the very same plan, but from a new publisher.
        same_run = not publishers or bool(set(publishers) & set(self._publishers))
        same_run |= any(each.start_time > _WALL_CLOCK for each in plan.trajectories)
        handled = same_run and digest in self._handled
        if saved and not handled and not (same_run and _reserves_any(plan, saved)):
            saved, self._handled = None, set()
        self._handled.discard(digest)
        self._publishers = publishers or self._publishers
        self._current = digest
        return saved, handled

    def note_handled(self) -> None:
        """Records that the plan last given to `look_up` has been accepted or refused."""
        if self._current:
            self._plans.append(self._current)
        self._current = ""

    def amend(self, service: str) -> None:
        """Applies a service call to the loaded checkpoint, which the first plan may yet restore."""
        if self._saved and service == "cancel":
            self._saved = after_cancel(self._saved)
        elif self._saved and service in ("pause", "resume"):
            self._saved = self._saved._replace(paused=service == "pause")

    def save(self, checkpoint: Checkpoint, amended: bool = False) -> None:
        """Starts to write a checkpoint.

        Until the first plan arrives, the file keeps the previous executor's checkpoint, which that
        plan may need. It is then written only if a service call has `amended` it.
        """
        if self._file and (self._plans or (self._saved and amended)):
            checkpoint = self._saved or checkpoint
            if self._writing:
                self._writing.cancel()
            note = [*self._handled, *self._plans][-_PLANS_KEPT:], self._publishers
            self._writing = self._writer.submit(self._write, self._file, checkpoint, note)

    async def written(self) -> str:
        """Waits until the last save is on disk. Returns "" if it is, or else the reason why not."""
        # No later save may cancel this one.
        writing, self._writing = self._writing, None
        if not writing:
            return ""
        deadline = time.monotonic() + _WRITE_TIMEOUT
        await self._waits.wait_for(writing, lambda: time.monotonic() > deadline)
        return self.fault if writing.done() else "the state_file is still being written"

    def close(self) -> None:
        self._writer.shutdown()

    def _write(self, file: CheckpointFile, checkpoint: Checkpoint, note: object) -> None:
        try:
            file.save(checkpoint, note)
            self.fault = ""
        except InputError as error:
            self._report(str(error))

    def _report(self, fault: str) -> None:
        if fault != self.fault:
            self._node.get_logger().error(fault)
        self.fault = fault


def _reserves_any(plan: Plan, checkpoint: Checkpoint) -> bool:
    """True if the plan reserves some robot with the same final pose as it has in the checkpoint."""
    ends = {each.name: each.pose(-1) for each in filter(is_usable, plan.reserved)}
    return any(ends.get(name) == robot.path.goal for name, robot in checkpoint.robots.items())
