"""The coordinator's metrics, for Prometheus."""

from __future__ import annotations

import collections
from collections.abc import Iterable

from aiohttp import web
from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, SummaryMetricFamily
from prometheus_client.metrics_core import Metric

from ...coordination import Activity, FleetService, JobState
from ...coordination.events import Event, JobEnded, JobRefused, JobSubmitted
from ..late_jobs import LateJobs
from .desk import Desk
from .routes import Call, Route

# The format that `generate_latest` writes. The library's own constant names a newer one.
_CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_JOB_SECONDS = (10, 30, 60, 120, 300, 600, 1800, 3600, 4 * 3600, 24 * 3600)
_COMMAND_SECONDS = (0.005, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.5, 1.0)


class _Snapshot:
    """A collector of values that were read on the fleet's thread."""

    def __init__(self) -> None:
        self.families: list[Metric] = []

    def collect(self) -> Iterable[Metric]:
        return self.families


def _gauge(name: str, about: str, label: str, values: dict[str, float]) -> Metric:
    family = GaugeMetricFamily(f"carchase_{name}", about, labels=[label])
    for text, value in values.items():
        family.add_metric([text], value)
    return family


class Metrics:
    """Counts follow the fleet's events, so a scrape takes no longer when many jobs are open."""

    def __init__(self, fleet: FleetService, desk: Desk) -> None:
        self._fleet, self._desk, self._late = fleet, desk, LateJobs(fleet)
        self._snapshot = _Snapshot()
        registry = self._registry = CollectorRegistry()
        registry.register(self._snapshot)
        self._submitted = Counter("carchase_jobs_submitted", "Jobs taken", registry=registry)
        self._refused = Counter("carchase_jobs_refused", "Jobs refused", registry=registry)
        self._ended = Counter("carchase_jobs_ended", "Jobs ended", ["state"], registry=registry)
        for state in JobState:
            if state.is_over:
                self._ended.labels(state.value)

        def histogram(name: str, about: str, buckets: tuple[float, ...]) -> Histogram:
            return Histogram(f"carchase_{name}_seconds", about, buckets=buckets, registry=registry)

        self._duration = histogram("job", "From a job's release to its success", _JOB_SECONDS)
        self._job_lateness = histogram(
            "job_lateness", "How long after its due time a job succeeded", (0, *_JOB_SECONDS)
        )
        self.command_lateness = histogram(
            "command_lateness",
            "How late each control tick was while robots moved",
            _COMMAND_SECONDS,
        )
        fleet.subscribe(self._count)
        about = "Metrics for Prometheus"
        self.routes = [
            Route("get_metrics", "GET", "/metrics", self._get, about, {200: "text/plain"})
        ]

    def _count(self, event: Event) -> None:
        match event:
            case JobSubmitted():
                self._submitted.inc()
            case JobRefused():
                self._refused.inc()
            case JobEnded(time=now, job=job):
                self._ended.labels(job.state.value).inc()
                if job.state is JobState.SUCCEEDED:
                    self._duration.observe(max(now - job.ready_at, 0.0))
                    if job.due:
                        self._job_lateness.observe(max(now - job.due, 0.0))

    def _present(self, now: float) -> list[Metric]:
        fleet, counters = self._fleet, self._fleet.counters
        views = fleet.fleet_state(now)
        states = collections.Counter(view.state for view in views.values())
        alarms = {name: float(view.needs_a_person) for name, view in views.items()}
        charges = {name: view.charge for name, view in views.items() if view.charge is not None}
        doors = {name: float(door.is_faulty) for name, door in fleet.doors.items()}
        plain = {
            "jobs_open": ("Open jobs", fleet.open_jobs),
            "jobs_late": ("Open jobs that are past their due time", len(self._late)),
            "paused": ("1 while the fleet is paused", fleet.paused),
            "closed_areas": ("Closed areas", len(fleet.closed_areas)),
            "store_fault": ("1 while the state file cannot be written", bool(fleet.store.fault)),
        }
        return [
            *(
                GaugeMetricFamily(f"carchase_{n}", about, value)
                for n, (about, value) in plain.items()
            ),
            _gauge(
                "robots", "Robots in each state", "state", {s.value: states[s] for s in Activity}
            ),
            _gauge("robot_needs_a_person", "1 while the robot needs a person", "robot", alarms),
            _gauge("robot_charge", "The battery's charge, from 0 to 1", "robot", charges),
            _gauge("door_faulty", "1 if the door has not opened in time", "door", doors),
            SummaryMetricFamily(
                "carchase_planning_seconds",
                "Searches for a route to a stop",
                counters.sendings,
                counters.sending_seconds,
            ),
            CounterMetricFamily(
                "carchase_planning_failures", "Searches that found no route", counters.failures
            ),
        ]

    async def _get(self, _: Call) -> web.Response:
        self._snapshot.families = await self._desk.read(self._present, once_saved=False)
        body = generate_latest(self._registry)
        return web.Response(body=body, headers={"Content-Type": _CONTENT_TYPE})
