"""A second import path for `carchase_planner.simulation.gazebo`."""

from .simulation.gazebo import gazebo_files

__all__ = ["gazebo_files"]
