"""What more than one test file needs: scenes, samples, judges and probes."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
