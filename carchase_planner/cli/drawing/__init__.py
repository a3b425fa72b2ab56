"""Keeps the released import path of `carchase_planner.drawing.save_picture` working.

This must stay a package. An upgrade in place can leave the package's folder behind, and that folder
would hide a module of the same name.
"""

from ...drawing import save_picture

__all__ = ["save_picture"]
