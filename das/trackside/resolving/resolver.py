"""Tracks, order and passing times for all trains: no conflict, least weighted delay, least energy."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from das.errors import InputError
from das.model.network import Network, Service
from das.progress import Progress, unreported
from das.trackside.resolving.added_stops import with_halts_timed
from das.trackside.resolving.handovers import handovers_among
from das.trackside.resolving.ordering import find_ordering
from das.trackside.resolving.polishing import FEW_TRAINS, polish
from das.trackside.resolving.realising import realised
from das.trackside.resolving.route_options import RouteOption
from das.trackside.resolving.through_windows import QUICK, Care
from das.trackside.search.searching import SearchLimits, warm_up_search
from das.trackside.signalling.conflicts import Succession, conflicts_among
from das.trackside.signalling.patterns import ServicePatterns
from das.trackside.signalling.rulebook import Rulebook
from das.trackside.signalling.train_paths import PUNCTUAL, TrainPath, free_path

MOST_TRAINS = 200
# Of a limit in seconds, the share for choosing tracks and order.
_ORDERING = 0.5
_CAREFUL = Care(sweeps=4)


@dataclass(frozen=True)
class Resolution:
    rulebook: Rulebook
    paths: list[TrainPath]
    # Each train on its usual route, as if it were alone.
    unresolved: list[TrainPath]
    # No plan has less weighted delay.
    least_delay: float = 0.0

    @cached_property
    def conflicts(self) -> list[Succession]:
        """None, unless trains that are already under way or in place cannot be kept apart."""
        return conflicts_among(self.rulebook, self.paths)

    @cached_property
    def conflicts_before(self) -> list[Succession]:
        return conflicts_among(self.rulebook, self.unresolved)

    @property
    def delay(self) -> float:
        return _delay_of(self.paths)

    @property
    def complete(self) -> bool:
        """It keeps every rule, and it is proven that no plan has less delay."""
        return not self.conflicts and self.delay <= self.least_delay + PUNCTUAL * len(self.paths)

    @property
    def gap(self) -> float:
        """The share of the delay that is not proven to be unavoidable."""
        return (
            0.0 if self.complete or not self.delay else max(1 - self.least_delay / self.delay, 0.0)
        )


def resolve(
    network: Network,
    patterns: ServicePatterns,
    limits: SearchLimits | None = None,
    progress: Progress = unreported,
) -> Resolution:
    services = network.services
    if len(services) > MOST_TRAINS:
        raise InputError(
            f"{len(services)} trains are more than the {MOST_TRAINS} that can be planned "
            "together. Choose some with --only."
        )
    rulebook = Rulebook(network)
    alone: list[TrainPath] = []
    for service in services:
        progress("Planning each train alone", len(alone), len(services))
        alone.append(RouteOption(service, patterns.of(service)).alone)
    least_delay = sum(_least_delay(service, patterns) for service in services)
    as_they_are = Resolution(rulebook, alone, alone, least_delay)
    if as_they_are.complete and _keeps_buffers(rulebook, alone):
        return as_they_are

    warm_up_search(progress)
    limits = limits or SearchLimits()
    deadline = time.monotonic() + limits.seconds
    for_order = limits._replace(seconds=_ORDERING * limits.seconds)
    ordering = find_ordering(rulebook, patterns, for_order, progress)
    progress("Sharing out the time", 0, 0)
    care = _CAREFUL if len(services) <= FEW_TRAINS else QUICK
    rehearsal = realised(ordering, rulebook, patterns, care)
    polish(rehearsal, care, deadline, progress)
    paths = [with_halts_timed(path) for path in rehearsal.paths.values()]
    return Resolution(rulebook, paths, alone, least_delay)


def _delay_of(paths: Iterable[TrainPath]) -> float:
    return sum(path.weighted_delay for path in paths)


def _keeps_buffers(rulebook: Rulebook, paths: Sequence[TrainPath]) -> bool:
    handovers, by_option = handovers_among(rulebook, paths)
    return all(each.earliest(by_option) <= each.latest(by_option) for each in handovers)


def _least_delay(service: Service, patterns: ServicePatterns) -> float:
    """Alone and flat out, with only those limits that none of its routes on a line avoids."""
    usual = patterns.of(service)
    delays = []
    for line in dict.fromkeys(route.base for route in service.routes):
        limits = frozenset.intersection(
            *(each.limits for each in service.routes if each.base is line)
        )
        unhindered = replace(usual, legs=patterns.legs_of(service, line, limits))
        delays.append(free_path(service, unhindered, advised=False).weighted_delay)
    return min(delays)
