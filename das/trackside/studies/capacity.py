"""Least headways, the occupation of a line, and the four axes of the capacity balance."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from das.errors import InputError
from das.model.network import DrivingStyle, Network
from das.model.results import NOT_IN_JSON
from das.model.track import Section
from das.model.units import KMH, KWH, Floats
from das.progress import Progress, unreported
from das.trackside.signalling.blocking_times import BlockingTime, blocking_times
from das.trackside.signalling.conflicts import Succession, conflicts_among
from das.trackside.signalling.patterns import ServicePatterns
from das.trackside.signalling.rulebook import Rulebook
from das.trackside.signalling.train_paths import TrainPath, free_path, occupations_of
from das.trackside.studies.compression import Compression, compressed, in_order, line_sections

# One period of a timetable has fewer, and more would take minutes to plan.
MOST_TRAINS = 500


class Headway(NamedTuple):
    """The least time between two departures, buffer included, and the section that sets it."""

    first: str
    second: str
    seconds: float
    critical: Section


@dataclass(frozen=True)
class PartOccupation:
    """Of the trains in one direction, or of one line section. It has no figures if they conflict there."""

    name: str
    trains: int
    occupation_s: float | None
    occupation_percent: float | None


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
    conflicts: int
    # If false, the figures above are those of trains that run one after another.
    compressed: bool
    directions: list[PartOccupation]
    line_sections: list[PartOccupation]
    blocking_times: list[BlockingTime]
    in_conflict: list[Succession] = field(metadata=NOT_IN_JSON)
    network: Network = field(metadata=NOT_IN_JSON)
    # Pushed together with their buffers.
    cycle: Compression = field(metadata=NOT_IN_JSON)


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


def by_direction(network: Network, paths: Sequence[TrainPath]) -> list[list[TrainPath]]:
    """Up and down the main line. A train that never runs on that counts by its first line."""

    def heading(path: TrainPath) -> int:
        sections = [block.section for block in path.pattern.blocks]
        return path.pattern.heading(
            next((each for each in sections if each.line is network.line), sections[0])
        )

    groups = (in_order([path for path in paths if heading(path) == way]) for way in (1, -1))
    return list(filter(None, groups))


def headways(directions: Sequence[Sequence[TrainPath]]) -> list[Headway]:
    """From each train to the next of its direction, and from the last to the next period's first."""
    found = (headway(*pair) for own in directions for pair in pairwise([*own, own[0]]))
    return list(filter(None, found))


def heterogeneity(directions: Sequence[Sequence[TrainPath]], period: float) -> float:
    """After Landex (Kaeslin and Gerber 2013, 3.20), over the headways of each direction in turn."""

    def evenness(times: list[float]) -> Floats:
        gaps = np.maximum(np.diff(times, append=times[0] + period), 1e-9)
        return np.asarray(np.minimum(gaps / np.roll(gaps, 1), np.roll(gaps, 1) / gaps))

    products: list[float] = []
    for own in directions:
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
    rulebook = Rulebook(network)
    directions = by_direction(network, paths)
    occupation = compressed(rulebook, paths, with_buffers=False).period
    cycle = compressed(rulebook, paths, with_buffers=True)
    conflicts = conflicts_among(rulebook, paths)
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
        heterogeneity=round(heterogeneity(directions, period), 3),
        stability=round(1 - occupation / period, 3),
        energy_kwh=round(sum(path.energy for path in paths) / KWH, 2),
        headways=[
            LeastHeadway(first, second, round(seconds, 1), critical.name)
            for first, second, seconds, critical in headways(directions)
        ],
        conflicts=len(conflicts),
        compressed=cycle.in_order,
        directions=[_part(_towards(own), rulebook, own) for own in directions],
        line_sections=[_of_line_section(rulebook, paths, each) for each in line_sections(paths)],
        blocking_times=blocking_times(occupations_of(paths)),
        in_conflict=conflicts,
        network=network,
        cycle=cycle,
    )


def _towards(paths: Sequence[TrainPath]) -> str:
    ends = dict.fromkeys(path.service.calls[-1].name for path in paths)
    return f"Towards {', '.join(list(ends)[:3])}"


def _of_line_section(
    rulebook: Rulebook, paths: Sequence[TrainPath], sections: Sequence[Section]
) -> PartOccupation:
    name = " to ".join(dict.fromkeys((sections[0].name, sections[-1].name)))
    users = [
        path for path in paths if any(each.section is sections[0] for each in path.occupations)
    ]
    return _part(name, rulebook, users, set(sections))


def _part(
    name: str, rulebook: Rulebook, paths: Sequence[TrainPath], within: set[Section] | None = None
) -> PartOccupation:
    seconds, _, keeps_order = compressed(rulebook, paths, with_buffers=False, within=within)
    if not keeps_order:
        return PartOccupation(name, len(paths), None, None)
    percent = 100 * seconds / rulebook.network.period
    return PartOccupation(name, len(paths), round(seconds, 1), round(percent, 1))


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
