"""A train on one route with its stops: the points at which it is timed, and what seconds are worth."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby, pairwise, starmap
from typing import NamedTuple

import numpy as np

from das.model.network import Service
from das.model.track import Section
from das.model.units import KWH, Floats
from das.planning.sharing import paces_of
from das.planning.sweep import PRICES, ROWS
from das.planning.table import Table
from das.trackside.resolving.through_windows import path_through
from das.trackside.signalling.blocks import Block, Point
from das.trackside.signalling.patterns import ServicePattern
from das.trackside.signalling.train_paths import (
    TrainPath,
    blocks_ahead,
    free_path,
    is_held,
    start_of,
)

# From the fastest run down, the rows between which energy is taken to be linear in time.
_ROWS = np.array([ROWS, 39, 33, 28, 22, 12])
_SLOPES = np.array([PRICES[min((fast + slow) // 2, ROWS - 1)] for fast, slow in pairwise(_ROWS)])
# Of the time that the least speed would take, the share that can be counted on.
_SLOWEST = 0.8


class Claim(NamedTuple):
    """A block, with the numbers of its two points. It has no first if the train holds it already."""

    block: Block
    first: int | None
    last: int


class TimeBudget(NamedTuple):
    """From one point to the next: seconds beyond the least time, with the kWh that each saves."""

    seconds: Floats
    savings: Floats


@dataclass(frozen=True, eq=False)
class RouteOption:
    service: Service
    pattern: ServicePattern

    @cached_property
    def alone(self) -> TrainPath:
        if self.service.keeps_to is None:
            return free_path(self.service, self.pattern)
        return path_through(self.service, self.pattern, self.service.keeps_to)

    @cached_property
    def quickest(self) -> TrainPath:
        """Flat out, unless it cannot be told to."""
        if self.service.keeps_to is None:
            return free_path(self.service, self.pattern, advised=False)
        return self.alone

    @cached_property
    def points(self) -> list[Point]:
        start = start_of(self.service, self.pattern).point
        marks = self.pattern.marks
        stops = (Point(leg, marks[leg + end]) for leg in range(len(marks) - 1) for end in (0, 1))
        blocking = (
            point
            for block in blocks_ahead(self.service, self.pattern)
            for point in (block.claim, block.clear)
        )
        return sorted({start, *(point for point in (*stops, *blocking) if point > start)})

    @cached_property
    def numbers(self) -> dict[Point, int]:
        return {point: number for number, point in enumerate(self.points)}

    @cached_property
    def claims(self) -> dict[Section, Claim]:
        def first(block: Block) -> int | None:
            held = is_held(self.service, self.pattern, block)
            return None if held else self.numbers.get(block.claim, 0)

        return {
            block.section: Claim(block, first(block), self.numbers[block.clear])
            for block in blocks_ahead(self.service, self.pattern)
        }

    @cached_property
    def arrivals(self) -> dict[int, int]:
        """By the number of a point, the call at which the train arrives there."""
        ends = enumerate(self.pattern.marks[1:])
        return {
            self.numbers[end]: end.leg + 1 for end in starmap(Point, ends) if end in self.numbers
        }

    @cached_property
    def departures(self) -> dict[int, int]:
        """Likewise, the call that it leaves."""
        marks = self.pattern.marks
        return {self.numbers[Point(call, marks[call])]: call for call in self.quickest.departures}

    @cached_property
    def least_times(self) -> list[float]:
        """From each point to the next."""
        traces = dict(enumerate(self.quickest.traces, self.quickest.first_leg))
        found: list[float] = []
        for leg, points in groupby(self.points, key=lambda point: point.leg):
            found += np.diff(traces[leg].times_at([point.position for point in points])).tolist()
            found.append(self.service.least_dwell(leg + 1))
        return found[:-1]

    @cached_property
    def budgets(self) -> list[TimeBudget | None]:
        """From each point to the next. None is a dwell."""
        found: list[TimeBudget | None] = []
        for leg, points in groupby(self.points, key=lambda point: point.leg):
            positions = tuple(point.position for point in points)
            found += [*_budgets(self.pattern.legs[leg].table, positions), None]
        return found[:-1]


@lru_cache(1024)
def _budgets(table: Table, positions: tuple[float, ...]) -> list[TimeBudget]:
    paces = paces_of(table, np.array(positions))[:, _ROWS]
    leg_model = table.leg_model
    crawling = np.maximum(
        _SLOWEST * np.diff(positions) / leg_model.physics.rules.least_speed, paces[:, -1]
    )
    savings = np.append(_SLOPES * leg_model.train.inertia / KWH, 0)
    return [
        TimeBudget(np.diff(np.append(pace, slowest)), savings)
        for pace, slowest in zip(paces, crawling, strict=True)
    ]
