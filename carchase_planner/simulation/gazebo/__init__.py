"""Turns a scenario into a Gazebo simulation."""

from .world import gazebo_files

__all__ = ["gazebo_files"]
