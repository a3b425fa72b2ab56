"""One headless Gazebo server, bridged to ROS, with a world that `carchase gazebo` wrote."""

import math
import os
import re
import subprocess
import time
import uuid
from xml.etree import ElementTree

import numpy as np

from carchase_planner import load_scenario
from carchase_planner.cli.main import main
from carchase_planner.model.names import ros_name

from . import INSTALLATION
from .bridge import CLOCK_PERIOD, Bridge

PATIENCE = 120.0
"""Real seconds for which a wait may see no simulated time pass."""
# In nanoseconds, the period of the nodes' commands at their default control_rate.
_CONTROL_PERIOD = 50_000_000
# Real seconds for which Gazebo waits for a command that is due.
_COMMAND_PATIENCE = 2.0
# Real seconds between the first /clock and the first odometry, for a node to take up its plan.
_FIRST_CLOCK_PAUSE = 1.0
_MOST_STEPS_A_SECOND = 1000


def _environment(home):
    """For Gazebo and the relay: their own libraries, and no peers but each other."""
    unwanted = ("GZ_", "IGN_", "LD_LIBRARY_PATH", "PYTHON")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(unwanted)}
    return kept | {
        "PATH": f"{(INSTALLATION / 'prefix').resolve() / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "HOME": str(home),
        "GZ_IP": "127.0.0.1",
        "GZ_PARTITION": uuid.uuid4().hex,
    }


class Simulation:
    """A context manager. The bridge's ROS topics exist at once; Gazebo runs after `start`.

    In lockstep, Gazebo is stepped 25 ms at a time, and waits whenever the nodes' next commands are
    due. So a busy machine slows the simulation, but makes no command late, and an idle machine runs
    faster than real time. If the commands stay away, as when a node was killed, Gazebo goes on in
    real time. Without lockstep, Gazebo runs freely in real time, as under the launch file.
    """

    def __init__(self, scenario_file, folder, namespace, lockstep=True):
        assert main(["gazebo", str(scenario_file), "-o", str(folder)]) == 0
        self.scenario_file = folder / "world.scenario.yaml"
        self.scenario = load_scenario(self.scenario_file)
        self.world_file, self._log = folder / "world.sdf", folder / "gazebo.log"
        self.environment, self._lockstep = _environment(folder), lockstep

        world = ElementTree.parse(self.world_file).find("world")
        self._step = round(float(world.findtext("physics/max_step_size")) * 1e9)
        models = [each.get("name") for each in world.findall("model[plugin]")]
        self._models = dict(zip((each.name for each in self.scenario.robots), models, strict=True))
        self.bridge = Bridge(
            folder / "bridge.yaml", world.get("name"), models, namespace, self.environment
        )
        self.server, self._pacer, self._closing = None, None, False

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closing = True
        if self._pacer:
            self._pacer.join()
        self.bridge.close()
        if self.server:
            self.server.kill()
            self.server.wait()

    @property
    def now(self):
        return self.bridge.nanoseconds / 1e9

    def start(self):
        """Gazebo takes its first step only once it is bridged, so its first messages are heard."""
        command = [INSTALLATION / "prefix/bin/gz", "sim", "-s", "-v", "2", self.world_file]
        command += ["-z", str(_MOST_STEPS_A_SECOND)] if self._lockstep else []
        with self._log.open("w") as log:
            self.server = subprocess.Popen(command, env=self.environment, stdout=log, stderr=log)
        self.wait_until(lambda: self.bridge.is_ready)
        if self._lockstep:
            self._pacer = self.bridge.start_thread(self._keep_in_step)
        else:
            self.bridge.tell_relay("run")

    def wait_until(self, condition, seconds=math.inf, spin=time.sleep):
        """Whether `condition()` came true within so many simulated seconds.

        `spin(real_seconds)` passes the time: give it a probe's `spin_for` to get its callbacks.
        """
        deadline, seen, seen_at = self.now + seconds, self.now, time.monotonic()
        while not condition():
            if self.bridge.failure:
                raise self.bridge.failure
            if self.server and self.server.poll() is not None:
                raise RuntimeError(f"Gazebo has ended:\n{self._log.read_text()}")
            if self.now != seen:
                seen, seen_at = self.now, time.monotonic()
            elif time.monotonic() > seen_at + PATIENCE:
                raise TimeoutError(f"nothing has happened for {PATIENCE:g} s")
            if self.now >= deadline:
                return False
            spin(0.02)
        return True

    def run_for(self, seconds, spin=time.sleep):
        self.wait_until(lambda: False, seconds, spin)

    def track(self, robot):
        """A robot's true motion so far: rows of time, x, y, yaw and tilt. The yaw is unwrapped."""
        t, x, y, _, qx, qy, qz, qw = np.array(self.bridge.truth[self._models[robot]][:]).T
        yaw = np.arctan2(2 * (qw * qz + qx * qy), 1 - 2 * (qy**2 + qz**2))
        tilt = np.arccos(np.clip(1 - 2 * (qx**2 + qy**2), -1, 1))
        return np.column_stack([t, x, y, np.unwrap(yaw), tilt])

    def commands(self, robot):
        """Rows of time, speed and yaw rate."""
        return np.array(self.bridge.commands[f"{ros_name(robot)}/cmd_vel"][:]).reshape(-1, 3)

    def complaints(self):
        """The lines of Gazebo's log, in which it was told to put only errors and warnings."""
        text = re.sub(r"\x1b\[[\d;]*m", "", self._log.read_text())
        return [line for line in text.splitlines() if line.strip()]

    def _keep_in_step(self):
        # The first commands count as due too. So a node that has a plan waiting acts on Gazebo's
        # first odometry, whose speed is absurd, before the second replaces it.
        bridge, given_up_after = self.bridge, None

        def has_commands():
            return bridge.nanoseconds - bridge.commanded_at <= _CONTROL_PERIOD

        while not self._closing:
            began, now = time.monotonic(), bridge.nanoseconds
            target = (now // CLOCK_PERIOD + 1) * CLOCK_PERIOD
            bridge.tell_relay("step", math.ceil((target - now) / self._step))
            with bridge.changed:
                while bridge.nanoseconds < target and not self._closing:
                    bridge.changed.wait(0.1)
                is_commanded = bridge.commanded_at != given_up_after
                if is_commanded and not bridge.changed.wait_for(has_commands, _COMMAND_PATIENCE):
                    given_up_after = bridge.commanded_at
            if now == 0:
                time.sleep(_FIRST_CLOCK_PAUSE)
            elif not is_commanded:
                time.sleep(max(0.0, began + CLOCK_PERIOD / 1e9 - time.monotonic()))
