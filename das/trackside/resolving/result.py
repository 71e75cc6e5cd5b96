"""A resolved plan: what it asks of each train, and what it costs. docs/resolving.md has the fields."""

from dataclasses import dataclass, field

from das.errors import InputError
from das.model.network import Network, Service
from das.model.results import NOT_IN_JSON, ONLY_IF_SET
from das.model.units import KWH, clock_text
from das.progress import Progress, unreported
from das.trackside.resolving.instructions import Instructions, instructions_of
from das.trackside.resolving.plan_summary import (
    HoldSummary,
    WindowSummary,
    hold_summaries,
    window_summaries,
)
from das.trackside.resolving.resolver import Resolution
from das.trackside.signalling.blocking_times import BlockingTime, blocking_times
from das.trackside.signalling.conflicts import Rule
from das.trackside.signalling.patterns import ServicePatterns
from das.trackside.signalling.train_paths import TrainPath, occupations_of
from das.trackside.traffic.closed_loop import DrivenOutcome
from das.trackside.traffic.result import CallDelay, traffic_result
from das.trackside.traffic.simulation import Traffic


@dataclass(frozen=True)
class AddedStop:
    section: str
    at_m: float
    arrive: str
    depart: str


@dataclass(frozen=True)
class PlannedTrain:
    train: str
    route: str
    depart: str
    arrive: str
    delay_s: float
    energy_kwh: float
    alone_kwh: float
    # The first of `added_stops`, for programs that know of only one.
    added_stop: AddedStop | None
    added_stops: list[AddedStop]
    # The sections that it takes in place of its usual ones.
    other_tracks: list[str]
    calls: list[CallDelay]
    reason: str
    windows: list[WindowSummary]
    holds: list[HoldSummary]


@dataclass(frozen=True)
class OpenConflict:
    section: str
    trains: list[str]
    rule: Rule


@dataclass(frozen=True)
class FirstComeFirstServed:
    """The same trains with no plan. If some never arrive, delay and energy have no figure."""

    never_arrive: list[str]
    weighted_delay_s: float | None
    energy_kwh: float | None
    signal_checks: int
    signal_stops: int


@dataclass(frozen=True)
class ResolveResult:
    conflicts_before: int
    conflicts: list[OpenConflict]
    weighted_delay_s: float
    least_delay_s: float
    energy_kwh: float
    alone_kwh: float
    over_alone_kwh: float
    complete: bool
    gap_percent: float
    first_come_first_served: FirstComeFirstServed | None
    trains: list[PlannedTrain]
    blocking_times: list[BlockingTime]
    driven: list[DrivenOutcome] | None = field(metadata=ONLY_IF_SET)
    resolution: Resolution = field(metadata=NOT_IN_JSON)


def first_come_first_served(
    network: Network, patterns: ServicePatterns, progress: Progress = unreported
) -> FirstComeFirstServed | None:
    """None if two trains begin in one section, which no signalling can run on from."""
    try:
        traffic = Traffic(network, patterns, advised=True)
    except InputError:
        return None
    run = traffic_result(traffic.run(progress), with_diagram=False)
    stuck = [train.train for train in run.trains if train.arrive is None]
    return FirstComeFirstServed(
        never_arrive=stuck,
        weighted_delay_s=None if stuck else run.weighted_delay_s,
        energy_kwh=None if stuck else run.energy_kwh,
        signal_checks=run.signal_checks,
        signal_stops=run.signal_stops,
    )


def resolve_result(
    resolution: Resolution,
    unplanned: FirstComeFirstServed | None,
    driven: list[DrivenOutcome] | None = None,
) -> ResolveResult:
    instructions = instructions_of(resolution.rulebook, resolution.paths)
    trains = [
        _planned(path, alone, instructions[path.service.name])
        for path, alone in zip(resolution.paths, resolution.unresolved, strict=True)
    ]
    return ResolveResult(
        conflicts_before=len(resolution.conflicts_before),
        conflicts=[
            OpenConflict(second.section.name, [first.train, second.train], rule)
            for first, second, rule in resolution.conflicts
        ],
        weighted_delay_s=round(resolution.delay, 1),
        least_delay_s=round(min(resolution.least_delay, resolution.delay), 1),
        energy_kwh=round(sum(train.energy_kwh for train in trains), 2),
        alone_kwh=round(sum(train.alone_kwh for train in trains), 2),
        over_alone_kwh=round(sum(train.energy_kwh - train.alone_kwh for train in trains), 2),
        complete=resolution.complete,
        gap_percent=round(100 * resolution.gap, 1),
        first_come_first_served=unplanned,
        trains=trains,
        blocking_times=blocking_times(occupations_of(resolution.paths)),
        driven=driven,
        resolution=resolution,
    )


def _planned(path: TrainPath, alone: TrainPath, instructions: Instructions) -> PlannedTrain:
    service = path.service
    added = _added_stops(service)
    return PlannedTrain(
        train=service.name,
        route=path.pattern.route.name,
        depart=clock_text(path.begins[0]),
        arrive=clock_text(path.arrivals[-1]),
        delay_s=round(path.delays[-1], 1),
        energy_kwh=round(path.energy / KWH, 2),
        alone_kwh=round(alone.energy / KWH, 2),
        added_stop=next(iter(added), None),
        added_stops=added,
        other_tracks=[
            block.section.name
            for block in path.pattern.blocks
            if block.section not in alone.pattern.route.sections
        ],
        calls=[
            CallDelay(service.calls[call].name, round(delay, 1))
            for call, delay in enumerate(path.delays, path.first_leg + 1)
            if call not in service.halts
        ],
        reason=instructions.reason,
        windows=window_summaries(instructions.windows),
        holds=hold_summaries(instructions.holds),
    )


def _added_stops(service: Service) -> list[AddedStop]:
    return [
        AddedStop(call.name, call.position, clock_text(call.arrive), clock_text(call.depart))
        for call in (service.calls[halt] for halt in sorted(service.halts))
    ]
