"""Fits a new plan to a fleet that may be under way, or refuses it whole.

The planner takes reserved robots to be on time, and replanned ones to stand at their new starts.
Neither need be so. What they have yet to drive to make it so is their backlog. New trajectories
give way to all backlogs, which lie earlier in planned time and so do not wait for them in turn.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ..model import InputError, Plan
from .encounters import Stretch, Traffic, give_way, unordered
from .handover import OVERRUN, Handover, hand_over, route_of
from .plan_faults import checked_vehicles
from .precedence import Precedence
from .rules import ROUNDING, Rule, without_redundant
from .settings import ExecutorSettings
from .tracker import Tracker

MAX_ROBOTS = 1000
"""Robots that one executor remembers."""
# Bodies that overlap by less than this many metres may only be grazing each other.
_GRAZE = 0.01


class Admission:
    """Works out the new `handovers` and all the `rules`, and changes nothing.

    Raises `InputError` if the robots could touch or wait for ever.
    """

    def __init__(
        self,
        plan: Plan,
        trackers: Mapping[str, Tracker],
        old_rules: list[Rule],
        settings: ExecutorSettings,
        now: float,
    ) -> None:
        vehicles = checked_vehicles(plan)
        self._plan, self._trackers, self._margin = plan, trackers, settings.max_path_error
        self._start_time = min((each.start_time for each in plan.trajectories), default=now)
        self._check_size_and_age(now - self._start_time, settings.max_plan_age)

        self.handovers = {
            each.name: hand_over(trackers[each.name], each, vehicles[each.name], self._margin)
            if each.name in trackers
            else Handover(route_of(each, vehicles[each.name], 0.0))
            for each in plan.trajectories
        }
        self._routes = {name: tracker.route for name, tracker in trackers.items()}
        self._reached = {name: tracker.reached for name, tracker in trackers.items()}
        for name, (route, _, cleared) in self.handovers.items():
            self._routes[name] = route
            self._reached[name] = max(min(self._reached.get(name, 0.0), cleared), route.start)
        self._new = {
            name: Stretch(route, route.splice, route.end)
            for name, (route, _, _) in self.handovers.items()
        }
        self._backlogs = dict(self._find_backlogs())

        planned = list(self._planned_rules())
        self._check_holds(planned)
        rules = [*self._surviving(old_rules), *planned, *self._backlog_rules()]
        self.rules = without_redundant(rules)
        precedence = Precedence(self.rules, self._reached)
        if stuck := precedence.deadlocked:
            raise InputError(f"{', '.join(stuck[:10])} would wait for each other for ever", stuck)
        self._check_nobody_is_ignored(precedence, now)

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
        for name, route in self._routes.items():
            due = route.splice
            if name not in self._new:
                due = min(max(due, route.schedule.distance_at(self._start_time)), route.end)
            if due > self._reached[name] + ROUNDING:
                yield name, Stretch(route, self._reached[name], due)

    def _planned_rules(self) -> Iterator[Rule]:
        order = self._plan.passing_order
        columns = (order.follower, order.follower_distance, order.leader, order.leader_distance)
        for back, hold, front, release in zip(*(each.tolist() for each in columns), strict=True):
            follower, leader = order.robots[back], order.robots[front]
            if follower not in self._routes:
                continue
            if leader not in self._routes:
                raise InputError(
                    f"{follower} must wait for {leader}, which this executor does not drive",
                    [follower, leader],
                )
            ahead, behind = self._routes[leader], self._routes[follower]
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
            self._check_hold(rule, new.start if new else self._trackers[name].stopping_distance)

    def _check_hold(self, rule: Rule, stop: float) -> None:
        if stop > rule.hold + OVERRUN and not rule.is_met(self._reached[rule.leader]):
            raise InputError(
                f"{rule.follower} can no longer stop to let {rule.leader} pass. "
                "Plan again with a later start_time",
                [rule.follower, rule.leader],
            )

    def _check_nobody_is_ignored(self, precedence: Precedence, now: float) -> None:
        """Catch a robot that was left out of `reserved`, or reserved with the wrong trajectory."""
        others = {}
        for name, tracker in self._trackers.items():
            gone = not tracker.route.legs and (tracker.off_path or tracker.is_stale(now))
            if name not in self._new and not gone:
                start = self._backlogs[name].end if name in self._backlogs else tracker.reached
                others[name] = Stretch(tracker.route, start, tracker.route.end)
        traffic = Traffic(others)
        for name, stretch in self._new.items():
            # A start that overlaps a parked neighbour is the planner's business: start_tolerance.
            at_start = traffic.encounters(name, stretch._replace(end=stretch.start), 0.0)
            parked = (each for each in at_start if not others[each.other].route.legs)
            depth = min((float(each.gaps.min()) for each in parked), default=0.0)
            margin = max(depth, -self._margin) - _GRAZE
            for encounter in traffic.encounters(name, stretch, margin):
                if unordered(name, encounter, precedence):
                    raise InputError(
                        f"{name} could run into {encounter.other}. Plan again with the trajectory "
                        f"that {encounter.other} follows among the reserved ones",
                        [name, encounter.other],
                    )

    def _loses_leader(self, rule: Rule) -> bool:
        return rule.leader in self._new and rule.release > self.handovers[rule.leader].cleared

    def _surviving(self, rules: list[Rule]) -> Iterator[Rule]:
        rules = [each for each in rules if not each.is_met(self._trackers[each.leader].route.start)]
        if cut := list(filter(self._loses_leader, rules)):
            # A robot that turns off no longer stands between those before it and those after.
            before = Precedence(rules, {n: each.reached for n, each in self._trackers.items()})
            rules = without_redundant(
                [*rules, *(r for each in cut for r in before.implied_by(each))]
            )
        for rule in rules:
            follower = self.handovers.get(rule.follower)
            if follower and rule.hold >= follower.kept - OVERRUN:
                continue
            if self._loses_leader(rule):
                # From the leader's splice on, the new rules apply.
                rule = rule._replace(release=self._new[rule.leader].start)
                self._check_hold(rule, self._trackers[rule.follower].stopping_distance)
                self._check_start_is_not_in_the_way(rule)
            yield rule

    def _check_start_is_not_in_the_way(self, rule: Rule) -> None:
        backlog, new = self._backlogs.get(rule.follower), self._new[rule.leader]
        if backlog is None or backlog.end <= rule.hold:
            return
        traffic = Traffic({rule.follower: backlog._replace(start=max(backlog.start, rule.hold))})
        if any(traffic.encounters(rule.leader, new._replace(end=new.start), self._margin / 4)):
            raise InputError(
                f"{rule.follower} is late and has yet to pass where {rule.leader} is to start. "
                "Plan both again, from where they are",
                [rule.follower, rule.leader],
            )

    def _backlog_rules(self) -> Iterator[Rule]:
        traffic = Traffic(self._backlogs)
        sweep = max((each.sweep for each in self._routes.values()), default=0.0)
        for name, stretch in self._new.items():
            for encounter in traffic.encounters(name, stretch, self._margin + sweep):
                yield from give_way(name, stretch, self._backlogs[encounter.other], encounter)
