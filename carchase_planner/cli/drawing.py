"""A released import path of `carchase_planner.drawing.save_picture`."""

from ..drawing import save_picture

__all__ = ["save_picture"]
