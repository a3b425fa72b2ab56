"""Keeps a fleet apart: admits plans, holds the passing order and guards true footprints."""
