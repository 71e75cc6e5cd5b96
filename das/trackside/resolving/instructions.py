"""What each cab needs to know of a plan: windows and holds, only where a conflict threatens."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from das.model.trip import Trip, Window
from das.model.update import DepartureHold, Dispatch
from das.trackside.resolving.handovers import Handover, handovers_among
from das.trackside.resolving.route_options import RouteOption
from das.trackside.signalling.blocks import Point
from das.trackside.signalling.conflicts import Rule
from das.trackside.signalling.rulebook import Rulebook
from das.trackside.signalling.train_paths import PUNCTUAL, TrainPath, start_of

# Trains that pass a section with less than this to spare get windows.
_THREAT = 30.0
_REASONS = {
    Rule.RESOURCE: "shared resource",
    Rule.CLOSURE: "closure",
    Rule.CONNECTION: "connection",
    Rule.DEPARTURE: "",
}


class Instructions(NamedTuple):
    """What one cab needs to know. Positions are metres of its route."""

    windows: list[Window]
    # (position of a call, time before which not to leave it)
    holds: list[DepartureHold]
    reason: str

    def as_dispatch(self, midnight: float) -> Dispatch:
        return Dispatch(
            windows=tuple(window.later(midnight) for window in self.windows),
            holds=tuple(DepartureHold(position, time + midnight) for position, time in self.holds),
            reason=self.reason,
        )


class _Bound(NamedTuple):
    point: Point
    earliest: float
    latest: float
    reason: str


def instructions_of(rulebook: Rulebook, paths: Sequence[TrainPath]) -> dict[str, Instructions]:
    """Windows where a conflict threatens. Two trains share between them what time there is to spare."""
    handovers, by_option = handovers_among(rulebook, paths)
    bounds: dict[RouteOption, list[_Bound]] = {option: [] for option in by_option}
    for handover in handovers:
        spare = handover.latest(by_option) - handover.earliest(by_option)
        if spare >= _THREAT:
            continue
        share = max(spare, 0) / 2
        if side := handover.leaving:
            latest = by_option[side.option].time_at(side.point) + share
            why = _reason(handover, "train behind")
            bounds[side.option].append(_Bound(side.point, -math.inf, latest, why))
        if side := handover.entering:
            earliest = by_option[side.option].time_at(side.point) - share
            why = _reason(handover, "train ahead")
            bounds[side.option].append(_Bound(side.point, earliest, math.inf, why))
    return {
        path.service.name: Instructions(
            _windows(path, bounds[option]), _holds(path), _first_reason(bounds[option])
        )
        for option, path in by_option.items()
    }


def _reason(handover: Handover, if_following: str) -> str:
    first = handover.leaving
    second = handover.entering
    if handover.rule in _REASONS or not (first and second):
        return _REASONS[handover.rule]
    opposing = first.option.pattern.opposes(second.option.pattern)
    return "crossing" if opposing or handover.rule is Rule.SINGLE_TRACK else if_following


def _first_reason(bounds: list[_Bound]) -> str:
    return next((each.reason for each in sorted(bounds) if each.reason), "")


def _windows(path: TrainPath, bounds: list[_Bound]) -> list[Window]:
    service = path.service
    marks = path.pattern.marks
    # By position on the route.
    windows: dict[float, Window] = {}
    for (leg, position), earliest, latest, reason in sorted(bounds):
        if position > marks[leg] + 1 and not _comes_no_sooner(path, Point(leg, position), earliest):
            new = Window(service.direction * position, earliest, latest, reason)
            same = windows.get(position, new)
            windows[position] = same._replace(
                earliest=max(same.earliest, earliest), latest=min(same.latest, latest)
            )
    for number, delay in enumerate(path.delays, path.first_leg + 1):
        call = service.calls[number]
        if number in service.halts:
            # A cab that does not know of this stop still comes no sooner than it needs to.
            earliest = call.arrive - _THREAT / 2
            windows[marks[number]] = Window(
                call.position, earliest, math.inf, _first_reason(bounds)
            )
        elif delay > PUNCTUAL and bounds and marks[number] not in windows:
            # Left to itself a late cab would hurry, and might run into the next train after all.
            earliest = call.arrive + delay - _THREAT / 3
            windows[marks[number]] = Window(call.position, earliest, math.inf)
    return [windows[position] for position in sorted(windows)]


def _comes_no_sooner(path: TrainPath, point: Point, earliest: float) -> bool:
    """Leaving as planned, it could not. A window would only make its cab go slowly to be sure."""
    if earliest == -math.inf or (leaves := path.departures.get(point.leg)) is None:
        return False
    return leaves + path.pattern.fastest[point.leg].time_at(point.position) > earliest - PUNCTUAL


def _holds(path: TrainPath) -> list[DepartureHold]:
    holds = []
    for leg, begin in enumerate(path.begins, path.first_leg):
        call = path.service.calls[leg]
        # To hold a train until it is expected to be ready would make the guess come true.
        ready = start_of(path.service, path.pattern).time if leg == path.first_leg else call.depart
        if begin > ready + PUNCTUAL:
            holds.append(DepartureHold(call.position, begin))
    return holds


def trips_of(rulebook: Rulebook, paths: Sequence[TrainPath]) -> list[Trip]:
    """For cabs that have no link: each train's trip, timed as planned and with its windows."""
    instructions = instructions_of(rulebook, paths)
    trips = []
    for path in paths:
        trip = path.service.trip(path.pattern.route, rulebook.network.timezone)
        arrivals = [path.begins[0], *path.arrivals]
        departures = [*path.begins, path.arrivals[-1]]
        calls = (
            call._replace(
                arrive=max(call.arrive, math.ceil(arrive - PUNCTUAL)),
                depart=max(call.depart, math.ceil(depart - 0.05)),
            )
            for call, arrive, depart in zip(trip.calls, arrivals, departures, strict=True)
        )
        trips.append(
            replace(trip, calls=tuple(calls), windows=tuple(instructions[trip.name].windows))
        )
    return trips
