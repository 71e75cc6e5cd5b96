"""A whole network under block signalling, from event to event (after Bavafa-Toosi).

Undisturbed running is looked up: trains of one kind share their runs and the times at which these
claim and clear each section. Only a train that a signal has slowed is integrated anew.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

from das.model.network import RESTART, Network
from das.planning.driving import Start
from das.progress import Progress, unreported
from das.trackside.signalling.blocks import Block
from das.trackside.signalling.interlocking import Interlocking, Obstruction
from das.trackside.signalling.patterns import ServicePatterns
from das.trackside.signalling.route_setting import unplanned_routes
from das.trackside.signalling.rulebook import Rulebook
from das.trackside.signalling.train_paths import run_from, start_of
from das.trackside.traffic.movement import Movement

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
    def __init__(self, network: Network, patterns: ServicePatterns, advised: bool) -> None:
        self.network = network
        self.advised = advised
        rulebook = Rulebook(network)
        routes = unplanned_routes(rulebook, patterns)
        self._interlocking = Interlocking(rulebook)
        self.trains = {
            service.name: Movement(
                self._interlocking.place(service, patterns.of(service, routes[service.name]))
            )
            for service in network.services
        }
        self._events: list[_Appointment] = []
        self._numbers = count()
        self._now = -math.inf
        # By the name of the train that they wait for, in the order in which they came.
        self._waiting: dict[str, list[Movement]] = defaultdict(list)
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
        block = train.claims.next_to_release
        if block and (cleared := self._cleared(train, block)) <= due.time:
            due = _Due(cleared, self._release)
        if due.time < math.inf:
            self._add(_Due(max(due.time, self._now), due.action), train, train.turn)

    def _add(self, due: _Due, train: Movement, turn: int | None) -> None:
        heapq.heappush(
            self._events, _Appointment(due.time, next(self._numbers), due.action, train, turn)
        )

    def _next_move(self, train: Movement) -> _Due:
        if train.finished and (last := train.claims.next_to_release):
            return _Due(train.ready + last.lag, self._release)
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
        for feeder in self._interlocking.awaited(train.claims, train.leg):
            self._wait_for(feeder, train)
        return max(train.ready, self._interlocking.departure(train.claims, train.leg))

    def _wait_for(self, other: str, train: Movement) -> None:
        if train not in self._waiting[other]:
            self._waiting[other].append(train)

    def _request(self, train: Movement) -> None:
        block, *_ = train.claims.next_blocks
        obstruction = self._interlocking.request(train.claims, self._now)
        if obstruction is None:
            self._grant(train, block)
            return
        if obstruction.train:
            self._wait_for(obstruction.train, train)
        elif obstruction.until < math.inf:
            self._add(_Due(obstruction.until, self._wake), train, turn=None)
        self._refuse(train, obstruction, block.signal)

    def _refuse(self, train: Movement, obstruction: Obstruction, signal: float) -> None:
        train.waiting_for = obstruction
        if train.trace and not train.braking:
            train.face_danger(signal)
        self._schedule(train)

    def _grant(self, train: Movement, block: Block) -> None:
        train.waiting_for = None
        clears = self._now + block.section.blocking.setup
        if train.trace is None:
            train.ready = max(train.ready, self._now + block.lead)
        elif train.braking and train.braking.begins < clears:
            self._run_on(train, clears)
        else:
            train.braking = None
        self._schedule(train)
        if before := self._interlocking.rulebook.formed_by.get(train.service.name):
            # Those who waited for its platform now wait for this train.
            self._wake_all(self.trains[before.name])

    def _run_on(self, train: Movement, clears: float) -> None:
        """The signal clears in front of a train that has begun to brake."""
        releases = {block: self._cleared(train, block) for block, _ in train.claims.held}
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
        self._interlocking.arrive(train.claims, train.leg, self._now)
        if train.finished:
            train.ready = self._now
            self.finished += 1
        else:
            train.ready = self._now + train.service.least_dwell(train.leg)
        self._schedule(train)
        self._wake_all(train)

    def _release(self, train: Movement) -> None:
        self._interlocking.release(train.claims, self._now)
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
    blocks = train.claims.next_blocks
    return blocks[0] if blocks and blocks[0].claim.leg <= train.leg else None


def _why_stuck(train: Movement) -> str:
    held = train.claims.held
    where = f"stands in {held[-1].block.section.name}" if held else "cannot enter"
    what = train.waiting_for.words if train.waiting_for else "a connection"
    return f"{train.service.name} {where} and waits for {what}"
