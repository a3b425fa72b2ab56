"""Fits a new plan to a fleet that may be under way, or refuses it whole.

The planner takes reserved robots to be on time, and replanned ones to stand at their new starts.
Neither need be so. What they have yet to drive to make it so is their backlog. New trajectories
give way to all backlogs, which lie earlier in planned time and so do not wait for them in turn.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping

import numpy as np

from ..model import InputError, Plan, Trajectory, Vehicle
from ..robots.boxes import BoxSet, footprints
from ..robots.control.tracker import Tracker
from ..robots.rules import OVERRUN, ROUNDING, Rule, without_redundant
from ..robots.settings import ExecutorSettings
from .handover import Handover, hand_over, path_of
from .near_passes import Stretch, StretchIndex, give_way
from .needless_manoeuvres import bypassing, needless_manoeuvres
from .omissions import refuse_standing_robots, refuse_unordered_robots
from .plan_faults import age_of, checked_vehicles
from .precedence import Precedence
from .roster import Roster

MAX_ROBOTS = 1000
"""Robots that one executor drives."""


def _start_in_the_way(late: str, starting: str) -> InputError:
    return InputError(
        f"{late} is late and has yet to pass where {starting} is to start. "
        "Plan both again, from where they are",
        [late, starting],
    )


class Admission:
    """Works out the new `handovers` and all the `rules`, and changes nothing.

    Raises `InputError` if the robots could touch or wait for ever.
    """

    def __init__(
        self,
        plan: Plan,
        roster: Roster,
        old_rules: list[Rule],
        settings: ExecutorSettings,
        now: float,
    ) -> None:
        vehicles = checked_vehicles(plan)
        trackers = roster.trackers
        self._plan, self._trackers, self._margin = plan, trackers, settings.max_path_error
        self._start_time = now - age_of(plan, now)
        self._holds_checked: list[Rule] = []
        self._check_size_and_age(age_of(plan, now), settings.max_plan_age)

        self.handovers = {
            each.name: self._hand_over(each, vehicles[each.name]) for each in plan.trajectories
        }
        self._spared = self._spare_needless_manoeuvres(settings.arrival_tolerance)
        self._paths = {name: tracker.path for name, tracker in trackers.items()}
        self._reached = {name: tracker.reached for name, tracker in trackers.items()}
        for name, (path, _, cleared) in self.handovers.items():
            self._paths[name] = path
            self._reached[name] = max(min(self._reached.get(name, 0.0), cleared), path.start)
        self._new = {
            name: Stretch(path, path.splice, path.end)
            for name, (path, _, _) in self.handovers.items()
        }
        self._backlogs = dict(self._find_backlogs())

        planned = list(self._planned_rules())
        self._check_holds(planned)
        index = StretchIndex(self._backlogs)
        rules = [*self._surviving(old_rules), *planned, *self._backlog_rules(index)]
        self.rules = without_redundant(rules)
        precedence = Precedence(self.rules, self._reached)
        if stuck := precedence.deadlocked:
            raise InputError(f"{', '.join(stuck[:10])} would wait for each other for ever", stuck)
        self.close_pairs = refuse_standing_robots(plan, self._new, roster, settings, now)
        self.close_pairs += [*self._close_ends(), *self._starts_near_backlogs(index)]
        refuse_unordered_robots(plan, self._new, dict(self._timetabled()), precedence)

    def check_again(self, trackers: Mapping[str, Tracker]) -> None:
        """The robots that are not in the plan may have driven on since it was worked out."""
        for rule in self._holds_checked:
            leader = trackers.get(rule.leader)
            if rule.follower in self._new or (leader and rule.is_met(leader.reached)):
                continue
            self._refuse_if_overrun(rule, trackers[rule.follower].stopping_place)

    def _hand_over(self, trajectory: Trajectory, vehicle: Vehicle) -> Handover:
        if tracker := self._trackers.get(trajectory.name):
            return hand_over(tracker, trajectory, vehicle, self._plan.clearance, self._margin)
        return Handover(path_of(trajectory, vehicle, self._plan.clearance))

    def _spare_needless_manoeuvres(self, tolerance: float) -> list[str]:
        """Leave robots standing that are as good as at their goals."""
        paths = {name: each.path for name, each in self._trackers.items()}
        paths |= {name: each.path for name, each in self.handovers.items()}
        poses = {}
        for name, (path, _, _) in self.handovers.items():
            tracker = self._trackers.get(name)
            if path.segments and path.start == path.origin and not (tracker and tracker.under_way):
                poses[name] = (
                    tracker.pose if tracker and tracker.odometry else path.pose_at(path.start)
                )
        foreign = (each for each in self._plan.reserved if each.name not in paths)
        spared = list(needless_manoeuvres(poses, paths, foreign, tolerance))
        for name in spared:
            handover, start = self.handovers[name], paths[name].start
            path = dataclasses.replace(handover.path, segments=(), end=start)
            self.handovers[name] = handover._replace(path=path)
        return spared

    def _check_size_and_age(self, age: float, max_age: float) -> None:
        names = {*self._trackers, *(each.name for each in self._plan.trajectories)}
        if len(names) > MAX_ROBOTS:
            raise InputError(f"that makes {len(names)} robots; one executor drives {MAX_ROBOTS}")
        if age > max_age:
            raise InputError(
                f"it started {age:.0f} s ago, and max_plan_age is {max_age:g} s. "
                "Do the planner and the executor agree on use_sim_time?"
            )

    def _find_backlogs(self) -> Iterator[tuple[str, Stretch]]:
        for name, path in self._paths.items():
            due = path.splice
            if name not in self._new:
                due = min(max(due, path.timetable.distance_at(self._start_time)), path.end)
            if due > self._reached[name] + ROUNDING:
                yield name, Stretch(path, self._reached[name], due)

    def _planned_rules(self) -> Iterator[Rule]:
        order = self._plan.passing_order
        columns = (order.follower, order.follower_distance, order.leader, order.leader_distance)
        rules = (
            Rule(order.robots[back], hold, order.robots[front], release)
            for back, hold, front, release in zip(*(each.tolist() for each in columns), strict=True)
        )
        reserved = {each.name for each in self._plan.reserved}
        for follower, hold, leader, release, _ in bypassing(rules, self._spared):
            if follower not in self._paths:
                if follower in reserved:
                    continue  # It cannot be made to wait: see crossings.py.
                raise InputError(
                    f"{leader} must pass before {follower}, which this executor does not drive, "
                    "and the plan lacks its trajectory",
                    [leader, follower],
                )
            if leader not in self._paths:
                raise InputError(
                    f"{follower} must wait for {leader}, which this executor does not drive",
                    [follower, leader],
                )
            ahead, behind = self._paths[leader], self._paths[follower]
            if ahead.origin + release > ahead.end + OVERRUN:
                raise InputError(
                    f"{follower} must wait until {leader} has driven {release:.2f} m, but the "
                    f"trajectory that {leader} follows has {ahead.end - ahead.origin:.2f} m",
                    [follower, leader],
                )
            release = min(max(ahead.origin + release, ahead.splice), ahead.end)
            yield Rule(follower, behind.origin + max(hold, 0.0), leader, release)

    def _check_holds(self, rules: list[Rule]) -> None:
        for rule in rules:
            name = rule.follower
            new = self._new.get(name)
            self._check_hold(rule, new.start if new else self._trackers[name].stopping_place)

    def _check_hold(self, rule: Rule, stop: float) -> None:
        self._holds_checked.append(rule)
        self._refuse_if_overrun(rule, stop)

    def _refuse_if_overrun(self, rule: Rule, stop: float) -> None:
        if stop > rule.follower_distance + OVERRUN and not rule.is_met(self._reached[rule.leader]):
            raise InputError(
                f"{rule.follower} can no longer stop to let {rule.leader} pass. "
                "Plan again with a later start_time",
                [rule.follower, rule.leader],
            )

    def _timetabled(self) -> Iterator[tuple[str, Stretch]]:
        """What the other robots have yet to drive beyond their backlogs, and their goals."""
        for name, tracker in self._trackers.items():
            if name not in self._new and tracker.path.segments:
                start = self._backlogs[name].end if name in self._backlogs else tracker.reached
                yield name, Stretch(tracker.path, start, tracker.path.end)

    def _close_ends(self) -> Iterator[tuple[str, str]]:
        """The pairs whose starts, or goals, are nearer than the clearance that they keep."""
        if not self._plan.clearance or not self._new:
            return
        names = list(self._paths)
        paths = list(self._paths.values())
        new = [row for row, name in enumerate(names) if name in self._new]
        starts = [
            path.pose_at(path.splice) if name in self._new else self._trackers[name].pose
            for name, path in self._paths.items()
        ]
        for poses in starts, [path.goal for path in paths]:
            boxes = np.vstack([footprints(r.vehicle, p) for r, p in zip(paths, poses, strict=True)])
            rows, members, _ = BoxSet(boxes).near(boxes[new], 0.95 * self._plan.clearance)
            pairs = zip(np.take(new, rows).tolist(), members.tolist(), strict=True)
            yield from ((names[one], names[other]) for one, other in pairs if one != other)

    def _loses_leader(self, rule: Rule) -> bool:
        return (
            rule.leader in self._new and rule.leader_distance > self.handovers[rule.leader].cleared
        )

    def _surviving(self, rules: list[Rule]) -> Iterator[Rule]:
        rules = [each for each in rules if not each.is_met(self._trackers[each.leader].path.start)]
        if cut := list(filter(self._loses_leader, rules)):
            # A robot that turns off no longer stands between those before it and those after.
            before = Precedence(rules, {n: each.reached for n, each in self._trackers.items()})
            rules = without_redundant(
                [*rules, *(r for each in cut for r in before.implied_by(each))]
            )
        for rule in rules:
            follower = self.handovers.get(rule.follower)
            if follower and rule.follower_distance >= follower.kept - OVERRUN:
                continue
            if self._loses_leader(rule):
                # From the leader's splice on, the new rules apply.
                rule = rule._replace(leader_distance=self._new[rule.leader].start)
                self._check_hold(rule, self._trackers[rule.follower].stopping_place)
                self._check_start_is_not_in_the_way(rule)
            yield rule

    def _check_start_is_not_in_the_way(self, rule: Rule) -> None:
        backlog, new = self._backlogs.get(rule.follower), self._new[rule.leader]
        if backlog is None or backlog.end <= rule.follower_distance:
            return
        index = StretchIndex(
            {rule.follower: backlog._replace(start=max(backlog.start, rule.follower_distance))}
        )
        if any(index.near_passes(rule.leader, new._replace(end=new.start), self._margin / 4)):
            raise _start_in_the_way(rule.follower, rule.leader)

    def _starts_near_backlogs(self, index: StretchIndex) -> Iterator[tuple[str, str]]:
        """A robot that stands at its start cannot give way to a late one by waiting there."""
        for name, stretch in self._new.items():
            if name not in self._backlogs:
                start = stretch._replace(end=stretch.start)
                for other, _, places, gaps in index.near_passes(name, start, self._plan.clearance):
                    ahead = places > self._backlogs[other].start
                    if gaps[ahead].min(initial=0.0) < gaps[~ahead].min(initial=0.0) - OVERRUN:
                        raise _start_in_the_way(other, name)
                    yield name, other

    def _backlog_rules(self, index: StretchIndex) -> Iterator[Rule]:
        sweep = max((each.sweep for each in self._paths.values()), default=0.0)
        for name, stretch in self._new.items():
            for near_pass in index.near_passes(
                name, stretch, max(self._margin, self._plan.clearance) + sweep
            ):
                yield from give_way(name, stretch, self._backlogs[near_pass.other], near_pass)
