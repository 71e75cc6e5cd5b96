"""A train's path in time and distance, and the times for which it blocks each section."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from das.model.network import Present, Service
from das.model.route_choice import formed_by
from das.model.settings import Strategy
from das.model.track import Section
from das.model.units import Floats
from das.planning.driving import Start
from das.planning.landing import Goal
from das.planning.legs import Leg
from das.planning.physics import LINE_SPEED
from das.planning.run import plan_leg
from das.planning.table import Table
from das.planning.trace import Trace, flat_out
from das.trackside.signalling.blocks import JUST, Block, Point
from das.trackside.signalling.patterns import ServicePattern

# Seconds within which an arrival is on time.
PUNCTUAL = 1.0

# A train slower than this, in m/s, stands. Within so many metres of a call, it stands at that.
STANDS_UNDER = 0.5
AT_PLATFORM = 100.0


class Outset(NamedTuple):
    """Where a train is to be planned from, its speed there, and the soonest that it can move."""

    point: Point
    speed: float
    time: float


class TimeDistance(NamedTuple):
    """Metres of the route, and the times at which the head of a train passes them."""

    positions: Floats
    times: Floats


class Occupation(NamedTuple):
    """A blocking time."""

    section: Section
    train: str
    begin: float
    end: float


@dataclass(frozen=True, eq=False)
class TrainPath:
    """The legs that a train still has to run, each with the time at which it begins."""

    service: Service
    pattern: ServicePattern
    begins: tuple[float, ...]
    traces: tuple[Trace, ...]

    @property
    def first_leg(self) -> int:
        return len(self.pattern.leg_models) - len(self.traces)

    @property
    def start(self) -> Point:
        return Point(self.first_leg, float(self.traces[0].positions[0]))

    def time_at(self, point: Point) -> float:
        if point < self.start:
            return -math.inf
        leg = point.leg - self.first_leg
        return self.begins[leg] + self.traces[leg].time_at(point.position)

    @cached_property
    def occupations(self) -> list[Occupation]:
        return [self._occupation(block) for block in blocks_ahead(self.service, self.pattern)]

    def _occupation(self, block: Block) -> Occupation:
        held = is_held(self.service, self.pattern, block)
        begin = -math.inf if held else self.time_at(block.claim) - block.lead
        end = self.time_at(block.clear) + block.lag
        return Occupation(block.section, self.service.name, begin, end)

    @property
    def arrivals(self) -> list[float]:
        return [
            begin + trace.seconds for begin, trace in zip(self.begins, self.traces, strict=True)
        ]

    @property
    def departures(self) -> dict[int, float]:
        """By call, without the one that it has left already."""
        begins = dict(enumerate(self.begins, self.first_leg))
        if self.start.position > self.pattern.marks[self.first_leg] or self.traces[0].speeds[0]:
            del begins[self.first_leg]
        return begins

    @property
    def delays(self) -> list[float]:
        return [
            time - self.service.due(call)
            for call, time in enumerate(self.arrivals, self.first_leg + 1)
        ]

    @property
    def weighted_delay(self) -> float:
        return weighted(self.service, self.delays)

    @property
    def energy(self) -> float:
        return sum(trace.energy for trace in self.traces)

    @property
    def graph(self) -> TimeDistance:
        positions = [trace.positions for trace in self.traces]
        times = [begin + trace.times for begin, trace in zip(self.begins, self.traces, strict=True)]
        return TimeDistance(
            self.pattern.direction * np.concatenate(positions), np.concatenate(times)
        )

    def present_at(self, time: float) -> Present:
        leg = max(bisect_left(self.begins, time) - 1, 0)
        trace = self.traces[leg]
        state = trace.state_at(min(max(time - self.begins[leg], 0), trace.seconds))
        return Present(time, self.pattern.direction * state.position, state.speed)

    def later(self, seconds: float) -> "TrainPath":
        return replace(self, begins=tuple(begin + seconds for begin in self.begins))


def weighted(service: Service, delays: Iterable[float]) -> float:
    return service.priority * sum(delay for delay in delays if delay > PUNCTUAL)


def start_of(service: Service, pattern: ServicePattern) -> Outset:
    marks = pattern.marks
    first_ready = service.calls[0].depart + service.late
    if (present := service.present) is None:
        return Outset(Point(0, marks[0]), 0.0, first_ready)
    position = min(max(pattern.direction * present.position, marks[0]), marks[-1] - 1)
    nearest = min(range(len(marks) - 1), key=lambda call: abs(marks[call] - position))
    if present.speed < STANDS_UNDER and abs(marks[nearest] - position) < AT_PLATFORM:
        ready = service.earliest(nearest) if nearest else first_ready
        return Outset(Point(nearest, marks[nearest]), 0.0, max(present.time, ready))
    leg = pattern.leg_from(position)
    position = min(position, marks[leg + 1] - 1)
    speed = min(present.speed, pattern.leg_models[leg].ceiling_at(position))
    return Outset(Point(leg, position), speed, present.time)


def blocks_ahead(service: Service, pattern: ServicePattern) -> list[Block]:
    """A train that is past a claiming point, but can still stop, needs that block only when it cannot."""
    start, speed, _ = start_of(service, pattern)

    def as_needed(block: Block) -> Block:
        if block.claim >= start:
            return block
        last_chance = max(block.signal - pattern.braking_distance(speed), start.position)
        return block._replace(claim=Point(start.leg, last_chance))

    return [as_needed(block) for block in pattern.blocks if block.clear > start]


def is_held(service: Service, pattern: ServicePattern, block: Block) -> bool:
    """The train is in the block already, or too close to stop before it."""
    start, speed, _ = start_of(service, pattern)
    if start == Point(0, pattern.marks[0]) and speed == 0:
        return service.standing and block in pattern.signals[0]
    stands_at = start.position + pattern.braking_distance(speed)
    return block.signal < stands_at - JUST and block.claim <= start


@lru_cache(4096)
def advised_run(table: Table, seconds: float, thorough: bool) -> Trace:
    """Trains that are given the same time on the same leg share one run."""
    return plan_leg(table, seconds, thorough=thorough)


def run_from(
    pattern: ServicePattern, leg: int, start: Start, seconds: float | None, thorough: bool = False
) -> Trace:
    """On advice if the seconds are given, or else flat out."""
    leg_model = pattern.leg_models[leg]
    whole = start == Start(leg_model.start)
    if seconds is None or (whole and seconds <= pattern.fastest[leg].seconds):
        return (
            pattern.fastest[leg] if whole else Trace.of(leg_model, flat_out(start.position), start)
        )
    if whole:
        # To the whole second, so that trains share their runs, and rather early than late.
        return advised_run(pattern.legs[leg].table, float(math.floor(seconds + 0.3)), thorough)
    rest = Leg(pattern.legs[leg].table, leg_model, start, LINE_SPEED, Goal(leg_model.end, seconds))
    return Trace.of(leg_model, rest.plan(Strategy.OPTIMAL, thorough).draft.orders, start)


def free_path(
    service: Service, pattern: ServicePattern, advised: bool = True, thorough: bool = True
) -> TrainPath:
    """The path of a train that has the network to itself."""
    (first, position), speed, time = start_of(service, pattern)
    begins = []
    traces = []
    for leg in range(first, len(pattern.leg_models)):
        begins.append(time)
        seconds = service.calls[leg + 1].arrive - time if advised else None
        traces.append(run_from(pattern, leg, Start(position, speed), seconds, thorough))
        position = pattern.marks[leg + 1]
        speed = 0.0
        time = max(
            service.earliest(leg + 1), time + traces[-1].seconds + service.least_dwell(leg + 1)
        )
    return TrainPath(service, pattern, tuple(begins), tuple(traces))


def by_section(occupations: Iterable[Occupation]) -> dict[Section, list[Occupation]]:
    """In the order in which the trains pass."""
    found = defaultdict(list)
    for occupation in sorted(occupations, key=lambda each: (each.begin, each.end)):
        found[occupation.section].append(occupation)
    return found


def arrivals_of(paths: Iterable[TrainPath]) -> dict[tuple[str, str], float]:
    """By train and stop of its timetable."""
    return {
        (path.service.name, path.service.calls[call].name): time
        for path in paths
        for call, time in enumerate(path.arrivals, path.first_leg + 1)
        if call not in path.service.halts
    }


def occupations_of(paths: Sequence[TrainPath]) -> list[Occupation]:
    by_train = {path.service.name: path.occupations for path in paths}
    return with_platforms_kept(formed_by(path.service for path in paths), by_train)


def with_platforms_kept(
    forming: Mapping[str, Service], by_train: Mapping[str, Sequence[Occupation]]
) -> list[Occupation]:
    """A train that forms another keeps its platform until that one takes it over."""
    own = {name: list(occupations) for name, occupations in by_train.items()}
    for name, before in forming.items():
        kept = own[before.name][-1]
        own[before.name][-1] = kept._replace(end=max(kept.end, own[name][0].begin))
    return [occupation for each in own.values() for occupation in each]
