"""Imports transforms3d, and explains the failure if it is too old for the installed numpy."""

import numpy as np

try:
    from transforms3d.euler import euler2quat
    from transforms3d.quaternions import quat2mat
except AttributeError as error:
    raise ImportError(
        f"this transforms3d is too old for numpy {np.__version__}. "
        "Upgrade it: python3 -m pip install 'transforms3d>=0.4.2'",
        name="transforms3d",
    ) from error

__all__ = ["euler2quat", "quat2mat"]
