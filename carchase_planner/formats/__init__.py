"""Reads and writes scenarios, maps and plans.

A faulty file raises an `InputError` that names the file, the place in it and the cause.
"""

from .atomic import atomic_write, check_writable, write_text
from .maps.map_server import load_map, save_map
from .plans.files import load_plan, save_plan
from .scenarios.reader import load_scenario
from .scenarios.writer import save_scenario

__all__ = [
    "atomic_write",
    "check_writable",
    "load_map",
    "load_plan",
    "load_scenario",
    "save_map",
    "save_plan",
    "save_scenario",
    "write_text",
]
