"""A released import path of `carchase_planner.drawing.save_picture`.

It stays a package, as one that an upgrade in place leaves behind would hide a module.
"""

from ...drawing import save_picture

__all__ = ["save_picture"]
