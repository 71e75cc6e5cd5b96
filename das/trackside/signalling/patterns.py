"""A kind of train on one route with its stops: its legs, and its blocks along them."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby, pairwise

import numpy as np

from das.errors import at_place
from das.model.line import Line, Restriction
from das.model.network import Service
from das.model.settings import Settings
from das.model.stretches import Stretch
from das.model.track import Route, Section, Span
from das.model.train import Train
from das.planning.leg_model import SHORTEST_LEG, LegModel
from das.planning.table import Table, fastest_run
from das.planning.trace import Trace
from das.trackside.signalling.blocks import JUST, Block, Point

# m/s². Signals are sighted as if even the weakest brakes on the steepest fall gave this much.
_LEAST_BRAKING = 0.05


@dataclass(frozen=True, eq=False)
class SharedLeg:
    """Routes with the same limits on a leg share it, and with it its table and its runs."""

    model: LegModel
    table_of: Callable[[LegModel], Table]

    @cached_property
    def fastest(self) -> Trace:
        return fastest_run(self.model)

    @cached_property
    def table(self) -> Table:
        return self.table_of(self.model)


@dataclass(frozen=True, eq=False)
class ServicePattern:
    """Services with the same train, route and stops share one."""

    route: Route
    train: Train
    direction: int
    marks: tuple[float, ...]
    settings: Settings
    legs: tuple[SharedLeg, ...]

    @cached_property
    def leg_models(self) -> list[LegModel]:
        return [leg.model for leg in self.legs]

    @cached_property
    def fastest(self) -> list[Trace]:
        return [leg.fastest for leg in self.legs]

    @property
    def tables(self) -> list[Table]:
        return [leg.table for leg in self.legs]

    @cached_property
    def braking(self) -> float:
        """A deceleration that the train reaches anywhere on its route. Signals are sighted by it."""
        forces = self.leg_models[0].physics.forces
        steepest = min(leg_model.physics.track.slope.min() for leg_model in self.leg_models)
        weakest = forces.friction + forces.electric.min() + steepest
        return float(max(min(forces.deceleration, weakest), _LEAST_BRAKING))

    def braking_distance(self, speed: float) -> float:
        return speed**2 / (2 * self.braking)

    def up_to(self, leg: int, signal: float) -> LegModel:
        """A leg that ends at a signal at danger."""
        return _cut_short(self.leg_models[leg], signal)

    def leg_from(self, position: float) -> int:
        """The leg on which a train moves on from a position."""
        return min(max(bisect_right(self.marks, position + JUST / 10) - 1, 0), len(self.marks) - 2)

    def heading(self, section: Section) -> int:
        """1 if the train runs up the section's own line, and −1 if down."""
        return self.direction * self.route.sections[section].sense

    def opposes(self, other: "ServicePattern") -> bool:
        """The two run over some section in opposite directions."""
        shared = (section for section in self.route.sections if section in other.route.sections)
        return any(self.heading(section) != other.heading(section) for section in shared)

    def section_at(self, position: float) -> Section:
        """That of a head which stands there."""
        return self.route.spans(self.direction, position, math.inf)[0].section

    def braking_point(self, trace: Trace, signal: float) -> float:
        """Where a train on this run must begin to brake so as to stand at the signal."""
        stands_at = np.maximum.accumulate(trace.positions + trace.speeds**2 / (2 * self.braking))
        return float(
            np.interp(signal, stands_at + 1e-9 * np.arange(len(stands_at)), trace.positions)
        )

    @cached_property
    def blocks(self) -> list[Block]:
        marks = self.marks
        blocks: list[Block] = []
        last_signal = -np.inf
        for span in self.route.spans(self.direction, marks[0], marks[-1]):
            clear = self._clearing_point(span)
            if blocks and not span.section.signalled:
                blocks.append(blocks[-1]._replace(section=span.section, clear=clear))
                continue
            claim = self._claiming_point(span, last_signal)
            if blocks:
                claim = max(claim, blocks[-1].claim)
            blocks.append(Block(span.section, max(span.entry, marks[0]), claim, clear))
            last_signal = span.entry
        return blocks

    @cached_property
    def signals(self) -> list[tuple[Block, ...]]:
        """The blocks that each signal admits a train to."""
        by_signal = groupby(self.blocks, key=lambda block: (block.signal, block.claim))
        return [tuple(blocks) for _, blocks in by_signal]

    def _clearing_point(self, span: Span) -> Point:
        tail_out = span.exit + self.train.length + span.section.blocking.clearing
        cleared = min(max(tail_out, self.marks[0] + JUST), self.marks[-1])
        return Point(bisect_left(self.marks, cleared) - 1, cleared)

    def _claiming_point(self, span: Span, last_signal: float) -> Point:
        leg = self.leg_from(span.entry)
        approach = span.section.blocking.approach
        distant_signal = last_signal if approach is None else span.entry - approach
        seen = min(distant_signal, self.braking_point(self.fastest[leg], span.entry))
        # A train that stops before the signal anyway needs it only when it leaves.
        return Point(leg, float(max(seen, self.marks[leg])))


@lru_cache(1024)
def _cut_short(leg_model: LegModel, end: float) -> LegModel:
    return leg_model.between(min(leg_model.start, end - 2 * SHORTEST_LEG), end)


class ServicePatterns:
    """Makes each distinct pattern once."""

    def __init__(
        self, settings: Settings, table_of: Callable[[LegModel], Table] = Table.build
    ) -> None:
        self._settings = settings
        self._table_of = table_of
        self._legs: dict[tuple[object, ...], SharedLeg] = {}
        self._known: dict[tuple[object, ...], ServicePattern] = {}

    def of(self, service: Service, route: Route | None = None) -> ServicePattern:
        route = route or service.routes[0]
        key = (route, service.train, service.direction, service.marks)
        if key not in self._known:
            legs = self.legs_of(service, route.base, route.limits)
            self._known[key] = ServicePattern(*key, self._settings, legs)
        return self._known[key]

    def legs_of(
        self, service: Service, line: Line, limits: Collection[Restriction]
    ) -> tuple[SharedLeg, ...]:
        with at_place(f"train '{service.name}'"):
            return tuple(
                self._leg(service, line, limits, start, end)
                for start, end in pairwise(service.marks)
            )

    def _leg(
        self,
        service: Service,
        line: Line,
        limits: Collection[Restriction],
        start: float,
        end: float,
    ) -> SharedLeg:
        direction = service.direction
        under_train = Stretch(start - service.train.length - 1, end + 1).facing(direction)
        binding = frozenset(
            each for each in limits if under_train.overlaps(Stretch(each.start, each.end))
        )
        key = (line, binding, service.train, direction, start, end)
        if key not in self._legs:
            facing = line.restricted(binding).facing(direction)
            model = LegModel.build(facing, service.train, start, end, self._settings)
            self._legs[key] = SharedLeg(model, self._table_of)
        return self._legs[key]
