"""When the train may leave each stop and is wanted at the next, and under which limits."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from das.errors import InputError
from das.model.checks import MOST_CALLS
from das.model.habits import Habits
from das.model.line import Line, Restriction
from das.model.phrases import phrase
from das.model.schedule import Schedule
from das.model.steps import UNLIMITED
from das.model.stretches import Stretch
from das.model.train import Train
from das.model.trip import Trip, Window
from das.model.update import SAME_PLACE, Dispatch
from das.onboard.withholding import Withholding
from das.planning.leg_model import LegModel, binding_limits, binding_power_limits
from das.planning.sharing import share
from das.planning.table import Table, fastest_run

# Seconds of delay that are not worth sharing.
_NOT_LATE = 5.0
# Metres beyond the last place of a plan for which its reason is still shown.
_JUST_PASSED = 20.0
# Delay is shared among no more legs than this.
_HORIZON = 12
# Sharing is only as fine as the rows of the tables, so it is redone seldom, and a revision of
# fewer seconds than this is noise.
_RETIME_EVERY = 20.0
_LEAST_REVISION = 5.0
# The reasons that the display can say in the driver's language.
_KNOWN_REASONS = {
    str(reason): reason
    for reason in (
        phrase("train ahead"),
        phrase("train behind"),
        phrase("crossing"),
        phrase("junction"),
        phrase("overtaking"),
        phrase("connection"),
        phrase("closure"),
        phrase("shared resource"),
        phrase("making up time"),
        phrase("low adhesion"),
        phrase("trackside's advice"),
    )
}

logger = logging.getLogger(__name__)


class _Aim(NamedTuple):
    leg: int
    arrival: float
    decided_at: float


class Timing:
    """The timetable and the tables, under whatever restrictions and dispatch are in force."""

    def __init__(self, trip: Trip, tables: Sequence[Table]) -> None:
        self._trip = trip
        self._plain = tables
        self._settings = tables[0].leg_model.settings
        self._permanent = binding_limits(trip.line.facing(trip.direction), trip.train)
        self.power_limits = binding_power_limits(trip.route, trip.train)
        self.dispatch = Dispatch()
        self.restrict((), self.dispatch)

    def restrict(self, restrictions: Sequence[Restriction], dispatch: Dispatch) -> None:
        """`restrictions` include those of the dispatch."""
        direction = self._trip.direction
        self.dispatch = dispatch
        limited = self._trip.route.restricted(each.facing(direction) for each in restrictions)
        self.limits = binding_limits(limited, self._trip.train)
        self.withholding = Withholding(self._trip, self.limits, dispatch.no_advice)
        self._line = limited.restricted(each.facing(direction) for each in dispatch.advised)
        self.table = lru_cache(_HORIZON + 1)(self._under_restrictions)
        self._least_time = lru_cache(MOST_CALLS)(self._fastest_seconds)
        self._aim: _Aim | None = None

    def is_temporary(self, position: float) -> bool:
        return self.limits.value_at(position) < self._permanent.value_at(position)

    def _under_restrictions(self, leg: int) -> Table:
        table = self._plain[leg]
        plain = table.leg_model
        reach = plain.start - plain.train.length, plain.end
        same_limits = self._line.limits.points(*reach) == plain.line.limits.points(*reach)
        if same_limits and plain.train == self._train_on(leg) and not self._coasting_on(leg):
            return table
        logger.info("Rebuilding the table of leg %d for today's train and restrictions", leg + 1)
        return Table.build(self._leg_model(leg))

    def _leg_model(self, leg: int) -> LegModel:
        start, end = self._trip.marks[leg : leg + 2]
        line = self._line
        train = self._train_on(leg)
        if stretches := self._coasting_on(leg):
            line, train = _without_power(line, train, stretches)
        return LegModel.build(line, train, start, end, self._settings)

    def _is_on(self, leg: int, stretch: Stretch) -> bool:
        marks = Stretch(*self._trip.marks[leg : leg + 2])
        return stretch.facing(self._trip.direction).overlaps(marks)

    def _train_on(self, leg: int) -> Train:
        """A leg has one table, so low adhesion anywhere on it holds for all of it."""
        train = self._trip.train
        slippery = (each for each in self.dispatch.low_adhesion if self._is_on(leg, each.stretch))
        lowest = min((each.coefficient for each in slippery), default=math.inf)
        return train.on_rails(lowest) if lowest < train.adhesion else train

    def _coasting_on(self, leg: int) -> list[Stretch]:
        direction = self._trip.direction
        return [each.facing(direction) for each in self.dispatch.coast if self._is_on(leg, each)]

    def must_keep_up(self, position: float) -> bool:
        return any(each.holds(self._trip.direction * position) for each in self.dispatch.keep_up)

    def later_arrivals(
        self, schedule: Schedule, leg: int, arrival: float, habits: Habits
    ) -> Iterator[float]:
        """At each call after the one that ends this leg, if any delay is made up at once.

        They end before a leg that cannot be run at all.
        """
        for later in range(leg + 1, len(self._trip.legs)):
            if (least := self._least_time(later, habits)) is None:
                return
            leaves = self.departure(schedule, later, arrival) + habits.departure
            arrival = max(schedule.arrivals[later + 1], leaves + least)
            yield arrival

    def _fastest_seconds(self, leg: int, habits: Habits) -> float | None:
        try:
            return fastest_run(
                self._leg_model(leg).driven_by(habits).learned(habits.power, 1.0)
            ).seconds
        except InputError:
            return None

    def departure(self, schedule: Schedule, leg: int, called_at: float | None) -> float:
        call = self._trip.calls[leg]
        ready = -math.inf if called_at is None else called_at + call.least_dwell
        return max(schedule.departures[leg], ready, self.dispatch.held_until(call.position))

    def reason_at(self, position: float) -> str | None:
        """The trackside's reason, for as long as its plan asks anything of the line ahead."""
        plan = self.dispatch
        for stretch, text in plan.remarks:
            if stretch.holds(self._trip.direction * position):
                return _KNOWN_REASONS.get(text, text)
        places = [window.position for window in plan.windows]
        places += [place for place, _ in plan.holds]
        places += [end for span in plan.advised for end in (span.start, span.end)]
        ahead = any(self._trip.direction * place > position - _JUST_PASSED for place in places)
        if plan.reason and (ahead or not places):
            return _KNOWN_REASONS.get(plan.reason, plan.reason)
        return None

    def windows(self, schedule: Schedule) -> list[Window]:
        """On the route. The trackside knows better than the timetable where both speak."""
        sent = [
            window._replace(position=self._trip.direction * window.position)
            for window in self.dispatch.windows
        ]
        return sent + [own for own in schedule.windows if not _at(sent, own.position)]

    def aim(
        self,
        schedule: Schedule,
        leg: int,
        position: float,
        now: float,
        depart: float,
        share_delay: bool,
    ) -> float:
        """The time to aim for at the end of a leg. It is kept steady from fix to fix."""
        aim = self._aim if self._aim and self._aim.leg == leg else None
        if aim is None or abs(now - aim.decided_at) > _RETIME_EVERY:
            arrival = self._arrival(schedule, leg, position, max(now, depart), share_delay)
            if aim and abs(arrival - aim.arrival) <= _LEAST_REVISION:
                arrival = aim.arrival
            aim = self._aim = _Aim(leg, arrival, now)
        return aim.arrival

    def _arrival(
        self, schedule: Schedule, leg: int, position: float, now: float, share_delay: bool
    ) -> float:
        """The time to aim for at the end of a leg, by a train that is free to move from `now`."""
        windows = self.windows(schedule)
        marks = self._trip.marks
        bounds: list[Window] = []
        dwelt = 0.0
        late = self._lateness(schedule, leg, position, now) if share_delay else 0.0
        for call in range(leg + 1, len(marks)):
            window = _at(windows, marks[call])
            due = schedule.arrivals[call]
            if window:
                due = min(max(due, window.earliest), window.latest)
            # An arrival is free to slip where a window of the trip's own, or sharing, allows it.
            free = window in schedule.windows if window else late > 0
            if not free or call == len(marks) - 1 or call - leg >= _HORIZON:
                break
            latest = window.latest if window else due + late
            bounds.append(Window(marks[call], due - now - dwelt, latest - now - dwelt))
            dwelt += schedule.departures[call] - schedule.arrivals[call]
        if not bounds:
            return due
        tables = [self.table(each) for each in range(leg, leg + len(bounds) + 1)]
        start = min(max(position, marks[leg]), marks[leg + 1] - SAME_PLACE)
        this_leg, *_ = share(tables, due - now - dwelt, bounds, start)
        return now + min(max(this_leg, bounds[0].earliest), bounds[0].latest)

    def _lateness(self, schedule: Schedule, leg: int, position: float, now: float) -> float:
        """Against a run that left on time. Sharing may keep this delay, but not add to it."""
        allowed = schedule.arrivals[leg + 1] - schedule.departures[leg]
        run = min(self._plain[leg].rows, key=lambda row: abs(row.seconds - allowed))
        late = now - schedule.departures[leg] - run.time_at(position) * allowed / run.seconds
        return late if late > _NOT_LATE else 0.0


def _without_power(line: Line, train: Train, stretches: list[Stretch]) -> tuple[Line, Train]:
    """To the planner, a stretch to coast over is a neutral section, and any train is electric."""
    power = UNLIMITED if train.fuel_energy else line.power_limits
    for start, end in stretches:
        # A neutral section lasts until the tail has left it.
        power = power.capped(start, max(end - train.length, start + 1), 0.0)
    return replace(line, power_limits=power), replace(train, fuel_energy=None)


def _at(windows: Sequence[Window], position: float) -> Window | None:
    return next(
        (window for window in windows if abs(window.position - position) <= SAME_PLACE), None
    )
