"""Several trains in closed loop under block signalling: each with its cab, receiver and driver."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from random import Random
from typing import NamedTuple

from das.model.frame import Frame
from das.model.network import RESTART, Network, Service
from das.model.units import KWH
from das.onboard.loop import Loop
from das.simulation.drivers import Obedient, Situation
from das.simulation.receiver import Receiver
from das.simulation.ride import Ride
from das.trackside.signalling.blocks import JUST, Block, Point
from das.trackside.signalling.interlocking import Interlocking
from das.trackside.signalling.patterns import ServicePattern
from das.trackside.signalling.rulebook import Rulebook

# Metres short of a signal at which a driver stops, and m/s below which the train is as good as there.
_SHORT = 5.0
_CRAWL = 1.5
# A cab is switched on this long before its departure.
_EARLY = 40
# When nothing has moved for this long, nothing will.
_STUCK = 2 * 3600


@dataclass(frozen=True)
class DrivenOutcome:
    """What came of one train. The delay is None if it never arrived."""

    train: str
    delay_s: float | None
    signal_checks: int
    signal_stops: int
    energy_kwh: float


class _Pending(NamedTuple):
    """A block whose signal clears at a time."""

    time: float
    block: Block


class SignalObeying(Obedient):
    """Follows the advice, but never past a signal at danger."""

    def __init__(self, pattern: ServicePattern) -> None:
        super().__init__(reaction=pattern.settings.reaction_s)
        self.authority = math.inf
        self.may_leave = -math.inf
        self.checked_by: set[float] = set()
        self.stopped_at: set[float] = set()
        self.pattern = pattern
        self._stands_until = -math.inf

    def target(self, situation: Situation) -> float | None:
        wanted = super().target(situation)
        train = situation.train
        if self.authority in self.stopped_at:
            self._stands_until = situation.now + RESTART
        if situation.now < (self.may_leave if train.at_platform else self._stands_until):
            return None
        if self.authority >= self.pattern.marks[train.leg + 1] - JUST or wanted is None:
            return wanted
        allowed = self._allowed(train.leg, train.position + train.speed)
        if allowed < _CRAWL:
            if not train.at_platform:
                self.stopped_at.add(self.authority)
                train.speed = 0.0
            return None
        if allowed < train.speed:
            self.checked_by.add(self.authority)
            return allowed
        return min(wanted, allowed) if allowed < train.speed + 2 else wanted

    def _allowed(self, leg: int, position: float) -> float:
        """By the same braking curve as in `traffic`. The limits are left to the advice."""
        to_signal = self.pattern.up_to(leg, self.authority - _SHORT)
        return (
            to_signal.ceiling_at(position) if position >= to_signal.stop_curve_start else math.inf
        )


class SimulatedCab:
    """Its own times are seconds since 1970, and those of the interlocking count from `midnight`."""

    def __init__(
        self, service: Service, pattern: ServicePattern, interlocking: Interlocking
    ) -> None:
        trip = service.trip(pattern.route, interlocking.rulebook.network.timezone)
        self.service = service
        self.claims = interlocking.place(service, pattern)
        self._interlocking = interlocking
        self.driver = SignalObeying(pattern)
        self.loop = Loop(trip, pattern.tables, pattern.settings)
        self.ride = Ride(
            trip,
            self.driver,
            self.loop.step,
            Receiver(trip, Random(service.name)),
            late=service.late,
        )
        self.ride.now = self.begins = round(self.ride.schedule.departures[0]) - _EARLY
        self.midnight = self.ride.schedule.departures[0] - service.calls[0].depart
        self.frame: Frame | None = None
        self.ended = False
        self._moments = iter(self.ride)
        self._arrived = 0
        # A second ago.
        self._last_speed = 0.0
        # When each of the first sections that it holds, and has cleared, is released.
        self._releases: deque[float] = deque()
        self._clearing: deque[_Pending] = deque()

    def reroute(self, pattern: ServicePattern) -> None:
        """Onto other tracks, unless the signals have been cleared for the old ones already."""
        given = self.claims.next_signal
        old, new = (
            [block.section for blocks in each.signals[:given] for block in blocks]
            for each in (self.claims.pattern, pattern)
        )
        if old == new:
            self.claims.pattern = pattern
            self.driver.pattern = pattern
            self.claims.keeps = self.claims.keeps and pattern.blocks[-1].section

    def step(self, now: float) -> None:
        self._report_arrival()
        self._release(now)
        self._claim(now)
        self.driver.may_leave = max(self._ready_by_rules(), self._starting_signal_seen())
        self.driver.authority = self._authority(now)
        self._last_speed = self.ride.train.speed
        if moment := next(self._moments, None):
            self.frame = moment.frame
        self.ended = moment is None and self.claims.next_to_release is None

    def _report_arrival(self) -> None:
        arrivals = self.ride.train.arrivals
        if len(arrivals) > self._arrived:
            self._arrived = len(arrivals)
            self._interlocking.arrive(self.claims, self._arrived, arrivals[-1] - self.midnight)

    def _ready_by_rules(self) -> float:
        train = self.ride.train
        if train.finished or not train.at_platform:
            return -math.inf
        return self._interlocking.departure(self.claims, train.leg) + self.midnight

    def _starting_signal_seen(self) -> float:
        """A train that needs a signal as it leaves waits for that at its platform."""
        train = self.ride.train
        if train.finished or not train.at_platform:
            return -math.inf
        here = Point(train.leg, self.claims.pattern.marks[train.leg])
        if any(block.claim <= here for block in self.claims.next_blocks):
            return math.inf
        given = (since + block.lead for block, since in self.claims.held if block.claim == here)
        return max(given, default=-math.inf) + self.midnight

    def _release(self, now: float) -> None:
        here = Point(self.ride.train.leg, self.ride.train.position)
        for block, _ in islice(self.claims.held, len(self._releases), None):
            if block.clear > here:
                break
            self._releases.append(now + block.lag)
        while self.claims.next_to_release and self._releases and self._releases[0] <= now:
            self._releases.popleft()
            self._interlocking.release(self.claims, now - self.midnight)

    def _claim(self, now: float) -> None:
        while (blocks := self.claims.next_blocks) and self._needs(blocks[0], now):
            if self._interlocking.request(self.claims, now - self.midnight):
                return
            self._clearing.append(_Pending(now + blocks[0].section.blocking.setup, blocks[0]))
        self._interlocking.withdraw(self.claims)

    def _authority(self, now: float) -> float:
        """The position of the first signal that is at danger."""
        while self._clearing and self._clearing[0].time <= now:
            self._clearing.popleft()
        if self._clearing:
            return self._clearing[0].block.signal
        blocks = self.claims.next_blocks
        return blocks[0].signal if blocks else math.inf

    def _needs(self, block: Block, now: float) -> bool:
        train = self.ride.train
        if not train.at_platform or block.claim.leg != train.leg:
            gaining = max(train.speed - self._last_speed, 0) * block.lead / 2
            ahead = train.position + (train.speed + gaining) * block.lead
            return block.claim <= Point(train.leg, ahead)
        held_until = self.loop.dispatch.held_until(self.service.calls[train.leg].position)
        leaves = max(now, self.ride.doors_close(), held_until, self._ready_by_rules())
        to_claim = self.claims.pattern.fastest[train.leg].time_at(block.claim.position)
        return now + block.lead >= leaves + to_claim

    def outcome(self) -> DrivenOutcome:
        train = self.ride.train
        return DrivenOutcome(
            train=self.service.name,
            delay_s=round(self.ride.delays[-1], 1) if train.finished else None,
            signal_checks=len(self.driver.checked_by | self.driver.stopped_at),
            signal_stops=len(self.driver.stopped_at),
            energy_kwh=round(train.energy / KWH, 2),
        )


class ClosedLoop:
    """Iterate over it to run it, a second at a time. Signals serve the first train to come."""

    def __init__(self, network: Network, patterns: Sequence[ServicePattern]) -> None:
        interlocking = Interlocking(Rulebook(network))
        self.cabs = [
            SimulatedCab(service, pattern, interlocking)
            for service, pattern in zip(network.services, patterns, strict=True)
        ]

    def __iter__(self) -> Iterator[float]:
        now = moved_at = min(cab.begins for cab in self.cabs)
        while (running := [cab for cab in self.cabs if not cab.ended]) and now < moved_at + _STUCK:
            for cab in running:
                if now >= cab.begins:
                    cab.step(now)
                if cab.ride.train.speed > 0 or now < cab.begins + cab.service.late:
                    moved_at = now
            yield now
            now += 1
