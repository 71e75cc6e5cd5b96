"""What became of each train in a traffic simulation. docs/traffic.md explains the fields."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from das.model.network import Network, Service
from das.model.results import NOT_IN_JSON, ONLY_IF_SET
from das.model.track import Route
from das.model.units import KWH, clock_text
from das.trackside.signalling.blocking_times import BlockingTime, blocking_times
from das.trackside.signalling.train_paths import Occupation, TimeDistance, free_path, weighted
from das.trackside.traffic.movement import Movement
from das.trackside.traffic.simulation import Traffic

# More lines in a diagram cannot be told apart.
_MOST_DRAWN = 150
# Seconds of delay that do not make one train fare worse than another.
_SLIGHT_DELAY = 5


@dataclass(frozen=True)
class CallDelay:
    name: str
    delay_s: float


@dataclass(frozen=True)
class TrainOutcome:
    train: str
    route: str
    # Both are None for a train that never arrives.
    arrive: str | None
    delay_s: float | None
    signal_checks: int
    signal_stops: int
    energy_kwh: float
    calls: list[CallDelay]


class DrawnTrain(NamedTuple):
    service: Service
    route: Route
    as_run: TimeDistance
    alone: TimeDistance
    occupations: list[Occupation]


@dataclass(frozen=True)
class TrafficResult:
    arrived: int
    deadlock: list[str]
    delay_s: float
    signal_checks: int
    signal_stops: int
    energy_kwh: float
    weighted_delay_s: float
    trains: list[TrainOutcome]
    blocking_times: list[BlockingTime] | None = field(metadata=ONLY_IF_SET)
    network: Network = field(metadata=NOT_IN_JSON)
    advised: bool = field(metadata=NOT_IN_JSON)
    # Those that fared worst, if a diagram is wanted.
    drawn: list[DrawnTrain] = field(metadata=NOT_IN_JSON)


def worst_first(train: TrainOutcome) -> tuple[bool, float]:
    arrived = train.delay_s is not None
    return arrived, -max(train.delay_s or 0, _SLIGHT_DELAY) - train.signal_checks


def traffic_result(
    traffic: Traffic, with_diagram: bool, with_blocking_times: bool = False
) -> TrafficResult:
    trains = [_outcome(train) for train in traffic.trains.values()]
    worst = sorted(trains, key=worst_first)[:_MOST_DRAWN] if with_diagram else []
    occupations = (each for train in traffic.trains.values() for each in train.occupations)
    return TrafficResult(
        arrived=traffic.finished,
        deadlock=traffic.stuck,
        delay_s=round(sum(max(train.delay_s or 0, 0) for train in trains), 1),
        signal_checks=sum(train.signal_checks for train in trains),
        signal_stops=sum(train.signal_stops for train in trains),
        energy_kwh=round(sum(train.energy_kwh for train in trains), 2),
        weighted_delay_s=round(sum(map(_weighted_delay, traffic.trains.values())), 1),
        trains=trains,
        blocking_times=blocking_times(occupations) if with_blocking_times else None,
        network=traffic.network,
        advised=traffic.advised,
        drawn=[_drawn(traffic.trains[each.train], traffic.advised) for each in worst],
    )


def _weighted_delay(train: Movement) -> float:
    delays = (time - train.service.due(call) for call, time in train.arrivals.items())
    return weighted(train.service, delays)


def _drawn(train: Movement, advised: bool) -> DrawnTrain:
    alone = free_path(train.service, train.pattern, advised, thorough=False)
    return DrawnTrain(
        train.service, train.pattern.route, train.graph, alone.graph, train.occupations
    )


def _outcome(train: Movement) -> TrainOutcome:
    calls = train.service.calls
    delays = [
        CallDelay(calls[call].name, round(time - calls[call].arrive, 1))
        for call, time in train.arrivals.items()
        if time > -math.inf
    ]
    return TrainOutcome(
        train=train.service.name,
        route=train.pattern.route.name,
        arrive=clock_text(train.arrivals[train.leg]) if train.finished else None,
        delay_s=delays[-1].delay_s if train.finished else None,
        signal_checks=train.checks,
        signal_stops=train.stops,
        energy_kwh=round(train.energy / KWH, 2),
        calls=delays,
    )
