"""A whole network under block signalling, from event to event (after Bavafa-Toosi).

Undisturbed running is looked up: trains of one kind share their runs and the times at which these
claim and clear each section. Only a train that a signal has slowed is integrated anew.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

from das.errors import InputError
from das.model.network import RESTART, Closure, Connection, Departure, Network, Route, Service
from das.planning.driving import Start
from das.progress import Progress, unreported
from das.trackside.signalling.blocks import Block
from das.trackside.signalling.interlocking import Interlocking, Obstruction
from das.trackside.signalling.patterns import ServicePatterns
from das.trackside.signalling.train_paths import Occupation, is_held, run_from, start_of
from das.trackside.traffic.movement import Held, Movement

Action = Callable[[Movement], None]


class _Due(NamedTuple):
    time: float
    action: Action


class _Appointment(NamedTuple):
    time: float
    # Events at the same time keep the order in which they were made.
    number: int
    action: Action
    train: Movement
    # It is void once the train's own turn has moved on. None is never void.
    turn: int | None


class Traffic:
    def __init__(
        self,
        network: Network,
        patterns: ServicePatterns,
        advised: bool,
        closures: Sequence[Closure] = (),
    ) -> None:
        self.network = network
        self.advised = advised
        self.closures = closures
        self._interlocking = Interlocking(network, closures)
        self.trains = {
            service.name: Movement(service, patterns.of(service, _open_route(service, closures)))
            for service in network.services
        }
        self._events: list[_Appointment] = []
        self._numbers = count()
        self._now = -math.inf
        # By the name of the train that they wait for, in the order in which they came.
        self._waiting: dict[str, list[Movement]] = defaultdict(list)
        self._rules: dict[tuple[str, str], list[Connection | Departure]] = defaultdict(list)
        rules: list[Connection | Departure] = [*network.connections, *network.departures]
        for rule in rules:
            self._rules[rule.train, rule.stop].append(rule)
        self.finished = 0

    def run(self, progress: Progress = unreported) -> "Traffic":
        """Until nothing can move: then every train has arrived, or the rest are deadlocked."""
        for train in self.trains.values():
            self._place(train)
        reported = 0
        while self._events:
            event = heapq.heappop(self._events)
            self._now = event.time
            if event.turn in (None, event.train.turn):
                event.action(event.train)
            if self.finished > reported:
                reported = self.finished
                progress("Running trains", reported, len(self.trains))
        for train in self.trains.values():
            if train.braking:
                train.brake_until(max(self._now, train.braking.stands_at))
            train.occupations += [
                Occupation(block.section, train.service.name, since, math.inf)
                for block, since in train.held
            ]
        return self

    @property
    def stuck(self) -> list[str]:
        """A sentence for each train that will never arrive."""
        return [_why_stuck(train) for train in self.trains.values() if not train.finished]

    def _place(self, train: Movement) -> None:
        service = train.service
        pattern = train.pattern
        start, speed, train.ready = start_of(service, pattern)
        train.leg = start.leg
        train.arrivals = dict.fromkeys(range(1, start.leg + 1), -math.inf)
        for blocks in pattern.signals:
            if not is_held(service, pattern, blocks[0]):
                break
            train.next_signal += 1
            for block in blocks:
                self._interlocking.passed(service, block.section)
            for block in (block for block in blocks if block.clear > start):
                if holder := self._interlocking.holders.get(block.section):
                    raise InputError(
                        f"'{holder.name}' and '{service.name}' both begin in section "
                        f"'{block.section.name}', or too close to stop before it. Move one."
                    )
                self._take(train, block)
        if start.position > pattern.marks[start.leg] or speed:
            self._now = train.ready
            self._set_out(train, train.ready, Start(start.position, speed))
            self._now = -math.inf
        self._schedule(train)

    def _schedule(self, train: Movement) -> None:
        """Put the train's next event on the heap."""
        train.turn += 1
        due = self._next_move(train)
        if train.waiting_for and due.action == self._request:
            # It is woken by what it waits for.
            due = due._replace(time=math.inf)
        if train.held and (cleared := self._cleared(train, train.held[0].block)) <= due.time:
            due = _Due(cleared, self._release)
        if due.time < math.inf:
            self._add(_Due(max(due.time, self._now), due.action), train, train.turn)

    def _add(self, due: _Due, train: Movement, turn: int | None) -> None:
        heapq.heappush(
            self._events, _Appointment(due.time, next(self._numbers), due.action, train, turn)
        )

    def _next_move(self, train: Movement) -> _Due:
        if train.finished and train.held:
            return _Due(train.ready + train.held[0].block.lag, self._release)
        if train.finished or train.braking:
            return _Due(math.inf, self._request)
        block = _next_block(train)
        if train.trace is None:
            leaves = self._departure(train)
            if block and block.claim.position <= train.pattern.marks[train.leg]:
                return _Due(leaves - block.lead, self._request)
            return _Due(leaves, self._depart)
        if block:
            return _Due(train.time_at(block.claim.position) - block.lead, self._request)
        return _Due(train.began + train.trace.seconds, self._arrive)

    def _cleared(self, train: Movement, block: Block) -> float:
        leg, position = block.clear
        if leg < train.leg:
            on_arrival = position >= train.pattern.marks[leg + 1]
            return train.arrivals[leg + 1] + block.lag if on_arrival else self._now
        if leg == train.leg and train.trace:
            return train.time_at(position) + block.lag
        return math.inf

    def _departure(self, train: Movement) -> float:
        """The soonest that the timetable and the rules let it leave, as far as is known now."""
        call = train.service.calls[train.leg]
        leaves = train.ready
        latest = math.inf
        waits = []
        for rule in self._rules.get((train.service.name, call.name), ()):
            if isinstance(rule, Departure):
                leaves = max(leaves, rule.earliest)
                latest = min(latest, rule.latest)
            elif feeder := self.trains.get(rule.feeder):
                stop = [each.name for each in feeder.service.calls].index(rule.stop)
                arrived = feeder.arrivals.get(stop, math.inf) if stop else -math.inf
                waits.append(min(arrived + rule.least, call.depart + rule.most))
                if arrived == math.inf and train not in self._waiting[rule.feeder]:
                    self._waiting[rule.feeder].append(train)
        return max(leaves, min(max(waits, default=leaves), latest))

    def _take(self, train: Movement, block: Block) -> None:
        self._interlocking.take(train.service, block.section)
        train.held.append(Held(block, self._now))

    def _request(self, train: Movement) -> None:
        blocks = train.pattern.signals[train.next_signal]
        sections = [block.section for block in blocks]
        if obstruction := self._interlocking.obstruction(train.service, sections):
            if train not in self._waiting[obstruction.train]:
                self._waiting[obstruction.train].append(train)
            self._refuse(train, obstruction, blocks[0].signal)
        elif closure := self._interlocking.closure(sections, self._now):
            words = f"section {closure.section.name}, which is closed"
            self._refuse(train, Obstruction(train.service.name, words), blocks[0].signal)
            if closure.end < math.inf:
                self._add(_Due(closure.end, self._wake), train, turn=None)
        else:
            self._grant(train, blocks)

    def _refuse(self, train: Movement, obstruction: Obstruction, signal: float) -> None:
        train.waiting_for = obstruction
        if train.trace and not train.braking:
            train.face_danger(signal)
        self._schedule(train)

    def _grant(self, train: Movement, blocks: Sequence[Block]) -> None:
        train.waiting_for = None
        for block in blocks:
            self._take(train, block)
        train.next_signal += 1
        clears = self._now + blocks[0].section.blocking.setup
        if train.trace is None:
            train.ready = max(train.ready, self._now + blocks[0].lead)
        elif train.braking and train.braking.begins < clears:
            self._run_on(train, clears)
        else:
            train.braking = None
        self._schedule(train)

    def _run_on(self, train: Movement, clears: float) -> None:
        """The signal clears in front of a train that has begun to brake."""
        releases = {block: self._cleared(train, block) for block, _ in train.held}
        start = train.brake_until(clears)
        self._set_out(train, clears if start.speed else clears + RESTART, start)
        # Points that it has passed while braking keep the times that they were passed at.
        train.passing = train.passing | {
            block.clear.position: time - block.lag - train.began
            for block, time in releases.items()
            if block.clear.leg == train.leg
            and block.clear.position <= start.position
            and time < math.inf
        }

    def _set_out(self, train: Movement, time: float, start: Start) -> None:
        seconds = train.service.calls[train.leg + 1].arrive - time if self.advised else None
        train.set_out(time, run_from(train.pattern, train.leg, start, seconds))

    def _depart(self, train: Movement) -> None:
        self._set_out(train, self._now, Start(train.pattern.marks[train.leg]))
        self._schedule(train)

    def _arrive(self, train: Movement) -> None:
        train.end_run(math.inf)
        train.leg += 1
        train.arrivals[train.leg] = self._now
        if train.finished:
            train.ready = self._now
            self.finished += 1
        else:
            dwelt = self._now + train.service.least_dwell(train.leg)
            train.ready = max(train.service.calls[train.leg].depart, dwelt)
        self._schedule(train)
        self._wake_all(train)

    def _release(self, train: Movement) -> None:
        block, since = train.held.popleft()
        self._interlocking.release(block.section)
        train.occupations.append(Occupation(block.section, train.service.name, since, self._now))
        self._schedule(train)
        self._wake_all(train)

    def _wake_all(self, train: Movement) -> None:
        for other in self._waiting.pop(train.service.name, ()):
            self._wake(other)

    def _wake(self, train: Movement) -> None:
        if train.waiting_for:
            self._request(train)
        elif not train.finished:
            self._schedule(train)


def _next_block(train: Movement) -> Block | None:
    """The first block behind the next signal, if that is claimed on the leg in hand."""
    signals = train.pattern.signals
    if train.next_signal == len(signals):
        return None
    block, *_ = signals[train.next_signal]
    return block if block.claim.leg <= train.leg else None


def _why_stuck(train: Movement) -> str:
    where = f"stands in {train.held[-1].block.section.name}" if train.held else "cannot enter"
    what = train.waiting_for.words if train.waiting_for else "a connection"
    return f"{train.service.name} {where} and waits for {what}"


def _open_route(service: Service, closures: Sequence[Closure]) -> Route:
    """The usual route, unless a closure falls into its time and another route avoids that."""
    begin = service.calls[0].depart
    end = service.calls[-1].arrive + service.late
    closed = {
        closure.section for closure in closures if closure.start < end and closure.end > begin
    }
    routes = service.routes
    usual = service.routes[0]
    if present := service.present:
        # It can change only to a route that it is on, head and tail.
        places = present.position, present.position - service.direction * service.train.length
        routes = tuple(
            route
            for route in routes
            if all(
                service.section_at(route, place) is service.section_at(usual, place)
                for place in places
            )
        )
    return next((route for route in routes if closed.isdisjoint(route.sections)), usual)
