"""Keeps a coordinator's state and history in an SQLite file, and restores the state from it."""
