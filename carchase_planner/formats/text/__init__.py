"""Reads and spells YAML and JSON, in any encoding."""
