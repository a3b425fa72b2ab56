"""The page on which a scenario is set up, planned and saved."""

from __future__ import annotations

import json
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from ..coordination.site import Site
from ..formats.scenarios.draft import Draft
from ..formats.text.field import Field, FieldError
from ..model import InputError, Options, Plan, Status, Trajectory
from ..planner import PlanControl, Planner
from ..robots.load_areas import with_cleared_load_areas
from .edits import LISTS, Parts, applied, with_ids, without_ids
from .misfits import misfits
from .server import PageServer
from .site_view import SiteView
from .unsaved_copy import UnsavedCopy
from .wording import plain

LARGEST_REQUEST = 1 << 23
"""Bytes. That is enough for a scenario with the most robots that are allowed."""
# Seconds between the poses of a replay, and the most poses in all. A long plan gets fewer a second.
_REPLAY_PERIOD, _MOST_POSES = 0.1, 300_000
_STATUS_TITLES = {
    Status.SOLVED: "Solved",
    Status.INVALID_REQUEST: "The scenario cannot be planned",
    Status.START_BLOCKED: "A robot has no room at its start",
    Status.GOAL_BLOCKED: "A robot has no room at its goal",
    Status.STARTS_OVERLAP: "Robots overlap at their starts",
    Status.GOALS_OVERLAP: "Robots overlap at their goals",
    Status.GOAL_UNREACHABLE: "A goal cannot be reached",
    Status.NO_PLAN: "No plan was found",
    Status.TIMEOUT: "No plan was found in time",
    Status.CANCELLED: "Planning was cancelled",
    Status.BUSY: "The planner is busy",
    Status.INTERNAL_ERROR: "The planner has failed",
}


def _replay(trajectories: list[Trajectory]) -> dict[str, Any]:
    ends = [float(each.t[-1]) for each in trajectories]
    period = max(_REPLAY_PERIOD, sum(ends) / _MOST_POSES)
    poses = [
        each.poses_at(np.arange(0, end + period, period)).round(3).tolist()
        for each, end in zip(trajectories, ends, strict=True)
    ]
    return {"period": period, "duration": max(ends), "poses": poses}


def _outcome(plan: Plan) -> dict[str, Any]:
    return {
        "status": plan.status.name,
        "title": _STATUS_TITLES[plan.status],
        "message": plain(plan.message),
        "at_fault": plan.robots_at_fault,
        "runtime": plan.statistics.runtime,
        "replay": _replay(plan.trajectories) if plan.solved else None,
    }


class EditorPage:
    """The server keeps the draft, so reloading the page in the browser loses nothing.

    The browser gets three messages: `draft`, `files` (what has changed on disk) and `plan`. The
    plan is withdrawn whenever the draft changes.
    """

    def __init__(self, server: PageServer, draft: Draft) -> None:
        self._server, self._draft, self._planner = server, draft, Planner()
        self._parts = with_ids(self._plain_parts())
        self._saved: Parts | None = draft.parts()
        self.copy = UnsavedCopy(draft.output or draft.source)
        self._site: Site | None = None
        self._site_rules: object = None
        """The zones, options and load areas with which `_site` was made."""
        self._view: SiteView | None = None
        self._files: dict[str, Any] = {}
        self._mask_files, self._was_on_disk = draft.mask_files(), False
        self._thread = ThreadPoolExecutor(1, "plan")
        self._planning: tuple[PlanControl, Future[dict[str, Any]]] | None = None
        self._actions: dict[str, Callable[[Field], Any]] = {
            "edit": self._edit,
            "start_plan": self._start_plan,
            "cancel_plan": lambda _: self._forget_plan(),
            "save": self._save,
            "download": self._download,
            "load_scenario": self._load_scenario,
            "keep_scenario": self._keep_scenario,
            "load_map": self._load_map,
            "restore": self._restore,
            "discard": lambda _: self.copy.drop_earlier(),
        }
        self._show_draft()
        self._show_files()
        server.show({"mode": "edit"})

    @property
    def is_saved(self) -> bool:
        return self._draft.parts() == self._saved

    def serve(self, wait: float) -> None:
        self._server.serve(self._actions, 1, wait)
        self._show_files()
        if self._planning and self._planning[1].done():
            (_, outcome), self._planning = self._planning, None
            self._server.show({"plan": outcome.result()})

    def close(self) -> None:
        self._forget_plan()
        self._thread.shutdown()

    def _plain_parts(self) -> Parts:
        """The draft's parts as plain JSON values, with lists in place of poses and tuples."""
        parts: Parts = json.loads(json.dumps(self._draft.parts()))
        return parts

    def _show_draft(self) -> None:
        draft, scenario = self._draft, self._draft.scenario
        if not (self._view and self._view.is_of(scenario)):
            self._view, self._site = SiteView(scenario), None
            self._server.pictures = self._view.pictures
            self._server.show({"site": self._view.message})
        rules = scenario.zones, scenario.options, scenario.load_areas()
        if not (self._site and rules == self._site_rules):
            self._site = Site(with_cleared_load_areas(scenario), Options.of(scenario))
            self._site_rules = rules
        vehicles = list({each.vehicle for each in scenario.robots} or draft.vehicles.values())
        message = {
            "parts": self._parts,
            "misfits": [each._asdict() for each in misfits(scenario, self._site, vehicles)],
            "file": draft.output and str(draft.output),
            "saved": self.is_saved,
            "losses": draft.losses,
            "warnings": draft.warnings,
            "mask_files": self._mask_files,
        }
        self._server.show({"draft": message})

    def _show_files(self) -> None:
        scenario, output = self._draft.changed_scenario(), self._draft.output
        is_on_disk = output is not None and output.exists()
        self._was_on_disk |= is_on_disk
        files = {
            "changed_scenario": scenario and scenario.name,
            "changed_map": [each.name for each in self._draft.changed_grids()],
            "unsaved_since": self.copy.earlier_time,
            "unsaved_is_outdated": self.copy.is_earlier_outdated,
            "is_deleted": self._was_on_disk and not is_on_disk,
            "copy_fault": self.copy.fault,
        }
        if files != self._files:
            self._files = files
            self._server.show({"files": files})
            if scenario or files["changed_map"]:
                self._forget_plan()
            if files["is_deleted"]:
                self._saved = None
                self._note_saving()

    def _take(self, parts: Parts) -> None:
        """Makes `parts` the draft. If that raises `InputError`, the draft is unchanged."""
        self._draft.change(without_ids(parts))
        # The draft tidies the values, but keeps the order of each list, so ids match by position.
        tidied = self._plain_parts()
        for key in LISTS:
            for item, given in zip(tidied[key], parts.get(key) or (), strict=False):
                item["id"] = given.get("id")
        self._note_change(tidied)

    def _note_change(self, parts: Parts) -> None:
        self._parts = with_ids(parts, self._parts)
        self._forget_plan()
        self._note_saving()

    def _note_saving(self) -> None:
        if self.is_saved:
            self.copy.drop()
        else:
            self.copy.keep(self._parts)
        self._show_draft()

    def _edit(self, request: Field) -> None:
        parts = applied(self._parts, request["changes"])
        try:
            self._take(parts)
        except FieldError as error:
            # The page shows the message under the field at fault, so it need not say where that is.
            raise InputError(error.cause) from error

    def _start_plan(self, _: Field) -> None:
        if changed := self._draft.changed_scenario() or next(
            iter(self._draft.changed_grids()), None
        ):
            raise InputError(f"{changed.name} has changed on disk. Decide about that first")
        self._forget_plan()
        control, scenario = PlanControl(), self._draft.scenario
        plan = partial(self._planner.plan, scenario, control=control)
        self._planning = control, self._thread.submit(lambda: _outcome(plan()))
        self._server.show({"plan": {"is_running": True}})

    def _forget_plan(self) -> None:
        if self._planning:
            self._planning[0].cancel()
        self._planning = None
        self._server.show({"plan": None})

    def _save(self, _: Field) -> None:
        self._draft.save()
        self.copy.rebase()
        self._saved = self._draft.parts()
        self._note_saving()

    def _download(self, _: Field) -> str:
        text = self._draft.text(portable=True)
        if self._draft.output is None:
            self._saved = self._draft.parts()
            self._note_saving()
        return text

    def _load_scenario(self, _: Field) -> None:
        self._draft.reload_scenario()
        self.copy.rebase()
        self._saved, self._mask_files = self._draft.parts(), self._draft.mask_files()
        self._note_change(self._plain_parts())

    def _keep_scenario(self, _: Field) -> None:
        self._draft.watch_anew()
        self.copy.rebase()
        self._saved = None
        self._note_saving()

    def _load_map(self, _: Field) -> None:
        self._draft.reload_grids()
        self._forget_plan()
        self._show_draft()

    def _restore(self, _: Field) -> None:
        self._take(self.copy.earlier_parts())
        if not self.copy.fault:
            self.copy.drop_earlier()
