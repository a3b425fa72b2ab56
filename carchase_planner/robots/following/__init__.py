"""Robots that drive themselves: both ends of the link between a coordinator and its followers."""
