"""Keeping the plan true: cabs report, and a train that strays brings new windows for all it touches.

It has no clock and no link. Time is that of the reports.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from das.model.line import Restriction
from das.model.network import Network, Present, Service
from das.model.update import Dispatch, Status
from das.planning.driving import Start
from das.planning.leg_model import SHORTEST_LEG, LegModel
from das.planning.physics import LINE_SPEED
from das.trackside.dispatching.contact import SILENT, Contact, TrainPlan
from das.trackside.dispatching.crossing_advice import approach
from das.trackside.dispatching.situation import (
    HORIZON,
    STRAYED,
    TrafficSituation,
    behind,
    has_arrived,
)
from das.trackside.resolving.instructions import Instructions, instructions_of
from das.trackside.resolving.resolver import Resolution, resolve
from das.trackside.search.searching import SearchLimits
from das.trackside.signalling.conflicts import Succession
from das.trackside.signalling.patterns import ServicePatterns
from das.trackside.signalling.rulebook import Rulebook
from das.trackside.signalling.train_paths import (
    TrainPath,
    blocks_ahead,
    free_path,
    is_held,
    start_of,
)

# Seconds off its path at which a train with no windows to keep has strayed.
_STRAYED_IF_FREE = 15.0
# Seconds. New plans any more often would come faster than a driver can act on them.
_REPLAN_EVERY = 10.0


class Foreseen(NamedTuple):
    conflict: Succession
    resolved: bool


class Dispatcher:
    """For one day's running. `midnight` is its beginning, in seconds since 1970."""

    def __init__(
        self, network: Network, patterns: ServicePatterns, midnight: float, seconds: float
    ) -> None:
        self.network = network
        self.midnight = midnight
        self._patterns = patterns
        self._limits = SearchLimits(seconds=seconds)
        self.resolution = Resolution(Rulebook(network), [], [])
        self.paths: dict[str, TrainPath] = {}
        self.contacts = {
            service.name: Contact(tuple(span.section for span in service.spans(service.routes[0])))
            for service in network.services
        }
        self._situation = TrafficSituation(network, patterns, midnight, self.contacts)
        # Both as they were when the plan was made.
        self._out_of_reach: set[str] = set()
        self._heard_by_then: set[str] = set()
        self._punctual: dict[str, TrainPath] = {}
        self._planned_at = -math.inf
        self._outdated = True

    def restrict(self, restrictions: Sequence[Restriction]) -> None:
        """They lie on the network's main line, and go out with the next report."""
        self._situation.restrict(restrictions)
        self._outdated = True

    def hear(self, name: str, status: Status) -> dict[str, Dispatch]:
        """The plans to send, by train."""
        contact = self.contacts[name]
        if contact.status and 0 < contact.status.time - status.time < SILENT:
            return {}
        service = self.network.service(name)
        contact.hear(status)
        self._situation.note(service, status)
        now = status.time - self.midnight
        may_replan = abs(now - self._planned_at) >= _REPLAN_EVERY
        if self._outdated or (may_replan and self._needs_new_plan(service, status, now)):
            self._replan(now)
        return {
            other: plan
            for other, each in self.contacts.items()
            if (plan := each.news(status.time, reporting=other == name))
        }

    def lateness(self, name: str) -> float | None:
        """Seconds behind the timetable at its last report."""
        status = self.contacts[name].status
        service = self.network.service(name)
        if status is None or status.position is None:
            return None
        if name not in self._punctual:
            self._punctual[name] = free_path(replace(service, late=0.0), self._patterns.of(service))
        return behind(
            self._punctual[name],
            Present(status.time - self.midnight, status.position, status.speed),
        )

    def foreseen(self, now: float) -> list[Foreseen]:
        """The first conflict ahead for each pair of trains, the open ones first."""
        still_open = _first_ahead(self.resolution.conflicts, now)
        every = _first_ahead(self.resolution.conflicts_before, now) | still_open
        found = [Foreseen(conflict, pair not in still_open) for pair, conflict in every.items()]
        return sorted(found, key=lambda each: each.resolved)

    def _needs_new_plan(self, service: Service, status: Status, now: float) -> bool:
        running = {path.service.name for path in self.resolution.paths}
        lost_or_found = self._situation.out_of_reach(now) ^ self._out_of_reach
        # A cab that is heard for the first time can now be given other tracks.
        is_new = len(service.routes) > 1 and service.name not in self._heard_by_then
        if lost_or_found & running or (is_new and service.name in running):
            return True
        if status.position is None or has_arrived(service, status):
            return False
        wanted = self.contacts[service.name].wanted
        if wanted is None:
            return service.calls[0].depart - now < HORIZON
        off = behind(wanted.path, Present(now, status.position, status.speed))
        return abs(off) > (STRAYED if wanted.dispatch.reason else _STRAYED_IF_FREE)

    def _replan(self, now: float) -> None:
        self._planned_at = now
        self._outdated = False
        self._out_of_reach = self._situation.out_of_reach(now)
        self._heard_by_then = {name for name, each in self.contacts.items() if each.status}
        self.resolution = resolve(
            self._situation.as_now(now, self.paths), self._patterns, self._limits
        )
        self.paths |= {path.service.name: path for path in self.resolution.paths}
        instructions = instructions_of(self.resolution.rulebook, self.resolution.paths)
        for name, contact in self.contacts.items():
            contact.wanted = self._plan(name, instructions[name]) if name in instructions else None

    def _plan(self, name: str, own: Instructions) -> TrainPlan:
        """A cab that is out of reach was planned with the windows that it has, and is offered those."""
        path = self.paths[name]
        in_use = self.contacts[name].in_use
        if name in self._out_of_reach:
            plan = in_use.dispatch._replace(version=0) if in_use else Dispatch()
        else:
            advised = _crossing_advice(path, self.resolution.conflicts)
            plan = own.as_dispatch(self.midnight)._replace(advised=advised)
            if advised and not plan.reason:
                plan = plan._replace(reason="train ahead")
        restrictions = self._situation.restrictions_for(
            self.network.service(name), path.pattern.route
        )
        return TrainPlan(plan._replace(restrictions=restrictions), path)


def _first_ahead(conflicts: list[Succession], now: float) -> dict[frozenset[str], Succession]:
    ahead = [each for each in conflicts if each.first.end > now]
    latest_first = sorted(ahead, key=lambda each: -each.second.begin)
    return {frozenset((each.first.train, each.second.train)): each for each in latest_first}


def _crossing_advice(path: TrainPath, conflicts: Sequence[Succession]) -> tuple[Restriction, ...]:
    """Where no window can part two trains, the speed at which to approach the signal."""
    service = path.service
    pattern = path.pattern
    start, speed, now = start_of(service, pattern)
    free_from = {
        second.section: first.end for first, second, _ in conflicts if second.train == service.name
    }
    reach = pattern.marks[start.leg + 1]
    blocks = [
        each for each in blocks_ahead(service, pattern) if not is_held(service, pattern, each)
    ]
    if start.leg + 1 in service.halts and blocks[0].claim.leg > start.leg:
        # The cab knows nothing of an added stop. To it, that is a signal which is still at danger.
        free_from[blocks[0].section] = path.time_at(blocks[0].claim) - blocks[0].lead
        reach = math.inf
    for block in blocks:
        ahead = start.position + SHORTEST_LEG < block.signal < reach
        if speed and ahead and block.section in free_from:
            clears_in = free_from[block.section] + block.section.blocking.setup - now
            to_signal = pattern.up_to(start.leg, block.signal)
            slow = _approach_speed(to_signal, Start(start.position, speed), clears_in)
            return (slow.facing(pattern.direction),) if slow else ()
    return ()


def _approach_speed(to_signal: LegModel, start: Start, clears_in: float) -> Restriction | None:
    least_speed = to_signal.physics.rules.least_speed
    starts, targets = approach(to_signal, start, clears_in, least_speed).orders
    for target, end in zip(targets.tolist(), [*starts[1:].tolist(), to_signal.end], strict=True):
        if 0 < target < LINE_SPEED:
            # A restriction binds until the tail has left it.
            until = max(end - to_signal.train.length, to_signal.start + 1)
            return Restriction(to_signal.start, until, target)
    return None
