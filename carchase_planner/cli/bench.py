"""`carchase bench`."""

from __future__ import annotations

import argparse
import signal
from collections.abc import Sequence

from ..benchmark import report
from ..benchmark.instances import GROUPINGS, find_groups
from ..benchmark.paper import paper_settings, paper_tables
from ..benchmark.peer import Peer
from ..benchmark.records import PEER, Result
from ..benchmark.runner import Runner
from ..benchmark.sheet import save_sheet
from ..formats.pictures import picture_suffix
from ..formats.text.paths import noting_named_files
from ..interrupts import handling
from ..model import InputError, Options
from .comparisons import compared_settings
from .console import say
from .flags import add_option_flags, chosen_options
from .inputs import add_sense_flag
from .outputs import check_outputs

_METHOD = """\
Each time covers a whole plan_fleet call. An earlier, untimed call builds the vehicle's tables. A
failure counts as taking the time limit. Instances with blocked or overlapping starts or goals are
"illegal", and are left out. The exit code is 1 only for an invalid plan or an INTERNAL_ERROR.

columns:
  solved, valid    the number of plans found, and how many of them pass the check
  geomean, p50...  the geometric mean of the times, and percentiles by nearest rank
  /bound           total flowtime divided by the total of the lower bounds
  reverse          the share of the distance that is driven in reverse
  peak MB          the process's peak resident memory during a call
  speed-up         the baseline's geometric mean time divided by the setting's
  speed-up there   the same ratio, over only the instances that both solve

A run is faster if it follows another on the same instance, so settings take turns at going first.

A peer is another planner, which serves as the baseline. It is run without a shell, and timed as a
whole process. It has solved an instance if it exits with 0 and writes a trajectory for each robot.
Its plan is checked with a tolerance of 5 mm.

--paper uses batches of 20 and one thread, and makes 14 runs of each instance."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _METHOD, argparse.RawDescriptionHelpFormatter
    parser.add_argument("paths", metavar="PATH", nargs="+", help="scenarios, or folders of them")
    add_sense_flag(parser)
    add = parser.add_argument_group("instances").add_argument
    add(
        "--group-by",
        choices=GROUPINGS,
        default="folder",
        help="what each row of a table covers (default: folder)",
    )
    add("--sample", type=int, metavar="N", help="take N legal instances of each group, at random")
    add("--sample-seed", type=int, default=0, metavar="N", help="seed of --sample (default: 0)")
    add(
        "--slower-than",
        type=float,
        default=0.0,
        metavar="MS",
        help="leave out the instances that the first setting solves within MS milliseconds",
    )
    add = parser.add_argument_group("comparisons").add_argument
    add(
        "--compare",
        action="append",
        default=[],
        metavar="NAME=VALUE,...",
        help="one setting of the options; repeat it to compare with the first, the baseline",
    )
    add("--paper", action="store_true", help="run the CAR-CHASE paper's experiments")
    add("--no-ablation", action="store_true", help="with --paper, run only the two main settings")
    add(
        "--peer",
        metavar="COMMAND",
        help="another planner's command line, containing {instance} and {output}",
    )
    add(
        "--peer-limit",
        type=float,
        metavar="X",
        help="the peer's time limit in seconds (default: --time-limit)",
    )
    add = parser.add_argument_group("output").add_argument
    add("--markdown", action="store_true", help="print the tables as Markdown")
    add("--csv", metavar="FILE", help="save every run as a row")
    add("--plot", metavar="FILE", help="plot time and memory against fleet size: .png or .svg")
    add_option_flags(parser)


def _runner(args: argparse.Namespace) -> Runner:
    refusals = {
        "--sample must be 1 or more": args.sample is not None and args.sample < 1,
        "--slower-than must be 0 or more": not args.slower_than >= 0,
        "--paper chooses its own settings, so it takes no --compare": args.paper and args.compare,
        "--no-ablation needs --paper": args.no_ablation and not args.paper,
        "--peer-limit needs --peer": args.peer is None and args.peer_limit is not None,
    }
    for message, applies in refusals.items():
        if applies:
            raise InputError(message)
    common = chosen_options(args)
    if args.paper:
        settings = paper_settings(common, not args.no_ablation)
    else:
        settings = compared_settings(args.compare, common)
    limit = Options(**common).time_limit if args.peer_limit is None else args.peer_limit
    peer = None if args.peer is None else Peer(args.peer, limit)
    return Runner(settings, peer, args.sample, args.sample_seed, args.slower_than / 1000)


def _print_report(results: Sequence[Result], runner: Runner, args: argparse.Namespace) -> None:
    labels = [each.label for each in runner.settings]
    if args.paper:
        tables = list(paper_tables(results, not args.no_ablation))
        tables += [report.comparison(results, PEER, label) for label in labels[:2] if runner.peer]
    else:
        tables = list(report.tables(results, labels, runner.peer is not None))
    say("\n\n".join([*(each.render(args.markdown) for each in tables), *report.remarks(results)]))


def run(args: argparse.Namespace) -> int:
    runner = _runner(args)
    if args.plot:
        picture_suffix(args.plot, (".png", ".svg"))
    with noting_named_files() as inputs:
        groups = find_groups(args.paths, args.group_by, args.counter_clockwise)
    inputs += (each.path for group in groups.values() for each in group)
    check_outputs([args.csv, args.plot], inputs)
    results: list[Result] = []
    # The peer has its own session, so it does not get SIGTERM or SIGHUP itself. Treat them like
    # Ctrl-C, so that the clean-up that kills the peer runs.
    fatal = [s for s in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(s) == signal.SIG_DFL]
    try:
        with handling(fatal, signal.default_int_handler):
            for result in runner.results(groups):
                results.append(result)
        if args.csv:
            save_sheet(results, args.csv)
        if args.plot:
            # Imported this late, because Matplotlib would add to the peak memory of every run.
            from ..benchmark.plot import save_plot

            save_plot(results, args.plot)
    finally:
        if results:
            _print_report(results, runner, args)
    return int(any(run.status in report.DEFECTS for each in results for run in each.runs.values()))
