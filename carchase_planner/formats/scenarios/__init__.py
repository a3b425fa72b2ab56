"""Scenario files, and CL-CBS instances."""
