"""Laying a journey over the operator's own line, by the timing points that both know."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from das.formats.sfera.chains import longest_chain
from das.formats.sfera.notes import Notes, listed
from das.formats.sfera.segments import Alignment, Segment
from das.model.checks import MOST_CALLS
from das.model.line import Line
from das.model.stop_names import places_named

# Distances that differ by more than this share, and by more than these metres, disagree.
_TOLERANCE = 0.1
_SLACK = 500.0


class _SharedPlace(NamedTuple):
    name: str
    in_journey: float
    on_route: float


class Overlay(NamedTuple):
    """The route is the line as the train meets it."""

    line: Line
    direction: int
    alignment: Alignment


def overlay_on(line: Line, segments: Sequence[Segment], notes: Notes) -> Overlay | None:
    """None if the journey does not run on that line."""
    known = _known_places(line, segments, notes)
    shared, direction = max(
        ((_in_order(known, direction), direction) for direction in (1, -1)),
        key=lambda each: len(each[0]),
    )
    if len(shared) < 2:
        notes.add(
            f"'{line.name}' was not used: fewer than two of its stops are timing points of the "
            "journey. Give them the trackside's names."
        )
        return None
    if differing := listed(_disagreements(shared, segments)):
        if any(each.containers("Gradient", "GradientAverage") for each in segments):
            # A trackside that has surveyed its track knows its length, so this is another route.
            notes.add(f"'{line.name}' was not used: its distances differ from {differing}.")
            return None
        notes.add(
            f"the distances of '{line.name}' were taken. The journey's differ from {differing}."
        )
    alignment = Alignment([each.in_journey for each in shared], [each.on_route for each in shared])
    return Overlay(line, direction, alignment)


def _known_places(line: Line, segments: Sequence[Segment], notes: Notes) -> list[_SharedPlace]:
    known: dict[tuple[str, float], float] = {}
    for segment in segments:
        for place in segment.timing_places(notes):
            found = (places_named(name, line) for name in place.names)
            for position in next(filter(None, found), []):
                # Two segments may both name the point at which they meet.
                known.setdefault((place.names[0], position), place.position)
    places = (_SharedPlace(name, metres, position) for (name, position), metres in known.items())
    return sorted(places, key=lambda place: place.in_journey)[:MOST_CALLS]


def _in_order(known: list[_SharedPlace], direction: int) -> list[_SharedPlace]:
    return longest_chain(
        [each._replace(on_route=direction * each.on_route) for each in known],
        lambda one, then: then.in_journey > one.in_journey and then.on_route > one.on_route,
        lambda first, last: (-_difference(first, last),),
    )


def _difference(one: _SharedPlace, then: _SharedPlace) -> float:
    return abs((then.in_journey - one.in_journey) - (then.on_route - one.on_route))


def _disagreements(shared: list[_SharedPlace], segments: Sequence[Segment]) -> list[str]:
    guessed = [each.begins for each in segments if not each.measured]
    return [
        f"{one.name} to {then.name}"
        for one, then in pairwise(shared)
        if _difference(one, then) > max(_TOLERANCE * (then.on_route - one.on_route), _SLACK)
        and not any(one.in_journey <= begins < then.in_journey for begins in guessed)
    ]
