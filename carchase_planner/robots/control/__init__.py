"""Drives one robot along its path."""
