"""The tables and remarks of an ordinary benchmark."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from ..formats.text.display import counted
from . import measures
from .records import INVALID_PLAN, PEER, Result, Run
from .table import Table, figure, milliseconds, percent

DEFECTS = (INVALID_PLAN, "INTERNAL_ERROR")


def _grouped(results: Sequence[Result]) -> list[tuple[str, Sequence[Result]]]:
    groups: dict[str, list[Result]] = {}
    for each in results:
        groups.setdefault(each.instance.group, []).append(each)
    return [*groups.items(), *([("all", results)] if len(groups) > 1 else [])]


def _summary_row(results: Sequence[Result], label: str) -> dict[str, str]:
    runs = measures.counted_runs(results, label)
    solved = [run for run in runs if run.solved]
    peaks = [run.peak_bytes / 1e6 for run in runs if run.peak_bytes]
    return {
        "illegal": str(sum(each.left_out == "illegal" for each in results)),
        "solved": f"{len(solved)}/{len(runs)}",
        "valid": str(sum(bool(run.valid) for run in solved)),
        "geomean ms": milliseconds(measures.geometric_time(runs)),
        **{f"p{p} ms": milliseconds(measures.percentile_time(runs, p)) for p in (50, 90, 99)},
        "max ms": milliseconds(measures.percentile_time(runs, 100)),
        "flowtime s": figure(measures.mean(run.statistics.flowtime for run in solved), decimals=1),
        "/bound": figure(measures.share(solved, "flowtime", "lower_bound"), decimals=3),
        "reverse": percent(measures.share(solved, "reverse_length", "length")),
        "peak MB": figure(max(peaks, default=None), decimals=0),
    }


def comparison_row(baseline: Sequence[Run], runs: Sequence[Run]) -> dict[str, str]:
    before, after = measures.both_solved(baseline, runs)
    flowtimes = measures.total(after, "flowtime"), measures.total(before, "flowtime")
    return {
        "instances": str(len(runs)),
        "baseline solved": str(sum(run.solved for run in baseline)),
        "solved": str(sum(run.solved for run in runs)),
        "baseline ms": milliseconds(measures.geometric_time(baseline)),
        "geomean ms": milliseconds(measures.geometric_time(runs)),
        "speed-up": figure(measures.speed_up(baseline, runs), "x"),
        "both solve": str(len(after)),
        "speed-up there": figure(measures.speed_up(before, after), "x"),
        "flowtime ratio": figure(measures.ratio(*flowtimes), decimals=3),
    }


def comparison(results: Sequence[Result], baseline: str, label: str) -> Table:
    rows = [
        {
            "group": group,
            **comparison_row(*(measures.counted_runs(members, each) for each in (baseline, label))),
        }
        for group, members in _grouped(results)
    ]
    return Table(f"{label} against {baseline}", rows)


def tables(results: Sequence[Result], labels: Sequence[str], with_peer: bool) -> Iterator[Table]:
    """Yields a summary of each setting, then comparisons with the first setting and the peer."""
    for label in [*labels, PEER] if with_peer else labels:
        rows = [{"group": name, **_summary_row(each, label)} for name, each in _grouped(results)]
        yield Table(label, rows)
    yield from (comparison(results, labels[0], label) for label in labels[1:])
    if with_peer:
        yield from (comparison(results, PEER, label) for label in labels)


def remarks(results: Sequence[Result]) -> Iterator[str]:
    """Yields lines that say which instances were left out, and how the failed runs ended."""
    for reason, what in ("illegal", "illegal instance"), ("quick", "quickly solved instance"):
        runs = [run for each in results if each.left_out == reason for run in each.runs.values()]
        if runs:
            slowest = milliseconds(max(run.runtime for run in runs))
            yield f"Left out: {counted(len(runs), what)}; the slowest took {slowest} ms."
    failures: dict[str, list[Run]] = {}
    kept = [each for each in results if not each.left_out]
    for each in kept:
        for label, run in each.runs.items():
            if not run.solved:
                failures.setdefault(label, []).append(run)
            if run.status in DEFECTS:
                yield f"{run.status} from {label} on {each.instance.name}: {run.message}"
    for label, runs in failures.items():
        counts = ", ".join(f"{n} {name}" for name, n in Counter(r.status for r in runs).items())
        yield f"Counted at the limit of {runs[0].limit:g} s for {label}: {counts}."
    gave_up = [run for run in failures.get(PEER, ()) if run.status != "TIMEOUT"]
    if kept and len(gave_up) == len(kept):
        yield f"The peer solved nothing, so check its command. Last: {gave_up[-1].message}"
