"""Running time, capacity, robustness and energy, over the trains' supplements (Scheepmaker 2022, 6.3)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, pairwise, product

import numpy as np
from numpy.typing import NDArray

from das.errors import InputError
from das.model.map_matching import Indices
from das.model.network import Network, Service
from das.model.results import NOT_IN_JSON
from das.model.units import KWH, Floats
from das.planning.run import plan_run
from das.progress import Progress, unreported
from das.trackside.signalling.patterns import ServicePattern, ServicePatterns
from das.trackside.signalling.train_paths import TrainPath
from das.trackside.studies.capacity import headway

# The Pareto front costs the square of this.
MOST_COMBINATIONS = 40_000
# Even two supplements for each of more trains give too many.
_MOST_TRAINS = 16
# The columns of a study's objectives.
_RUNNING, _CYCLE, _BUFFER, _ENERGY = range(4)
_HOUR = 3600
# More buffer time is better; of the others, less.
_SENSES = np.array([1, 1, -1, 1])


@dataclass(frozen=True)
class Compromise:
    """One choice of a supplement for each train, and what comes of it."""

    supplements_percent: list[float]
    running_time_s: float
    cycle_time_s: float
    buffer_time_s: float
    energy_kwh: float
    cycles_an_hour: int
    pareto: bool


@dataclass(frozen=True)
class TradeoffResult:
    trains: list[str]
    by_weighted_sum: Compromise
    by_distance: Compromise
    combinations: list[Compromise]
    # The number of further combinations, whose cycle does not fit into an hour.
    left_out: int
    # The best for each objective by itself, in the order of their fields.
    extremes: list[Compromise] = field(metadata=NOT_IN_JSON)


@dataclass(frozen=True)
class TradeoffStudy:
    trains: list[str]
    # One row for each combination: each train's supplement in percent, and the four objectives.
    supplements: Floats
    objectives: Floats
    cycles_an_hour: Floats
    left_out: int = 0

    @cached_property
    def pareto(self) -> NDArray[np.bool_]:
        costs = (self.objectives * _SENSES).round(3)
        best = np.ones(len(self.objectives), bool)
        for index in np.argsort(costs.sum(axis=1)):
            if best[index]:
                best &= ~(
                    np.all(costs >= costs[index], axis=1) & np.any(costs > costs[index], axis=1)
                )
        return best

    def by_weighted_sum(self, weights: Sequence[float]) -> int:
        """Cycle and buffer time are scaled to the size of the running time; a kWh counts as a second."""
        scales = 1 / np.mean(self.objectives / self.objectives[:, [_RUNNING]], axis=0)
        scales[_ENERGY] = 1
        return self._least(self.objectives @ (_SENSES * scales * weights))

    def by_distance(self, weights: Sequence[float]) -> int:
        """The nearest to the ideal, with each objective scaled to its range."""
        costs = self.objectives * _SENSES
        shares = (costs - costs.min(axis=0)) / np.maximum(np.ptp(costs, axis=0), 1e-9)
        return self._least(shares**2 @ np.asarray(weights))

    def _least(self, values: Floats) -> int:
        return int(np.where(self.pareto, values, np.inf).argmin())

    def result(self, weights: Sequence[float]) -> TradeoffResult:
        every = [self._combination(row) for row in range(len(self.objectives))]
        return TradeoffResult(
            self.trains,
            every[self.by_weighted_sum(weights)],
            every[self.by_distance(weights)],
            every,
            self.left_out,
            [every[self.by_distance(only)] for only in np.eye(len(_SENSES)).tolist()],
        )

    def _combination(self, row: int) -> Compromise:
        running, cycle, buffer, energy = self.objectives[row].round(1).tolist()
        percents = self.supplements[row].round(3).tolist()
        cycles = int(self.cycles_an_hour[row])
        return Compromise(percents, running, cycle, buffer, energy, cycles, bool(self.pareto[row]))


def _path(service: Service, pattern: ServicePattern, percent: float) -> TrainPath:
    traces = plan_run(
        pattern.tables, sum(trace.seconds for trace in pattern.fastest) * (1 + percent / 100)
    )
    spans = [
        trace.seconds + call.depart - call.arrive
        for trace, call in zip(traces[:-1], service.calls[1:], strict=False)
    ]
    return TrainPath(
        replace(service, standing=False),
        pattern,
        tuple(np.cumsum([0, *spans]).tolist()),
        tuple(traces),
    )


def supplements_between(least: float, most: float, step: float) -> Floats:
    """Both ends included, whatever the rounding."""
    return np.arange(least, most + step / 100, step)


def tradeoff_study(
    network: Network,
    patterns: ServicePatterns,
    percents: Floats,
    progress: Progress = unreported,
    regenerating: bool = True,
) -> TradeoffStudy:
    """The trains follow each other in the order of their departures, again and again."""
    services = sorted(network.services, key=lambda service: service.calls[0].depart)
    if len(services) > _MOST_TRAINS or len(percents) ** len(services) > MOST_COMBINATIONS:
        raise InputError(
            f"{len(services)} trains with {len(percents)} supplements each give over "
            f"{MOST_COMBINATIONS:,} combinations. Choose trains with --only, or a larger --step."
        )
    _check_following([patterns.of(service) for service in services], services)
    paths: list[list[TrainPath]] = []
    for service in services:
        paths.append([])
        for percent in percents.tolist():
            progress("Planning runs", sum(map(len, paths)), len(services) * len(percents))
            paths[-1].append(_path(service, patterns.of(service), percent))
    choices = np.array(list(product(range(len(percents)), repeat=len(services))))
    running = _sums(paths, choices, lambda path: sum(trace.seconds for trace in path.traces))
    energy = _sums(
        paths, choices, lambda path: (path.energy if regenerating else _drawn(path)) / KWH
    )
    cycle, least_buffer = _cycle_times(paths, choices)
    fits = cycle <= _HOUR
    if not fits.any():
        raise InputError(
            f"one cycle of these trains takes at least {cycle.min():,.0f} s, and does not fit into "
            "an hour. Choose fewer trains with --only."
        )
    cycles = np.floor(_HOUR / cycle[fits])
    buffer = _HOUR / cycles - cycle[fits] + least_buffer
    return TradeoffStudy(
        [service.name for service in services],
        percents[choices[fits]],
        np.column_stack([running[fits], cycle[fits], buffer, energy[fits]]),
        cycles,
        left_out=int(np.count_nonzero(~fits)),
    )


def _check_following(patterns: Sequence[ServicePattern], services: Sequence[Service]) -> None:
    for (ours, first), (theirs, second) in combinations(zip(patterns, services, strict=True), 2):
        if ours.opposes(theirs):
            raise InputError(
                f"'{first.name}' and '{second.name}' run against each other, but in this study "
                "trains follow each other. Choose those of one direction with --only."
            )


def _drawn(path: TrainPath) -> float:
    """Joules for traction at the pantograph, with nothing taken off for braking."""
    train = path.service.train
    work = sum(np.maximum(trace.forces, 0) @ np.diff(trace.positions) for trace in path.traces)
    return float(work) * train.inertia / train.traction_efficiency


def _sums(
    paths: list[list[TrainPath]], choices: Indices, figure: Callable[[TrainPath], float]
) -> Floats:
    """Over the trains, for each row of choices."""
    figures = np.array([[figure(path) for path in own] for own in paths])
    return np.asarray(figures[np.arange(len(paths)), choices].sum(axis=1))


def _cycle_times(paths: list[list[TrainPath]], choices: Indices) -> tuple[Floats, float]:
    """For each row of choices, and the seconds of buffer that every one of them includes."""
    cycle = np.zeros(len(choices))
    buffer = 0.0
    for leader, follower in pairwise([*range(len(paths)), 0]):
        gaps = [[headway(first, second) for second in paths[follower]] for first in paths[leader]]
        if (usual := gaps[0][0]) is None:
            raise InputError(
                f"'{paths[leader][0].service.name}' and '{paths[follower][0].service.name}' share "
                "no section. Choose the trains of one corridor with --only."
            )
        seconds = np.array([[gap.seconds if gap else 0 for gap in row] for row in gaps])
        cycle += seconds[choices[:, leader], choices[:, follower]]
        buffer += usual.critical.blocking.buffer
    return cycle, buffer
