"""A shift whose coordinator has a state file, and is killed and started again."""

import contextlib

from carchase_planner.coordination import Coordinator, CoordinatorSettings, Shift
from carchase_planner.execution import FleetSimulator

from .follower_shifts import FollowerRun
from .job_shifts import OPTIONS


class RestartRun(FollowerRun):
    def __init__(self, scenario, path, **settings):
        self.path, self.settings, self.unheard = path, CoordinatorSettings(**settings), set()
        self.overruns, self.is_down, self.tamper = {}, False, lambda instruction: instruction
        self._resets, self._granted = {}, {}
        simulator = FleetSimulator(scenario, options=OPTIONS)
        Shift.__init__(self, self._new_coordinator(scenario), simulator)
        self.run_for(0.5)

    def _new_coordinator(self, scenario):
        return Coordinator(scenario, OPTIONS, settings=self.settings, state_file=self.path)

    def _deliver_report(self, report):
        if report.name not in self.unheard:
            super()._deliver_report(report)

    def submit(self, stops, robot="", **terms):
        return self.coordinator.submit(stops, self.simulator.clock, robot, **terms)

    def restart(self, down_for=0.0, unheard=()):
        """Nothing more is written. The new coordinator hears nothing of the `unheard` robots."""
        self.coordinator._recorder.writer.close()
        self.kill_coordinator()
        self.run_for(down_for)
        self.unheard = set(unheard)
        self.silenced = self.unheard - self.followers.keys()
        self.coordinator, self.is_down = self._new_coordinator(self.simulator.scenario), False
        self.coordinator.subscribe(self._listen)
        self.run_for(0.5)

    @contextlib.contextmanager
    def full_disk(self):
        """SQLite then fails just as it does on a full disk, once the file would have to grow."""
        file = self.coordinator.store.history._file
        file.execute("PRAGMA max_page_count = 1")
        yield
        file.execute("PRAGMA max_page_count = 1000000")
