"""The benchmark's arithmetic, on runs whose figures are made up."""

import csv
from pathlib import Path
from xml.etree import ElementTree

from carchase_planner import Statistics
from carchase_planner.benchmark import report
from carchase_planner.benchmark.paper import paper_settings, paper_tables
from carchase_planner.benchmark.plot import save_plot
from carchase_planner.benchmark.records import Instance, Result, Run
from carchase_planner.benchmark.sheet import save_sheet
from carchase_planner.benchmark.table import Table


def solved(runtime, flowtime=100.0, **figures):
    statistics = Statistics(flowtime=flowtime, length=50, reverse_length=2, **figures)
    return Run("SOLVED", runtime, 10.0, valid=True, peak_bytes=50_000_000, statistics=statistics)


def result(runs, left_out="", group="g", robots=10, has_obstacles=False):
    return Result(Instance(Path("a"), "a", group, robots, has_obstacles), runs, left_out)


RESULTS = [
    result({"old": solved(0.1, lower_bound=80), "new": solved(0.025, 90)}),
    result({"old": Run("NO_PLAN", 0.5, 10.0), "new": solved(0.1, 500)}),
    result({"old": Run("START_BLOCKED", 0.002, 10.0)}, "illegal"),
    result({"old": solved(0.001)}, "quick"),
]


def test_a_failure_costs_the_limit_and_illegal_instances_cost_nothing():
    assert next(report.tables(RESULTS, ["old", "new"], False)).rows == [
        {
            "group": "g",
            "illegal": "1",
            "solved": "1/2",
            "valid": "1",
            "geomean ms": "1,000",
            "p50 ms": "100",
            "p90 ms": "10,000",
            "p99 ms": "10,000",
            "max ms": "10,000",
            "flowtime s": "100.0",
            "/bound": "1.250",
            "reverse": "4.0%",
            "peak MB": "50",
        }
    ]
    assert list(report.remarks(RESULTS)) == [
        "Left out: 1 illegal instance; the slowest took 2.00 ms.",
        "Left out: 1 quickly solved instance; the slowest took 1.00 ms.",
        "Counted at the limit of 10 s for old: 1 NO_PLAN.",
    ]


def test_comparison():
    (row,) = report.comparison(RESULTS, "old", "new").rows
    assert list(row.values()) == [
        "g",
        "2",
        "1",
        "2",
        "1,000",
        "50.0",
        "20.0x",
        "1",
        "4.00x",
        "0.900",
    ]


def test_percentiles_are_times_that_occurred():
    results = [result({"a": solved(ms / 1000)}) for ms in range(1, 201)]
    (row,) = next(report.tables(results, ["a"], False)).rows
    assert [row[f"{p} ms"] for p in ("p50", "p90", "p99", "max")] == ["100", "180", "198", "200"]


def test_a_group_with_nothing_to_count_has_dashes(tmp_path):
    tables = list(report.tables(RESULTS[2:], ["old", "new"], True))
    assert (tables[0].rows[0]["geomean ms"], tables[-1].rows[0]["speed-up"]) == ("-", "-")
    save_plot(RESULTS[2:], tmp_path / "a.svg")
    assert "not measured" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_the_papers_tables():
    counters = {"cache_entries": 10, "cache_bytes": 1400, "cache_lookups": 80, "cache_hits": 70}
    cached = solved(0.1, constraints_seen=50, constraints_kept=5, **counters)

    def runs(seconds):
        settings = paper_settings({}, True)
        return {
            s.label: solved(seconds) if s.options["cache"] == "off" else cached for s in settings
        }

    results = [result(runs(0.2)), result(runs(0.8), has_obstacles=True), result({}, "illegal")]
    main, memory, parts, solvers = paper_tables(results, True)
    assert [(row["maps"], row["baseline mean ms"], row["speed-up"]) for row in main.rows[:3]] == [
        ("all", "500", "4.00x"),
        ("empty", "200", "2.00x"),
        ("obstacle", "800", "8.00x"),
    ]
    assert list(memory.rows[-1].values())[2:] == ["10", "1,400", "80", "0", "140", "87.5%", "90.0%"]
    assert [row["speed-up"] for row in parts.rows] == ["1.00x"] * 2 + ["4.00x"] * 6
    assert {row["solver"] for row in solvers.rows} == {"auto", "cbs", "ecbs", "lns"}


def test_markdown_keeps_names_in_their_cells():
    assert Table("T", [{"group": "a|<b>\n", "n": "1"}]).render(True).splitlines() == [
        "**T**",
        "",
        r"| group      |   n |",
        r"| ---------- | --: |",
        r"| a\|\<b>\\n |   1 |",
    ]


def test_names_stay_text_in_csv_and_svg(tmp_path):
    names = ["=1+1", " @a", "-2", 'a,"b"\nc']
    results = [result({"$<a>$": solved(0.1)}, group=name) for name in names]
    save_sheet(results, tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as stream:
        assert [row["group"] for row in csv.DictReader(stream)] == [
            "'=1+1",
            "' @a",
            "'-2",
            names[3],
        ]
    save_plot(results, tmp_path / "a.svg")
    assert "median of $<a>$" in ElementTree.parse(tmp_path / "a.svg").getroot().itertext()
