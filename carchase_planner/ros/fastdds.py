"""Configures Fast DDS for a node that sends large replies to clients that come and go."""

from __future__ import annotations

import os
from pathlib import Path

_PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
_FOUND_BY_NAME = ("DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml")


def use_planner_profile() -> None:
    """Selects fastdds.xml, unless the user chose a profile or transports.

    Call before ROS starts.
    """
    chosen = any(map(os.environ.get, (*_PROFILE_VARIABLES, "FASTDDS_BUILTIN_TRANSPORTS")))
    if chosen or any(Path(name).exists() for name in _FOUND_BY_NAME):
        return
    old_name = os.environ.get("ROS_DISTRO") in ("humble", "jazzy")
    os.environ[_PROFILE_VARIABLES[old_name]] = str(Path(__file__).with_suffix(".xml"))
    os.environ.setdefault("RMW_FASTRTPS_USE_QOS_FROM_XML", "1")
    # Turn off the built-in shared-memory transport, which would be preferred to the profile's.
    os.environ["FASTDDS_BUILTIN_TRANSPORTS"] = "UDPv4"
