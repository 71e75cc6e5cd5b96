"""Which trip is in hand, from switching on to going home, and what the driver has set for it."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from das.errors import InputError
from das.formats.profiles.loading import load_trip
from das.model.day import Day, DutyPlace, FinishedRun
from das.model.fix import Fix
from das.model.frame import FixState, Frame
from das.model.trip import Trip
from das.model.units import KMH
from das.model.update import Update
from das.runtime.day_keeper import DayKeeper
from das.runtime.likelihood import Likelihood
from das.runtime.session import Session
from das.runtime.trip_picker import TripPicker

# km/h above which the train is moving, for all that a receiver's noise can say.
_MOVING = 4.0
# Seconds for which a train whose speed is no longer known counts as still moving.
_UNSEEN_MOVING = 90.0
# Seconds for which an arrival stays on show: at least, and unless the next trip leaves as soon.
_LEAST_SUMMARY = 10.0
_SUMMARY = 60.0
# After a longer break, in seconds, the duty may have gone on without this cab.
_SHORT_BREAK = 1800.0
_MOST_RUNS = 500

logger = logging.getLogger(__name__)


class Shift:
    def __init__(
        self,
        open_session: Callable[[Trip], Session],
        duty: Sequence[Trip],
        picker: TripPicker,
        keeper: DayKeeper,
        usual_driver: str | None = None,
    ) -> None:
        self.picker = picker
        self.keeper = keeper
        self.usual_driver = usual_driver
        self.fault = ""
        self.moving = False
        # A journey from the trackside is in hand, or is being asked for.
        self.on_journey = False
        self._open_session = open_session
        self._duty = duty
        self._sources = tuple(trip.source for trip in duty)
        # The duty's trip that is in hand, if it is one of those.
        self._number: int | None = None
        self._settled = False
        self._fix = Fix(math.nan)
        self._moved_at = -math.inf
        self._arrived_at: float | None = None
        self.session: Session | None = None
        if duty:
            # Only the first fix can tell which trip it is. Until then this one shows the wait.
            self._number = min(self._place.number or 0, len(duty) - 1)
            self.session = open_session(duty[self._number])

    @property
    def day(self) -> Day:
        return self.keeper.day

    @property
    def arrived(self) -> bool:
        return self._arrived_at is not None

    @property
    def following(self) -> Trip | None:
        """The duty's next trip."""
        number = self._next_number()
        return None if number is None else self._duty[number]

    def hear(self, fix: Fix) -> None:
        """Before the session is given the fix."""
        if fix.dated:
            self._fix = fix
            idle = fix.time - (self.day.active_at or -math.inf)
            self.keeper.hear(fix.time, self.moving)
            if not self._settled:
                self._settle(idle)
        if self.session and self._is_time_to_go_on(fix.time):
            self.go_on()
        if self.session:
            self._pass_on_settings(self.session)
        else:
            self.picker.hear(fix)

    def note(self, fix: Fix, frame: Frame | None) -> None:
        """After the session has answered the fix."""
        kmh = frame.speed_kmh if frame else None
        if kmh is None and fix.speed is not None:
            kmh = fix.speed / KMH
        if kmh is not None:
            self._moved_at = fix.time if kmh > _MOVING else -math.inf
        self.moving = 0 <= fix.time - self._moved_at < _UNSEEN_MOVING
        if frame and frame.arrived and self.session and not self.arrived:
            self._arrived_at = fix.time
            self._record_run(self.session, frame)
        elif frame and not frame.arrived:
            self._arrived_at = None

    def pick(self, action: str) -> None:
        if self.session or (trip := self.picker.picked(action)) is None:
            return
        self._settled = True
        if trip.source in self._sources:
            self._take_from_duty(self._sources.index(trip.source))
        else:
            self._take_picked(trip.source)

    def await_journey(self, journey: str) -> None:
        """The trackside is asked for it, and whatever was in hand is given up."""
        self._settled = True
        self._close_session()
        self.fault = ""
        self._keep_place(None, None)
        self.on_journey = True
        self.keeper.change(lambda day: replace(day, journey=journey))

    def follow(self, trip: Trip) -> None:
        """The trackside's trip, or its latest version. One that cannot be run is refused."""
        if self.session is None:
            self.session = self._open_session(trip)
            self.session.from_trackside = True
        elif self.session.trip is not trip:
            self.session.change_trip(trip)
        self._pass_on_settings(self.session)

    def go_on(self) -> None:
        """To the duty's next trip, or else to the list of trips."""
        if (number := self._next_number()) is None:
            self.drop()
        else:
            self._take_from_duty(number)

    def drop(self) -> None:
        ended = self.session.loop.trip if self.session and self.arrived else None
        to_run = self._place.number or 0
        self.picker.open([] if ended and self._number is not None else self._duty[to_run:], ended)
        self._settled = True
        self._close_session()
        self._keep_place(None, None)
        self.picker.hear(self._fix)

    def close(self) -> None:
        self._close_session()

    @property
    def _place(self) -> DutyPlace:
        place = self.day.place
        return place if place.duty == self._sources else DutyPlace(self._sources)

    def _settle(self, idle: float) -> None:
        """Take up the trip that was in hand before a restart, or find the duty's for this hour."""
        self._settled = True
        _, number, picked = self._place
        if picked:
            self._take_picked(picked)
        elif self._duty:
            if number is not None and number < len(self._duty) and idle < _SHORT_BREAK:
                self._take_from_duty(number)
            else:
                self._take_from_duty(self._likeliest((number or 0) % len(self._duty)))

    def _likeliest(self, first: int) -> int:
        likelihood = Likelihood(self._fix)
        return min(
            range(first, len(self._duty)),
            key=lambda number: (
                not likelihood.runs_today(self._duty[number]),
                likelihood.misfit(self._duty[number]),
            ),
        )

    def _next_number(self) -> int | None:
        if self._number is None:
            return None
        later = range(self._number + 1, len(self._duty))
        if not self._fix.dated:
            return next(iter(later), None)
        likelihood = Likelihood(self._fix)
        return next((each for each in later if likelihood.runs_today(self._duty[each])), None)

    def _is_time_to_go_on(self, now: float) -> bool:
        if self._arrived_at is None:
            return self._has_left_on_the_next()
        shown = now - self._arrived_at
        if (following := self.following) is None:
            # The end of a duty or a journey stays on show.
            return self._number is None and not self.on_journey and shown > _SUMMARY
        leaves_soon = Likelihood(self._fix).leaves_in(following) < _SUMMARY
        return self.moving or shown >= (_LEAST_SUMMARY if leaves_soon else _SUMMARY)

    def _has_left_on_the_next(self) -> bool:
        """An arrival may go unseen, as under a station's roof or at a platform far from the mark."""
        session = self.session
        if not (session and session.frame and self.moving and self._fix.dated):
            return False
        astray = session.frame.fix in (FixState.WRONG_WAY, FixState.OFF_ROUTE)
        on_last_leg = session.loop.leg == len(session.loop.trip.legs) - 1
        if not (astray and on_last_leg and (following := self.following)):
            return False
        likelihood = Likelihood(self._fix)
        return likelihood.leaves_in(following) <= 0 and likelihood.is_on(following)

    def _take_from_duty(self, number: int) -> None:
        trip = self._duty[number]
        if not (self.session and self.session.trip is trip and self._number == number):
            self._take(trip)
        self._number = number
        self._keep_place(number, None)

    def _take_picked(self, source: str) -> None:
        """The files are read anew, in case the line or the train has been edited."""
        try:
            self._take(load_trip(source))
        except InputError as error:
            self.fault = str(error)
            return
        self._number = None
        self._keep_place(None, source)

    def _take(self, trip: Trip) -> None:
        logger.info("Taking up '%s'", trip.name)
        self._close_session()
        try:
            self.session = self._open_session(trip)
            self.fault = ""
        except InputError as error:
            self.fault = str(error)

    def _close_session(self) -> None:
        if self.session:
            self.session.close()
        self.session = self._number = self._arrived_at = None
        self.on_journey = False

    def _keep_place(self, number: int | None, picked: str | None) -> None:
        place = DutyPlace(self._sources, number, picked)
        self.keeper.change(lambda day: replace(day, place=place, journey=None))

    def _record_run(self, session: Session, frame: Frame) -> None:
        run = FinishedRun(
            frame.trip,
            session.today.driver,
            frame.delay_s,
            frame.energy_kwh,
            frame.energy_error_kwh,
            frame.saved_kwh,
            frame.auxiliary_kwh,
        )
        place = DutyPlace(self._sources, None if self._number is None else self._number + 1)
        calls = {trip: changes for trip, changes in self.day.calls.items() if trip != frame.trip}
        runs = (*self.day.runs, run)[-_MOST_RUNS:]
        self.keeper.change(
            lambda day: replace(day, runs=runs, place=place, calls=calls, journey=None)
        )

    def _pass_on_settings(self, session: Session) -> None:
        """What is set after the arrival is for the next trip."""
        if self.arrived:
            return
        day = self.day
        if (today := day.conditions_for(session.trip, self.usual_driver)) != session.today:
            try:
                session.change(today)
            except InputError as error:
                self.drop()
                self.fault = str(error)
                self.keeper.change(lambda day: replace(day, calls={}))
                return
        entered = day.restrictions.get(session.trip.line.name, ())
        wanted = Update(
            strategy=day.strategy,
            share_delay=day.share_delay,
            entered=entered if entered or session.in_force.entered else None,
        )
        if session.in_force.then(wanted) != session.in_force:
            session.apply(wanted)
