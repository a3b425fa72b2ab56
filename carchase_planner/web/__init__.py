"""The page on which a fleet is watched and directed, and a scenario edited. Imports no ROS."""
