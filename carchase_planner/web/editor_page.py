"""The page on which a scenario is set up, planned and saved."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..coordination.site import Site
from ..formats.scenarios.draft import Draft
from ..model import InputError, Options, Plan, Trajectory
from ..planner import Planner
from .misfits import misfits
from .requests import Request, dispatch
from .server import PageServer
from .site_view import SiteView

LARGEST_REQUEST = 1 << 23
"""Bytes: a scenario with as many robots as there may be."""
# A replay has a pose for each robot so many seconds apart, unless that makes too many in all.
_REPLAY_PERIOD, _MOST_POSES = 0.1, 300_000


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
        "message": plan.message,
        "at_fault": plan.robots_at_fault,
        "runtime": plan.statistics.runtime,
        "replay": _replay(plan.trajectories) if plan.solved else None,
    }


class EditorPage:
    """It keeps the draft, so a page that is loaded again loses nothing."""

    def __init__(self, server: PageServer, draft: Draft) -> None:
        self.is_saved = True
        self._server, self._draft, self._planner = server, draft, Planner()
        # Not from 0, or a page that outlives a restart would take its own draft for this one.
        self._revision = secrets.randbelow(1 << 48)
        self._site: Site | None = None
        self._actions: dict[str, Callable[[Request], Any]] = {
            "change": self._change,
            "plan": lambda _: _outcome(self._planner.plan(draft.scenario)),
            "save": self._save,
            "download": self._download,
        }
        view = SiteView(draft.scenario)
        server.pictures = view.pictures
        server.show({"mode": "edit", "site": view.message, "draft": self._message()})

    def serve(self, wait: float) -> None:
        self._server.serve(partial(dispatch, self._actions), 1, wait)

    def _message(self) -> dict[str, Any]:
        draft, scenario = self._draft, self._draft.scenario
        known = self._site and self._site.scenario
        if not (
            self._site
            and known
            and (known.zones, known.options) == (scenario.zones, scenario.options)
        ):
            self._site = Site(scenario, Options.of(scenario))
        vehicles = list({each.vehicle for each in scenario.robots} or draft.vehicles.values())
        return {
            "revision": self._revision,
            "parts": draft.parts(),
            "misfits": [each._asdict() for each in misfits(scenario, self._site, vehicles)],
            "file": draft.output and str(draft.output),
            "saved": self.is_saved,
            "losses": draft.losses,
        }

    def _change(self, request: Request) -> None:
        if request["revision"].integer() != self._revision:
            raise InputError("the scenario was changed in another window first")
        self._draft.change(request["parts"].value)
        self._revision, self.is_saved = self._revision + 1, False
        self._server.show({"draft": self._message()})

    def _save(self, _: Request) -> None:
        self._draft.save()
        self.is_saved = True
        self._server.show({"draft": self._message()})

    def _download(self, _: Request) -> str:
        text = self._draft.text(portable=True)
        self.is_saved |= self._draft.output is None
        self._server.show({"draft": self._message()})
        return text
