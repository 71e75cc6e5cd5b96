"""A trip's tables boiled down to what a driver can carry on paper."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from das.model.frame import Advice
from das.model.line import Line
from das.model.results import NOT_IN_JSON
from das.model.settings import Strategy
from das.model.stretches import Stretch
from das.model.trip import Trip
from das.model.units import KMH, KWH, clock_text, rounded
from das.planning.leg_model import LegModel
from das.planning.legs import windows_within
from das.planning.run import plan_leg
from das.planning.table import Table
from das.planning.trace import Trace
from das.planning.wording import Cue, cues, orders_in

# A card gives places to this many metres. A limit so near the next step is named by that step.
_SAME_PLACE = 10.0


@dataclass(frozen=True)
class LowerLimit:
    at_m: int
    limit_kmh: float


@dataclass(frozen=True)
class CardStep:
    advice: Advice
    at_m: int
    target_kmh: float | None
    # Those that the train runs into before the next step.
    lower_limits: list[LowerLimit]


@dataclass(frozen=True)
class CardRow:
    """How to drive a leg after leaving so many seconds late."""

    late_s: float
    steps: list[CardStep]
    delay_s: float
    energy_kwh: float


@dataclass(frozen=True)
class CardLeg:
    from_: str
    depart: str
    to: str
    arrive: str
    # Empty where the line forbids advice on a part of the leg.
    rows: list[CardRow]


@dataclass(frozen=True)
class Card:
    trip: str
    legs: list[CardLeg]
    train: str = field(metadata=NOT_IN_JSON)
    line: Line = field(metadata=NOT_IN_JSON)


def card_of(
    trip: Trip, tables: Sequence[Table], strategy: Strategy, delays: Sequence[float]
) -> Card:
    legs = []
    for leg, (origin, destination) in enumerate(trip.legs):
        way = Stretch(origin.position, destination.position).facing(1)
        withheld = any(each.stretch.overlaps(way) for each in trip.line.no_advice)
        rows = [_row(trip, leg, tables[leg], strategy, late) for late in delays if not withheld]
        depart = clock_text(origin.depart)
        arrive = clock_text(destination.arrive)
        legs.append(CardLeg(origin.name, depart, destination.name, arrive, rows))
    return Card(trip.name, legs, trip.train.name, trip.line)


def _row(trip: Trip, leg: int, table: Table, strategy: Strategy, late: float) -> CardRow:
    origin, destination = trip.legs[leg]
    leg_model = table.leg_model
    seconds = destination.arrive - origin.depart - late
    windows = windows_within(
        trip.route_windows, leg_model.start, leg_model.end, origin.depart + late
    )
    advice = cues(plan_leg(table, seconds, strategy, windows))
    as_worded = Trace.of(leg_model, orders_in(advice))
    ends = [*(cue.position for cue in advice[1:]), leg_model.end]
    return CardRow(
        late_s=late,
        steps=[
            _step(cue, end, leg_model, trip.direction)
            for cue, end in zip(advice, ends, strict=True)
        ],
        delay_s=rounded(as_worded.seconds - seconds, 1),
        energy_kwh=round(as_worded.energy / KWH, 2),
    )


def _step(cue: Cue, end: float, leg_model: LegModel, direction: int) -> CardStep:
    limits = leg_model.limits.points(cue.position, end - _SAME_PLACE)
    lower = [
        LowerLimit(round(direction * position), round(limit / KMH, 1))
        for (_, before), (position, limit) in pairwise(limits)
        if limit < before
    ]
    target_kmh = cue.speed and round(cue.speed / KMH, 1)
    return CardStep(cue.advice, round(direction * cue.position), target_kmh, lower)
