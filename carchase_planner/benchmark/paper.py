"""Reproduces the CAR-CHASE paper's main table and memory table, and adds an ablation study."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..model import InputError
from ..model.options import OPTION_SPECS
from . import measures
from .records import Result, Setting
from .report import comparison_row
from .table import Table, figure, milliseconds, percent

_CHOICES = {spec.name: spec.choices for spec in OPTION_SPECS}
_VARIED = ("solver", "cache", "heuristic")
_DEFAULTS = {"batch_size": 20, "threads": 1}
_Variant = tuple[str, str, str]
_BASELINE: _Variant = ("cbs", "off", "exact")
_FULL: _Variant = ("cbs", "context", "hybrid")
_PARTS = [("cbs", cache, kind) for cache in _CHOICES["cache"] for kind in _CHOICES["heuristic"]]
_UNDER_SOLVERS = [
    ((solver, "off", "hybrid"), (solver, "context", "hybrid")) for solver in _CHOICES["solver"]
]


def _label(variant: _Variant) -> str:
    return ",".join(f"{name}={value}" for name, value in zip(_VARIED, variant, strict=True))


def paper_settings(common: Mapping[str, Any], ablation: bool) -> list[Setting]:
    """Returns the settings to compare, with the baseline first."""
    for name in _VARIED:
        if name in common:
            raise InputError(f"--paper varies the {name} itself, so it takes no --{name}")
    variants = [_BASELINE, _FULL]
    if ablation:
        variants += [*_PARTS, *(each for pair in _UNDER_SOLVERS for each in pair)]
    return [
        Setting(_label(each), {**_DEFAULTS, **common, **dict(zip(_VARIED, each, strict=True))})
        for each in dict.fromkeys(variants)
    ]


def _by_fleet(results: Sequence[Result]) -> list[tuple[str, Sequence[Result]]]:
    sizes = sorted({each.instance.robots for each in results})
    fleets = [(str(n), [each for each in results if each.instance.robots == n]) for n in sizes]
    return [*fleets, ("all", results)]


def _main_rows(results: Sequence[Result]) -> Iterator[dict[str, str]]:
    for robots, members in _by_fleet(results):
        for maps, kinds in ("all", (False, True)), ("empty", (False,)), ("obstacle", (True,)):
            chosen = [each for each in members if each.instance.has_obstacles in kinds]
            before, after = (measures.counted_runs(chosen, _label(v)) for v in (_BASELINE, _FULL))
            if before:
                yield {
                    "robots": robots,
                    "maps": maps,
                    "instances": str(len(before)),
                    "baseline solved": percent(measures.success_rate(before)),
                    "solved": percent(measures.success_rate(after)),
                    "baseline mean ms": milliseconds(measures.mean(r.charged for r in before)),
                    "mean ms": milliseconds(measures.mean(r.charged for r in after)),
                    "speed-up": figure(measures.speed_up(before, after), "x"),
                }


def _memory_rows(results: Sequence[Result], cache: str) -> Iterator[dict[str, str]]:
    for robots, members in _by_fleet(results):
        runs = measures.counted_runs(members, _label(("cbs", cache, "hybrid")))
        kept = measures.share(runs, "constraints_kept", "constraints_seen")
        yield {
            "cache": cache,
            "robots": robots,
            **{
                name: figure(measures.total(runs, f"cache_{name}") / len(runs), decimals=0)
                for name in ("entries", "bytes", "lookups", "evictions")
            },
            "bytes/entry": figure(measures.share(runs, "cache_bytes", "cache_entries"), decimals=0),
            "hit rate": percent(measures.share(runs, "cache_hits", "cache_lookups")),
            "filtered out": percent(None if kept is None else 1 - kept),
        }


def paper_tables(results: Sequence[Result], ablation: bool) -> Iterator[Table]:
    results = [each for each in results if not each.left_out]
    if not results:
        return

    def compared(baseline: _Variant, variant: _Variant) -> dict[str, str]:
        runs = (measures.counted_runs(results, _label(each)) for each in (baseline, variant))
        return comparison_row(*runs)

    yield Table(f"{_label(_FULL)} against {_label(_BASELINE)}", list(_main_rows(results)), 2)
    caches = [each for each in _CHOICES["cache"] if each != "off"] if ablation else [_FULL[1]]
    rows = [row for cache in caches for row in _memory_rows(results, cache)]
    yield Table("The cache under cbs, by mean per instance", rows, 2)
    if ablation:
        rows = [{"cache": v[1], "heuristic": v[2], **compared(_BASELINE, v)} for v in _PARTS]
        yield Table(f"Each cache with each heuristic, against {_label(_BASELINE)}", rows, 2)
        rows = [{"solver": on[0], **compared(off, on)} for off, on in _UNDER_SOLVERS]
        yield Table("cache=context against cache=off, under each solver", rows)
