"""Rates, means and ratios over runs. Each function returns None if it has no data."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from statistics import fmean, geometric_mean

from .records import Result, Run


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    return numerator / denominator if numerator is not None and denominator else None


def mean(values: Iterable[float]) -> float | None:
    listed = list(values)
    return fmean(listed) if listed else None


def counted_runs(results: Iterable[Result], label: str) -> list[Run]:
    return [each.runs[label] for each in results if not each.left_out]


def success_rate(runs: Sequence[Run]) -> float | None:
    return mean(run.solved for run in runs)


def total(runs: Iterable[Run], statistic: str) -> float:
    return float(sum(getattr(run.statistics, statistic) for run in runs))


def share(runs: Sequence[Run], part: str, whole: str) -> float | None:
    """Returns the total of the statistic `part` divided by the total of the statistic `whole`."""
    return ratio(total(runs, part), total(runs, whole))


def geometric_time(runs: Sequence[Run]) -> float | None:
    return geometric_mean([run.charged for run in runs]) if runs else None


def percentile_time(runs: Sequence[Run], percent: int) -> float | None:
    """Returns the shortest time within which `percent` per cent of the runs ended."""
    times = sorted(run.charged for run in runs)
    return times[math.ceil(len(times) * percent / 100) - 1] if times else None


def speed_up(baseline: Sequence[Run], runs: Sequence[Run]) -> float | None:
    return ratio(geometric_time(baseline), geometric_time(runs))


def both_solved(baseline: Sequence[Run], runs: Sequence[Run]) -> tuple[list[Run], list[Run]]:
    pairs = [(a, b) for a, b in zip(baseline, runs, strict=True) if a.solved and b.solved]
    return [a for a, _ in pairs], [b for _, b in pairs]
