"""Simulated robots with their faults, and worlds for Gazebo."""
