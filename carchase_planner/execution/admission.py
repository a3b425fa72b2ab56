"""Admission: fits a new plan to a fleet that may be under way, or refuses the whole plan.

The planner assumes that reserved robots are on time, and that each replanned robot stands at its
new start. Neither need be true. A robot's *backlog* is the stretch that it must still drive to get
to where the planner assumed it to be. New trajectories give way to all backlogs. That adds no
deadlock: a backlog lies earlier in planned time, so it never waits for a new trajectory.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..model import InputError, Plan, Vehicle
from ..model.limits import MAX_EXECUTOR_ROBOTS
from ..robots.boxes import BoxSet, footprints
from ..robots.control.tracker import Tracker
from ..robots.rules import OVERRUN, ROUNDING, Rule, RuleQueues, by_follower, without_redundant
from .collision_checks import check_moving_robots, check_standing_robots
from .handover import Handover, hand_over, path_of
from .near_passes import Stretch, StretchIndex, give_way
from .needless_manoeuvres import bypassing, needless_manoeuvres
from .plan_faults import age_of, checked_vehicles
from .precedence import Precedence
from .roster import Roster


class Admission(NamedTuple):
    """The result of `admit`: the paths and passing rules with which the executor drives a plan."""

    handovers: dict[str, Handover]
    """The new path of each robot in the plan."""
    rules: list[Rule]
    """All passing rules of the fleet, old and new."""
    queues: RuleQueues
    """The same rules, sorted by follower."""
    close_pairs: list[tuple[str, str]]
    """The pairs of robots that may come closer to each other than the clearance."""
    new_stops: list[Rule]
    """The rules that add a stop for a robot that is not in the plan, and so keeps driving."""

    def check_again(self, trackers: Mapping[str, Tracker]) -> None:
        """Raises `InputError` if a robot has meanwhile driven too far to make a new stop."""
        for rule in self.new_stops:
            if not (rule.leader in trackers and rule.is_met(trackers[rule.leader].reached)):
                _check_can_stop(rule, trackers[rule.follower].stopping_place)


def admit(plan: Plan, roster: Roster, old_rules: list[Rule], now: float) -> Admission:
    """Works out how the fleet can drive the plan, and changes nothing.

    Raises `InputError` if the plan is malformed, or if robots could touch or wait for ever.
    """
    trackers, tolerance = roster.trackers, roster.settings.max_path_error

    # 1. Check the plan by itself.
    vehicles = checked_vehicles(plan)
    _check_size_and_age(plan, roster, now)

    # 2. Join each new trajectory to the path that its robot is on. A robot that is practically at
    # its goal stays where it is.
    handovers = _hand_over_all(plan, vehicles, roster)
    staying = _staying_robots(plan, handovers, roster)
    for name in staying:
        path = handovers[name].path
        path = dataclasses.replace(path, segments=(), end=path.start)
        handovers[name] = handovers[name]._replace(path=path)

    # 3. Find each robot's backlog.
    fleet = _Fleet(trackers, handovers, start_time=now - age_of(plan, now))
    backlogs = StretchIndex(fleet.backlogs)

    # 4. Take the plan's passing order. Each follower must still be able to stop for its leader.
    planned = list(_planned_rules(plan, fleet, staying))
    stops = {name: each.stopping_place for name, each in trackers.items()}
    stops |= {name: each.start for name, each in fleet.new.items()}
    unmet = fleet.unmet(planned)
    for rule in unmet:
        _check_can_stop(rule, stops[rule.follower])

    # 5. Keep the old rules that still apply. Some must be shortened, as their leaders turn off.
    kept, shortened = _surviving_rules(old_rules, fleet)
    for rule in shortened:
        if fleet.unmet([rule]):
            unmet.append(rule)
            _check_can_stop(rule, trackers[rule.follower].stopping_place)
        _check_start_is_clear(rule, fleet, tolerance / 4)

    # 6. Make the new trajectories give way to the backlogs.
    giving_way = _backlog_rules(fleet, backlogs, max(tolerance, plan.clearance))
    rules = without_redundant([*kept, *planned, *giving_way])

    # 7. Refuse a deadlock.
    precedence = Precedence(rules, fleet.reached)
    if stuck := precedence.deadlocked:
        raise InputError(f"{', '.join(stuck[:10])} would wait for each other for ever", stuck)

    # 8. Refuse a collision that the rules do not prevent, and note who may pass closely.
    close_pairs = check_standing_robots(plan, fleet.new, roster, now)
    close_pairs += _close_starts_and_goals(fleet, plan.clearance)
    close_pairs += _starts_near_backlogs(fleet, backlogs, plan.clearance)
    check_moving_robots(plan, fleet.new, dict(fleet.scheduled_stretches()), precedence)

    new_stops = [rule for rule in unmet if rule.follower not in handovers]
    return Admission(handovers, rules, by_follower(rules), close_pairs, new_stops)


@dataclasses.dataclass
class PendingAdmission:
    """A call of `admit` that another thread can make while the fleet drives on.

    For that use, `roster` must be a snapshot, so that the control loop does not change it.
    """

    plan: Plan
    roster: Roster
    old_rules: list[Rule]
    now: float
    outcome: Admission | Exception | None = None

    def work(self) -> None:
        try:
            self.outcome = admit(self.plan, self.roster, self.old_rules, self.now)
        except Exception as error:
            # `FleetExecutor.end_intake` raises the error, after it has let the robots drive on.
            self.outcome = error


class _Fleet:
    """All driven robots, as they would be if the plan were accepted."""

    def __init__(
        self, trackers: Mapping[str, Tracker], handovers: Mapping[str, Handover], start_time: float
    ) -> None:
        self.trackers, self.handovers = trackers, handovers
        self.paths = {name: tracker.path for name, tracker in trackers.items()}
        self.reached = {name: tracker.reached for name, tracker in trackers.items()}
        self.new: dict[str, Stretch] = {}
        """For each robot in the plan, the part of its path that is the new trajectory."""
        for name, (path, _, cleared) in handovers.items():
            self.paths[name], self.new[name] = path, Stretch(path, path.splice, path.end)
            self.reached[name] = max(min(self.reached.get(name, 0.0), cleared), path.start)
        self.backlogs: dict[str, Stretch] = {}
        for name, path in self.paths.items():
            due = path.splice
            if name not in handovers:
                due = min(max(due, path.timetable.distance_at(start_time)), path.end)
            if due > self.reached[name] + ROUNDING:
                self.backlogs[name] = Stretch(path, self.reached[name], due)

    def unmet(self, rules: list[Rule]) -> list[Rule]:
        return [rule for rule in rules if not rule.is_met(self.reached[rule.leader])]

    def loses_leader(self, rule: Rule) -> bool:
        """True if the leader leaves its old path before the place that the rule waits for."""
        leader = self.handovers.get(rule.leader)
        return leader is not None and rule.leader_distance > leader.cleared

    def scheduled_stretches(self) -> Iterator[tuple[str, Stretch]]:
        """Yields the path beyond its backlog of each moving robot that is not in the plan."""
        for name, tracker in self.trackers.items():
            if name not in self.new and tracker.path.segments:
                start = self.backlogs[name].end if name in self.backlogs else tracker.reached
                yield name, Stretch(tracker.path, start, tracker.path.end)


def _check_size_and_age(plan: Plan, roster: Roster, now: float) -> None:
    count = len({*roster.trackers, *(each.name for each in plan.trajectories)})
    if count > MAX_EXECUTOR_ROBOTS:
        raise InputError(
            f"there would be {count} robots; one executor drives {MAX_EXECUTOR_ROBOTS} at most"
        )
    if (age := age_of(plan, now)) > (max_age := roster.settings.max_plan_age):
        raise InputError(
            f"the plan started {age:.0f} s ago, and max_plan_age is {max_age:g} s. "
            "Do the planner and the executor agree on use_sim_time?"
        )


def _hand_over_all(plan: Plan, vehicles: dict[str, Vehicle], roster: Roster) -> dict[str, Handover]:
    handovers, tolerance = {}, roster.settings.max_path_error
    for each in plan.trajectories:
        vehicle = vehicles[each.name]
        if tracker := roster.trackers.get(each.name):
            handovers[each.name] = hand_over(tracker, each, vehicle, plan.clearance, tolerance)
        else:
            handovers[each.name] = Handover(path_of(each, vehicle, plan.clearance))
    return handovers


def _staying_robots(plan: Plan, handovers: Mapping[str, Handover], roster: Roster) -> list[str]:
    """Returns the plan's robots that stand so near to their goals that they need not move."""
    paths, poses = {name: each.path for name, each in roster.trackers.items()}, {}
    for name, (path, _, _) in handovers.items():
        paths[name], tracker = path, roster.trackers.get(name)
        if path.segments and path.start == path.origin and not (tracker and tracker.under_way):
            poses[name] = tracker.pose if tracker and tracker.odometry else path.pose_at(path.start)
    uncontrolled = (each for each in plan.reserved if each.name not in paths)
    return needless_manoeuvres(poses, paths, uncontrolled, roster.settings.arrival_tolerance)


def _planned_rules(plan: Plan, fleet: _Fleet, staying: list[str]) -> Iterator[Rule]:
    """Yields the plan's passing order, with its distances converted to those of the paths."""
    order = plan.passing_order
    columns = (order.follower, order.follower_distance, order.leader, order.leader_distance)
    rules = (
        Rule(order.robots[back], stop, order.robots[front], awaited)
        for back, stop, front, awaited in zip(*(each.tolist() for each in columns), strict=True)
    )
    reserved = {each.name for each in plan.reserved}
    for follower, stop, leader, awaited, _ in bypassing(rules, staying):
        if follower not in fleet.paths:
            if follower in reserved:
                continue  # An uncontrolled robot cannot be made to wait: see crossings.py.
            raise InputError(
                f"{leader} must pass before {follower}, which this executor does not drive, "
                "and the plan lacks its trajectory",
                [leader, follower],
            )
        if leader not in fleet.paths:
            raise InputError(
                f"{follower} must wait for {leader}, which this executor does not drive",
                [follower, leader],
            )
        ahead, behind = fleet.paths[leader], fleet.paths[follower]
        if ahead.origin + awaited > ahead.end + OVERRUN:
            raise InputError(
                f"{follower} must wait until {leader} has driven {awaited:.2f} m, but the "
                f"trajectory that {leader} follows has {ahead.end - ahead.origin:.2f} m",
                [follower, leader],
            )
        awaited = min(max(ahead.origin + awaited, ahead.splice), ahead.end)
        yield Rule(follower, behind.origin + max(stop, 0.0), leader, awaited)


def _check_can_stop(rule: Rule, stopping_place: float) -> None:
    if stopping_place > rule.follower_distance + OVERRUN:
        raise InputError(
            f"{rule.follower} can no longer stop to let {rule.leader} pass. "
            "Plan again with a later start_time",
            [rule.follower, rule.leader],
        )


def _surviving_rules(rules: list[Rule], fleet: _Fleet) -> tuple[list[Rule], list[Rule]]:
    """Returns the old rules that still apply, and those among them that had to be shortened."""
    rules = [each for each in rules if not each.is_met(fleet.trackers[each.leader].path.start)]
    if cut := list(filter(fleet.loses_leader, rules)):
        # If C waits for B and B for A, then C waits for A too. That must stay so when B turns off.
        before = Precedence(rules, {name: each.reached for name, each in fleet.trackers.items()})
        rules = without_redundant([*rules, *(r for each in cut for r in before.implied_by(each))])
    kept, shortened = [], []
    for rule in rules:
        follower = fleet.handovers.get(rule.follower)
        if follower and rule.follower_distance >= follower.kept - OVERRUN:
            continue  # The follower turns off before it gets there.
        if fleet.loses_leader(rule):
            # Wait only until the leader is on its new trajectory, where the new rules apply.
            rule = rule._replace(leader_distance=fleet.new[rule.leader].start)
            shortened.append(rule)
        kept.append(rule)
    return kept, shortened


def _start_in_the_way(late: str, starting: str) -> InputError:
    return InputError(
        f"{late} is late and has yet to pass where {starting} is to start. "
        "Plan both again, from where they are",
        [late, starting],
    )


def _check_start_is_clear(rule: Rule, fleet: _Fleet, margin: float) -> None:
    """Raises `InputError` if the leader's new start lies on its follower's backlog."""
    backlog, new = fleet.backlogs.get(rule.follower), fleet.new[rule.leader]
    if backlog and backlog.end > rule.follower_distance:
        beyond_stop = backlog._replace(start=max(backlog.start, rule.follower_distance))
        index = StretchIndex({rule.follower: beyond_stop})
        if any(index.near_passes(rule.leader, new._replace(end=new.start), margin)):
            raise _start_in_the_way(rule.follower, rule.leader)


def _backlog_rules(fleet: _Fleet, backlogs: StretchIndex, margin: float) -> Iterator[Rule]:
    sweep = max((each.sweep for each in fleet.paths.values()), default=0.0)
    for name, stretch in fleet.new.items():
        for near_pass in backlogs.near_passes(name, stretch, margin + sweep):
            yield from give_way(name, stretch, fleet.backlogs[near_pass.other], near_pass)


def _close_starts_and_goals(fleet: _Fleet, clearance: float) -> Iterator[tuple[str, str]]:
    """Yields the pairs of robots whose starts, or whose goals, are closer than the clearance."""
    if not clearance or not fleet.new:
        return
    names, paths = list(fleet.paths), list(fleet.paths.values())
    new = [row for row, name in enumerate(names) if name in fleet.new]
    starts = [
        path.pose_at(path.splice) if name in fleet.new else fleet.trackers[name].pose
        for name, path in fleet.paths.items()
    ]
    for poses in starts, [path.goal for path in paths]:
        boxes = np.vstack([footprints(r.vehicle, p) for r, p in zip(paths, poses, strict=True)])
        rows, members, _ = BoxSet(boxes).near(boxes[new], 0.95 * clearance)
        pairs = zip(np.take(new, rows).tolist(), members.tolist(), strict=True)
        yield from ((names[one], names[other]) for one, other in pairs if one != other)


def _starts_near_backlogs(
    fleet: _Fleet, backlogs: StretchIndex, clearance: float
) -> Iterator[tuple[str, str]]:
    """Yields each robot that stands at its start, with each late robot that will pass it closely.

    Raises `InputError` if the late robot would run into it, since waiting there is then no help.
    """
    for name, stretch in fleet.new.items():
        if name not in fleet.backlogs:
            start = stretch._replace(end=stretch.start)
            for other, _, places, gaps in backlogs.near_passes(name, start, clearance):
                ahead = places > fleet.backlogs[other].start
                if gaps[ahead].min(initial=0.0) < gaps[~ahead].min(initial=0.0) - OVERRUN:
                    raise _start_in_the_way(other, name)
                yield name, other
