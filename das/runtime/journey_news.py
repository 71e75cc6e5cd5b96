"""What to tell the driver when the trackside's journey has come or changed."""

import math
from collections.abc import Callable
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
        if news := _change(self._journey, journey):
            self._news = news
            self._since = now
        self._journey = journey


def _change(before: Journey | None, journey: Journey) -> str:
    if before is None:
        borrowed: list[str] = [_BORROWED[each] for each in journey.borrowed]
        if not borrowed:
            return ""
        what = reduce(
            lambda one, other: phrase("{first}, {second}", first=one, second=other), borrowed
        )
        return phrase("From the profiles on board: {what}", what=what)
    if before.stops is not None and journey.stops is not None:
        if added := [name for name in journey.stops if name not in before.stops]:
            return phrase("The trackside has added a stop: {stops}", stops=", ".join(added))
        if dropped := [name for name in before.stops if name not in journey.stops]:
            return phrase("The trackside has dropped a stop: {stops}", stops=", ".join(dropped))
    old_route, route = (
        {segment.key.name for segment in each.segments} for each in (before, journey)
    )
    if route - old_route:
        return phrase("The trackside has changed the route")
    return phrase("The trackside has changed the train") if before.train != journey.train else ""
