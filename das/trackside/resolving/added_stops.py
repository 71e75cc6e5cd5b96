"""Stops that are in no timetable: a train waits in a loop, or before a junction, for another."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from das.model.line import Stop
from das.model.track import Route, Section
from das.trackside.resolving.route_options import RouteOption
from das.trackside.signalling.blocks import Block
from das.trackside.signalling.rulebook import Rulebook
from das.trackside.signalling.train_paths import TrainPath, start_of

# Metres short of the signal at which a train waits, and the least that it runs to get there.
_SHORT = 10.0
_LEAST_RUN = 150.0


class WaitingPlaces:
    """The signals at which it can pay to stop: where another track joins, or another rule begins."""

    def __init__(self, rulebook: Rulebook) -> None:
        self._rulebook = rulebook
        self._routes: dict[Section, set[Route]] = defaultdict(set)
        for route in {route for each in rulebook.network.services for route in each.routes}:
            for section in route.sections:
                self._routes[section].add(route)

    def of(self, option: RouteOption) -> list[Stop]:
        marks = option.pattern.marks
        stops = (
            stop_before(option, block)
            for before, block in pairwise(option.pattern.blocks)
            if self._is_contested(option, before.section, block.section)
            # A train that calls in the section before can wait at its platform.
            and not any(before.signal <= mark <= block.signal for mark in marks)
        )
        return _far_apart([stop for stop in stops if stop])

    def _is_contested(self, option: RouteOption, before: Section, section: Section) -> bool:
        rulebook = self._rulebook
        service = option.service
        held, needed = (
            rulebook.locks(service, option.pattern.route, each) for each in (before, section)
        )
        return bool(
            self._routes[section] - self._routes[before]
            or set(needed) - set(held)
            or rulebook.closures(section)
            or rulebook.going_first(service, section)
        )


def stop_before(option: RouteOption, block: Block) -> Stop | None:
    """At the signal of a block. None if the train is too close to it, or to one of its calls."""
    pattern = option.pattern
    start, speed, _ = start_of(option.service, pattern)
    position = block.signal - _SHORT
    too_close = position < start.position + pattern.braking_distance(speed) + _LEAST_RUN
    if too_close or any(abs(mark - position) < _LEAST_RUN for mark in pattern.marks):
        return None
    return Stop(pattern.section_at(position).name, pattern.direction * position)


def _far_apart(stops: list[Stop]) -> list[Stop]:
    kept: list[Stop] = []
    for stop in stops:
        if not kept or abs(stop.position - kept[-1].position) >= _LEAST_RUN:
            kept.append(stop)
    return kept


def with_halts_timed(path: TrainPath) -> TrainPath:
    """The added stops get the times of the plan, so that a cab can run them as any other."""
    calls = list(path.service.calls)
    for halt in path.service.halts:
        leg = halt - path.first_leg
        calls[halt] = calls[halt]._replace(arrive=path.arrivals[leg - 1], depart=path.begins[leg])
    return replace(path, service=replace(path.service, calls=tuple(calls)))
