"""The one line of warning: what has just happened, or what may be wrong with the trip."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from das.model.line import Line, Restriction
from das.model.phrases import Measure, Quantity, phrase, stretch_phrase
from das.model.trip import Trip
from das.model.units import KMH

# Seconds. A driver who is looking out of the window will have glanced at the display by then.
_SHOWN_FOR = 30.0
# Seconds off the timetable beyond which the wrong trip is the likelier cause.
_FAR_LATE = 3600.0
_FAR_EARLY = 15 * 60.0


def restriction_phrase(line: Line, restriction: Restriction) -> str:
    start, end, speed = restriction.facing(1)
    return phrase(
        "{limit}, {stretch}",
        limit=Measure(Quantity.LIMIT, speed / KMH),
        stretch=stretch_phrase(line.post_at(start), line.post_at(end)),
    )


class _RestrictionChanges(NamedTuple):
    new: set[Restriction]
    lifted: set[Restriction]


class Notices:
    def __init__(self, trip: Trip, resumed_at: float | None = None) -> None:
        """`resumed_at` is where on the line the train was when this run was last seen."""
        self._trip = trip
        self._line = trip.line
        self._resumed_at = resumed_at
        self._restrictions: set[Restriction] = set()
        # Those that the news is of, if it was told before the train's position was known.
        self._unplaced: _RestrictionChanges | None = None
        self.in_service = True
        self._news = ""
        # None until the first frame that shows the news.
        self._told_at: float | None = -math.inf

    def tell(self, news: str) -> None:
        self._news = news
        self._told_at = None
        self._unplaced = None

    def restrict(self, restrictions: Iterable[Restriction], position: float | None) -> None:
        """`position` is the train's on the line. Of several changes, the nearest is named."""
        before = self._restrictions
        self._restrictions = set(restrictions)
        changes = _RestrictionChanges(self._restrictions - before, before - self._restrictions)
        if news := self._news_of(changes, self._resumed_at if position is None else position):
            self.tell(news)
            self._unplaced = changes if position is None else None

    def locate(self, position: float) -> None:
        """The first position on the line may show that the news is of something behind the train."""
        if self._unplaced:
            self._news = self._news_of(self._unplaced, position)
            self._unplaced = None

    def _news_of(self, changes: _RestrictionChanges, position: float | None) -> str:
        new = self._not_cleared(changes.new, position)
        if not (changed := new or self._not_cleared(changes.lifted, position)):
            return ""
        here = self._line.start if position is None else position
        nearest = min(changed, key=lambda each: (abs(each.start - here), each))
        named = restriction_phrase(self._line, nearest)
        if len(changed) > 1:
            named = phrase("{first}, and {count} more", first=named, count=len(changed) - 1)
        if new:
            return phrase("New restriction: {restriction}", restriction=named)
        return phrase("Restriction lifted: {restriction}", restriction=named)

    def _not_cleared(self, some: set[Restriction], position: float | None) -> set[Restriction]:
        """One that the tail has left is no news."""
        if position is None:
            return some
        direction = self._trip.direction
        tail = direction * position - self._trip.train.length
        return {each for each in some if each.facing(direction).end >= tail}

    def warning(self, now: float, deviation: float | None, leaves_in: float) -> str | None:
        if self._told_at is None:
            self._told_at = now
        if self._news and 0 <= now - self._told_at < _SHOWN_FOR:
            return self._news
        if deviation is not None and deviation > _FAR_LATE:
            return phrase("Over an hour late: is this the right trip?")
        if deviation is not None and deviation < -_FAR_EARLY:
            return phrase("Over 15 minutes early: is this the right trip?")
        if leaves_in > _FAR_LATE:
            return phrase("Over an hour until departure: is this the right trip?")
        if not self.in_service:
            return phrase("This trip does not run today: is it the right one?")
        if not self._line.limits_confirmed:
            return phrase("The limits of this line are not confirmed")
        return None
