"""What to tell the driver when the trackside's journey has come or changed."""

import math
from collections.abc import Callable, Iterator
from functools import reduce

from das.formats.sfera.journey import Journey
from das.model.phrases import phrase

# Seconds. A driver who is looking out of the window will have glanced at the display by then.
_SHOWN_FOR = 30.0
_BORROWED = {
    "limits": phrase("limits"),
    "gradients": phrase("gradients"),
    "coordinates": phrase("coordinates"),
    "train": phrase("train"),
}


class JourneyNews:
    """`tell` is given each of the journey's notes once. They are for an engineer, and in English."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self._told: set[str] = set()
        self._journey: Journey | None = None
        self._news = ""
        self._since = -math.inf

    def at(self, now: float) -> str:
        return self._news if 0 <= now - self._since < _SHOWN_FOR else ""

    def hear(self, journey: Journey, now: float) -> None:
        for note in journey.notes:
            if note not in self._told:
                self._told.add(note)
                self._tell(note)
        if news := _change(self._journey, journey) if self._journey else borrowing(journey):
            self._news = news
            self._since = now
        self._journey = journey


def borrowing(journey: Journey) -> str:
    """What was taken from the operator's own profiles, if anything."""
    borrowed: list[str] = [_BORROWED[each] for each in journey.borrowed]
    if not borrowed:
        return ""
    what = reduce(lambda one, other: phrase("{first}, {second}", first=one, second=other), borrowed)
    return phrase("From the profiles on board: {what}", what=what)


def _change(before: Journey, journey: Journey) -> str:
    if not (changes := list(_changes(before, journey))):
        return ""
    return reduce(lambda one, other: phrase("{first}. {second}", first=one, second=other), changes)


def _changes(before: Journey, journey: Journey) -> Iterator[str]:
    if before.stops is not None and journey.stops is not None:
        if added := [name for name in journey.stops if name not in before.stops]:
            yield phrase("The trackside has added a stop: {stops}", stops=", ".join(added))
        if dropped := [name for name in before.stops if name not in journey.stops]:
            yield phrase("The trackside has dropped a stop: {stops}", stops=", ".join(dropped))
    if _route_of(before) != _route_of(journey):
        yield phrase("The trackside has changed the route")
    if before.train != journey.train:
        yield phrase("The trackside has changed the train")


def _route_of(journey: Journey) -> list[tuple[str, bool]]:
    return [(segment.key.name, segment.reverse) for segment in journey.segments]
