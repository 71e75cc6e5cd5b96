"""Least headways, UIC 406 compression, and the four axes of the capacity balance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from das.errors import InputError
from das.model.network import DrivingStyle, Network, Section
from das.model.results import NOT_IN_JSON
from das.model.units import KMH, KWH, Floats
from das.progress import Progress, unreported
from das.trackside.signalling.patterns import ServicePatterns
from das.trackside.signalling.train_paths import TrainPath, by_section, free_path, occupations_of

# One period of a timetable has fewer, and more would take minutes to plan.
MOST_TRAINS = 500


class Headway(NamedTuple):
    """The least time between two departures, buffer included, and the section that sets it."""

    first: str
    second: str
    seconds: float
    critical: Section


class Compression(NamedTuple):
    period: float
    paths: list[TrainPath]


class _Spacing(NamedTuple):
    """Seconds from one train's blocking to the next one's, which may be in the next period."""

    leader: int
    follower: int
    periods: int
    seconds: float


@dataclass(frozen=True)
class LeastHeadway:
    first: str
    second: str
    least_s: float
    critical_section: str


@dataclass(frozen=True)
class Scenario:
    """A timetable driven in one manner, each train as if it were alone. See docs/studies.md."""

    name: str
    period_s: float
    occupation_s: float
    occupation_percent: float
    cycle_time_s: float
    trains_per_hour: float
    mean_speed_kmh: float
    heterogeneity: float
    stability: float
    energy_kwh: float
    headways: list[LeastHeadway]
    network: Network = field(metadata=NOT_IN_JSON)
    # Pushed together with their buffers, and followed by the first of the next period.
    cycle: list[TrainPath] = field(metadata=NOT_IN_JSON)


@dataclass(frozen=True)
class CapacityResult:
    scenarios: list[Scenario]


def headway(first: TrainPath, second: TrainPath) -> Headway | None:
    """Scheepmaker 2022, equation 6.12. None if the trains share no section."""
    begins = {each.section: each.begin - second.begins[0] for each in second.occupations}
    needs = [
        Headway(
            first.service.name,
            second.service.name,
            end - first.begins[0] + section.blocking.buffer - begins[section],
            section,
        )
        for section, _, _, end in first.occupations
        if section in begins
    ]
    return max(needs, key=lambda need: need.seconds, default=None)


def in_order(paths: Sequence[TrainPath]) -> list[TrainPath]:
    return sorted(paths, key=lambda path: path.begins[0])


def headways(paths: Sequence[TrainPath]) -> list[Headway]:
    """From each train to the next of its direction, and from the last to the next period's first."""
    found: list[Headway | None] = []
    for direction in (1, -1):
        ordered = in_order([path for path in paths if path.pattern.direction == direction])
        found += map(headway, ordered, [*ordered[1:], *ordered[:1]])
    return list(filter(None, found))


def compressed(paths: Sequence[TrainPath], with_buffers: bool) -> Compression:
    """The shortest period into which the paths fit, each shifted whole and in its order everywhere.

    Where paths as they stand cross in conflict, no shift mends that, and they are put one after another.
    """
    ordered = in_order(paths)
    for by_departure in (False, True):
        if found := _pushed_together(ordered, list(_gaps(ordered, by_departure, with_buffers))):
            return found
    raise InputError(
        "the paths cannot be compressed. "
        "Check that no train stands on the network from the beginning."
    )


def _gaps(ordered: list[TrainPath], by_departure: bool, with_buffers: bool) -> Iterator[_Spacing]:
    numbers = {path.service.name: number for number, path in enumerate(ordered)}
    for section, users in by_section(occupations_of(ordered)).items():
        if by_departure:
            users.sort(key=lambda each: numbers[each.train])
        buffer = section.blocking.buffer if with_buffers else 0.0
        for first, second in pairwise([*users, users[0]]):
            seconds = second.begin - first.end - buffer
            periods = 1 if second is users[0] else 0
            yield _Spacing(numbers[first.train], numbers[second.train], periods, seconds)


def _pushed_together(ordered: list[TrainPath], gaps: list[_Spacing]) -> Compression | None:
    """A linear programme, whose variables are each path's shift and then the period."""
    count = len(ordered)
    # The leader's shift, less the follower's and any period between them, may use up the gap.
    terms = [
        (row, variable, factor)
        for row, gap in enumerate(gaps)
        for variable, factor in ((gap.leader, 1), (gap.follower, -1), (count, -gap.periods))
    ]
    rows, variables, factors = zip(*terms, strict=True)
    matrix = coo_array((factors, (rows, variables)), shape=(len(gaps), count + 1))
    room = [gap.seconds for gap in gaps]
    # The period is what counts; among equals, each train goes as early as it can.
    costs = np.append(np.full(count, 1e-4 / count), 1)
    bounds = [(ordered[0].begins[0] - path.begins[0], None) for path in ordered] + [(0, None)]
    found = linprog(costs, matrix, room, bounds=bounds)
    if not found.success:
        return None
    *shifts, period = found.x.tolist()
    return Compression(period, list(map(TrainPath.later, ordered, shifts)))


def heterogeneity(paths: Sequence[TrainPath], period: float) -> float:
    """After Landex (Kaeslin and Gerber 2013, 3.20), over the headways of each direction in turn."""

    def evenness(times: list[float]) -> Floats:
        gaps = np.maximum(np.diff(times, append=times[0] + period), 1e-9)
        return np.asarray(np.minimum(gaps / np.roll(gaps, 1), np.roll(gaps, 1) / gaps))

    products: list[float] = []
    for direction in (1, -1):
        if own := [path for path in paths if path.pattern.direction == direction]:
            leaving = evenness(sorted(path.begins[0] for path in own))
            arriving = evenness(sorted(path.arrivals[-1] for path in own))
            products += (leaving * arriving).tolist()
    return 1 - float(np.mean(products))


def free_paths(
    network: Network, patterns: ServicePatterns, advised: bool, progress: Progress = unreported
) -> list[TrainPath]:
    if len(network.services) > MOST_TRAINS:
        raise InputError(
            f"{len(network.services):,} trains are more than the {MOST_TRAINS} that can be "
            "compressed. Give one period of the timetable, or choose trains with --only."
        )
    paths: list[TrainPath] = []
    for service in network.services:
        progress("Planning runs", len(paths), len(network.services))
        paths.append(free_path(replace(service, standing=False), patterns.of(service), advised))
    return paths


def scenario_of(name: str, network: Network, paths: Sequence[TrainPath]) -> Scenario:
    period = network.period
    occupation = compressed(paths, with_buffers=False).period
    cycle = compressed(paths, with_buffers=True)
    speeds = [
        (path.pattern.marks[-1] - path.pattern.marks[0]) / (path.arrivals[-1] - path.begins[0])
        for path in paths
    ]
    return Scenario(
        name=name,
        period_s=period,
        occupation_s=round(occupation, 1),
        occupation_percent=round(100 * occupation / period, 1),
        cycle_time_s=round(cycle.period, 1),
        trains_per_hour=round(len(paths) * 3600 / period, 2),
        mean_speed_kmh=round(float(np.mean(speeds)) / KMH, 1),
        heterogeneity=round(heterogeneity(paths, period), 3),
        stability=round(1 - occupation / period, 3),
        energy_kwh=round(sum(path.energy for path in paths) / KWH, 2),
        headways=[
            LeastHeadway(first, second, round(seconds, 1), critical.name)
            for first, second, seconds, critical in headways(paths)
        ],
        network=network,
        cycle=[*cycle.paths, cycle.paths[0].later(cycle.period)],
    )


def capacity_study(
    networks: Sequence[tuple[str, Network]],
    styles: Sequence[DrivingStyle],
    patterns: ServicePatterns,
    progress: Progress = unreported,
) -> CapacityResult:
    """Each named network in each style. A scenario's name has the style where nothing else varies."""
    scenarios = []
    for (name, network), style in product(networks, styles):
        paths = free_paths(network, patterns, style is DrivingStyle.ADVISED, progress)
        words = [name, style] if len(styles) > 1 or not name else [name]
        scenarios.append(scenario_of(", ".join(filter(None, words)), network, paths))
    return CapacityResult(scenarios)
