"""Simulated robots, and the executor driving them."""
