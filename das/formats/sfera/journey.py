"""A journey as the model has it: a line, a train, calls, and what the trackside asks on the way."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from das.errors import InputError
from das.formats.sfera.calls import Calling
from das.formats.sfera.constraints import Constraint
from das.formats.sfera.journey_line import Borrowed
from das.formats.sfera.segments import Segment
from das.model.line import Line, assumed_where
from das.model.steps import Steps
from das.model.stretches import NoAdvice, Silence, Stretch
from das.model.train import Train
from das.model.trip import Call, Trip
from das.model.update import Dispatch

# Seconds by which a train may come later than expected, and still meet a constraint that has begun.
_MAY_BE_LATER = 15 * 60.0


@dataclass(frozen=True)
class Journey:
    """`line` has NaN for a limit that nobody gives. All else is on the route, and in UTC."""

    name: str
    line: Line
    direction: int
    train: Train | None
    segments: Sequence[Segment]
    calling: Calling
    # The names of all its stops, whether or not they made calls. None if some have no known place.
    stops: Sequence[str] | None
    constraints: Sequence[Constraint]
    # What was taken from the operator's own profiles, and all else that a user should know.
    borrowed: Sequence[Borrowed]
    notes: Sequence[str]

    def complete_line(self) -> Line:
        """Where no limit is known there is no advice, and the last limit stands in for planning."""
        line = self.line
        limits = line.limits
        known = np.flatnonzero(~np.isnan(limits.values))
        gaps = [Stretch(*gap[:2]) for gap in assumed_where(limits, line.start, line.end, "limit")]
        if not len(known) or gaps == [(line.start, line.end)]:
            raise InputError("it has no speed limits. Give the line's own profile with --line.")
        numbers = np.arange(len(limits.values))
        if self.direction > 0:
            nearest = np.maximum(known.searchsorted(numbers, "right") - 1, 0)
        else:
            nearest = np.minimum(known.searchsorted(numbers, "left"), len(known) - 1)
        unknown = (NoAdvice(gap, Silence.UNKNOWN) for gap in gaps)
        return replace(
            line,
            limits=Steps(limits.changes, limits.values[known[nearest]]).merged(),
            no_advice=tuple(dict.fromkeys([*line.no_advice, *unknown])),
        )

    def in_force(self, now: float, late: float = 0.0) -> Dispatch:
        """The constraints that have not ended, and will have begun when the train has passed them."""
        calls = self.calling.calls
        marks = [call.position for call in calls]
        times = [call.depart for call in calls]
        plan = Dispatch()
        for stretch, asks, valid_from, valid_until in self.constraints:
            due = float(np.interp(stretch.end, marks, times)) if calls else math.inf
            # Erring towards a restriction is safe. Advice that is not yet meant is just wrong.
            margin = 0.0 if asks.keep_up or asks.coast else _MAY_BE_LATER
            if now < valid_until and valid_from <= max(due + late, now) + margin:
                plan = plan.and_also(asks)
        return plan.facing(self.direction)

    def times_wanted(self) -> Dispatch:
        plan = Dispatch(windows=tuple(self.calling.windows), holds=tuple(self.calling.holds))
        return plan.facing(self.direction)

    def trip(self, line: Line, timezone: str) -> Trip:
        """With its calls alone. It runs on any day."""
        if len(self.calling.calls) < 2:
            raise InputError(
                "it has no two points with times that run forward. Ask for one that has."
            )
        if self.train is None:
            raise InputError(
                "it says too little of its train. Name the train's profile with --train."
            )
        midnight = self._midnight(timezone)
        calls = tuple(
            Call(name, self.direction * position, arrive - midnight, depart - midnight)
            for name, position, arrive, depart in self.calling.calls
        )
        origin = calls[0]._replace(arrive=calls[0].depart)
        return Trip(
            self.name, line, self.train, (origin, *calls[1:]), timezone, allow_tight_legs=True
        )

    def stored_trip(self, line: Line, timezone: str) -> Trip:
        """For a cab without a link: with the windows and restrictions of the journey's own day."""
        trip = self.trip(line, timezone)
        called = {call.position for call in trip.calls}
        windows = tuple(
            window.later(-self._midnight(timezone))
            for window in self.times_wanted().windows
            if window.position not in called
        )
        restrictions = tuple(
            each._replace(start=max(each.start, line.start), end=min(each.end, line.end))
            for each in self.at_departure().restrictions
            if each.start < line.end and each.end > line.start
        )
        return replace(trip, windows=windows, restrictions=restrictions)

    def at_departure(self) -> Dispatch:
        calls = self.calling.calls
        return self.in_force(calls[0].depart if calls else -math.inf)

    def _midnight(self, timezone: str) -> float:
        """As the clock reads at the departure, whatever summer time does that night."""
        departure = self.calling.calls[0].depart
        try:
            local = datetime.fromtimestamp(departure, ZoneInfo(timezone))
        except (ValueError, OverflowError):
            raise InputError("it leaves at a time that no calendar has. Correct it.") from None
        return math.floor(departure) - (3600 * local.hour + 60 * local.minute + local.second)
