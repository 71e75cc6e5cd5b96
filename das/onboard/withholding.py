"""Where advice is withheld, because the line's profile or the trackside says so."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from das.model.phrases import phrase
from das.model.steps import Steps
from das.model.stretches import NoAdvice, Silence, Stretch
from das.model.trip import Trip

_REASONS = {
    Silence.FORBIDDEN: phrase("No advice is given on this stretch"),
    Silence.UNKNOWN: phrase("The data of the line ahead is missing or invalid"),
    Silence.STOP_EXPECTED: phrase("A stop is expected: obey the signals"),
    Silence.KEEP_DISTANCE: phrase("Keep your distance from the train ahead"),
    Silence.HELD: phrase("Held by the trackside"),
    Silence.INVALID_JOURNEY: phrase("The trackside's journey is not valid"),
    Silence.OTHER_DAY: phrase("This journey is for another day"),
    Silence.SWITCHED_OFF: phrase("The trackside has switched the advice off"),
}
# The driver may have to brake for what lies in these, so advice ends well before them.
_BRAKED_FOR = (Silence.UNKNOWN, Silence.STOP_EXPECTED)
# A gentle driver's share of the service rate, and the seconds without advice before that braking.
_GENTLE = 0.6
_NOTICE = 20.0
# Metres before such a stretch in which the highest limit is taken as the speed of the approach.
_APPROACH = 5000.0


class _Withheld(NamedTuple):
    """On the route."""

    silent: Stretch
    cause: Stretch
    why: Silence


class Withholding:
    def __init__(self, trip: Trip, limits: Steps, sent: Iterable[NoAdvice]) -> None:
        self._stretches = []
        for stretch, why in (*sent, *trip.line.no_advice):
            cause = stretch.facing(trip.direction)
            lead = _braking_room(trip, limits, cause.start) if why in _BRAKED_FOR else 0.0
            self._stretches.append(_Withheld(Stretch(cause.start - lead, cause.end), cause, why))

    def reason_at(self, position: float) -> str | None:
        here = (each for each in self._stretches if each.silent.holds(position))
        return next((_REASONS[each.why] for each in here), None)

    def known_until(self, position: float) -> float:
        """Where the figures of the line ahead become guesses, which are not to be shown."""
        doubted = (Silence.UNKNOWN, Silence.INVALID_JOURNEY, Silence.OTHER_DAY)
        unknown = (each.cause for each in self._stretches if each.why in doubted)
        return min((start for start, end in unknown if end >= position), default=math.inf)


def _braking_room(trip: Trip, limits: Steps, position: float) -> float:
    """A stop before the stretch ends the approach to it."""
    from_rest = max((mark for mark in trip.marks if mark < position), default=position)
    approach = limits.points(max(position - _APPROACH, from_rest), position)
    speed = max(limit for _, limit in approach)
    room = speed**2 / (2 * _GENTLE * trip.train.deceleration) + _NOTICE * speed
    return min(room, position - from_rest)
