"""UIC 406: paths are pushed together, each whole and in its order, until their blocking times touch."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.optimize import linprog
from scipy.sparse import coo_array

from das.model.route_choice import workings
from das.model.track import Section
from das.model.units import DAY
from das.trackside.signalling.conflicts import routed, successions
from das.trackside.signalling.rulebook import Rulebook
from das.trackside.signalling.train_paths import Occupation, TrainPath, by_section, occupations_of

# Seconds, far more than any path lasts.
_FAR = 10.0 * DAY


class Compression(NamedTuple):
    period: float
    paths: list[TrainPath]
    # False if the trains had to be put one after another, as their order cannot be kept.
    in_order: bool = True


class _Spacing(NamedTuple):
    """Seconds from one train's blocking to the next one's, which may be in the next period."""

    leader: int
    follower: int
    periods: int
    seconds: float


def in_order(paths: Sequence[TrainPath]) -> list[TrainPath]:
    return sorted(paths, key=lambda path: path.begins[0])


def compressed(
    rulebook: Rulebook,
    paths: Sequence[TrainPath],
    with_buffers: bool,
    within: Collection[Section] | None = None,
) -> Compression:
    """The shortest period into which the paths fit. Two that cross in conflict fit into none."""
    ordered = in_order(paths)
    # Vehicles that run several trains are shifted as one.
    numbers = {
        service.name: number
        for number, working in enumerate(workings(path.service for path in ordered))
        for service in working
    }
    occupations = [
        each for each in occupations_of(ordered) if within is None or each.section in within
    ]
    for apart in (0.0, _FAR):
        spacings = list(_spacings(rulebook, ordered, numbers, occupations, apart, with_buffers))
        if (shifts := _pushed_together(ordered, numbers, spacings)) is not None:
            *own, period = shifts
            moved = [path.later(own[numbers[path.service.name]]) for path in ordered]
            return Compression(period, moved, in_order=not apart)
    raise AssertionError("Trains that run one after another always fit into some period.")


def _spacings(
    rulebook: Rulebook,
    paths: Sequence[TrainPath],
    numbers: dict[str, int],
    occupations: Sequence[Occupation],
    apart: float,
    with_buffers: bool,
) -> Iterator[_Spacing]:
    """The order is that of two periods in which each train is put `apart` behind the one before."""
    period = _FAR * (len(paths) + 1)
    real: dict[Occupation, tuple[Occupation, int]] = {}
    for count in (0, 1):
        for each in occupations:
            shift = count * period + numbers[each.train] * apart
            real[each._replace(begin=each.begin + shift, end=each.end + shift)] = each, count
    for succession in successions(rulebook, routed(paths), list(real)):
        first, begun = real[succession.first]
        second, periods = real[succession.second]
        buffer = second.section.blocking.buffer if with_buffers else 0.0
        own_vehicles = numbers[first.train] == numbers[second.train] and not periods
        if not begun and not own_vehicles:
            seconds = second.begin - first.end - buffer
            yield _Spacing(numbers[first.train], numbers[second.train], periods, seconds)


def _pushed_together(
    ordered: Sequence[TrainPath], numbers: dict[str, int], spacings: Sequence[_Spacing]
) -> list[float] | None:
    """A linear programme, whose variables are each path's shift and then the period."""
    begins = {numbers[path.service.name]: path.begins[0] for path in reversed(ordered)}
    count = len(begins)
    # The leader's shift, less the follower's and any period between them, may use up the spacing.
    terms = [
        (row, variable, factor)
        for row, each in enumerate(spacings)
        for variable, factor in ((each.leader, 1), (each.follower, -1), (count, -each.periods))
    ]
    rows, variables, factors = zip(*terms, strict=True)
    matrix = coo_array((factors, (rows, variables)), shape=(len(spacings), count + 1))
    # The period is what counts; among equals, each train goes as early as it can.
    costs = np.append(np.full(count, 1e-4 / count), 1)
    bounds = [(ordered[0].begins[0] - begins[number], None) for number in range(count)]
    found = linprog(costs, matrix, [each.seconds for each in spacings], bounds=[*bounds, (0, None)])
    return list(found.x.tolist()) if found.success else None


def line_sections(paths: Sequence[TrainPath]) -> list[list[Section]]:
    """UIC 406 divides a line wherever trains begin, end, cross or overtake. In running order."""
    trains = {
        section: [each.train for each in users]
        for section, users in by_section(occupations_of(paths)).items()
    }
    groups = DisjointSet(trains)
    for path in paths:
        for before, after in pairwise(each.section for each in path.occupations):
            if trains[before] == trains[after]:
                groups.merge(before, after)
    found: dict[Section, list[Section]] = {}
    for section in dict.fromkeys(
        each.section for path in in_order(paths) for each in path.occupations
    ):
        found.setdefault(groups[section], []).append(section)
    return [own for own in found.values() if not all(section.station for section in own)]
