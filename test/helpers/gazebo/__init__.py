"""Runs carchase's worlds in real Gazebo. `make gazebo` installs what these helpers need.

| simulation.py        | `Simulation`: one Gazebo server, its pace, and its true poses |
| bridge.py, relay.cpp | A stand-in for ros_gz_bridge                                  |
| drives.py            | Drives a scenario through the executor or the coordinator     |
| judge.py             | Measures a drive from the true poses                          |
| __main__.py          | Drives any scenario by hand                                   |
"""

import os
from pathlib import Path

from .. import ROOT

REQUIRED = "CARCHASE_GAZEBO" in os.environ
"""`make gazebo` sets that variable. The tests then fail if anything is missing, and never skip."""
INSTALLATION = Path(os.environ.get("CARCHASE_GAZEBO", ROOT / "build/gazebo")).absolute()
"""The folder that the script `install` filled."""
