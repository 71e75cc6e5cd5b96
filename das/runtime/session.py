"""One run of one trip: the loop, with its log and its way back in after a restart."""

import math
from dataclasses import replace
from functools import reduce
from pathlib import Path

from das.formats.logs.run_log import Beginning, Step
from das.formats.profiles.embedded import EmbeddedProfiles
from das.model.conditions import Conditions
from das.model.fix import Fix
from das.model.frame import Frame
from das.model.phrases import phrase
from das.model.schedule import Schedule
from das.model.settings import Settings
from das.model.trip import Trip
from das.model.update import Memory, Update
from das.onboard.changed_calls import with_changed_calls
from das.runtime.driver_record import DriverRecord
from das.runtime.logbook import Logbook
from das.runtime.starting import on_other_calls, started_loop
from das.store import Store

# Seconds between writings of a driver's habits, which spares a memory card.
_KEEP_EVERY = 30.0


class Session:
    """`trip` is as its profile has it. That of `loop` has today's train and calls."""

    def __init__(
        self, trip: Trip, store: Store, settings: Settings, log_folder: Path, with_outlook: bool
    ) -> None:
        self.trip = trip
        self.from_trackside = False
        self.today = Conditions()
        # The effect of all updates so far.
        self.in_force = Update()
        self.frame: Frame | None = None
        self._store = store
        self._settings = settings
        self._with_outlook = with_outlook
        self._record = DriverRecord(None)
        self._memory: Memory | None = None
        self.loop = started_loop(
            trip, Beginning(trip.name, settings, None, {}), store, with_outlook
        )
        self._logbook = Logbook(log_folder)
        self._profiles: EmbeddedProfiles | None = EmbeddedProfiles.of(trip)
        self._kept = self.loop.experience
        self._kept_at = -math.inf

    def step(self, raw: str, fix: Fix) -> Frame:
        if self._logbook.path is None and not math.isnan(fix.time):
            self._begin(fix)
        frame = self.frame = self.loop.step(fix)
        memory = self.loop.memory
        self._memory = memory or self._memory
        if self._logbook.path:
            self._logbook.write(Step(raw, fix, frame, memory))
        if abs(self.loop.now - self._kept_at) > _KEEP_EVERY or frame.arrived:
            self._keep_habits()
        if not (fault := self._logbook.fault or self._record.fault):
            return frame
        if frame.warning:
            # What the loop has to say, such as a new restriction, comes first.
            fault = phrase("{first}. {second}", first=frame.warning, second=fault)
        return replace(frame, warning=fault)

    def apply(self, update: Update) -> None:
        self.in_force = self.in_force.then(update)
        self.loop.apply(update)
        if self._logbook.path:
            self._logbook.write(update)

    def change(self, today: Conditions) -> None:
        """The loop begins anew from where it is, just as after a restart."""
        self._keep_habits()
        self._memory = self._memory and self._carried(self._memory, self.today, today)
        self.today = today
        self._start()

    def change_trip(self, trip: Trip) -> None:
        """The trackside has changed its route, calls or train. One that cannot be run is refused."""
        before, after = (with_changed_calls(each, self.today.calls) for each in (self.trip, trip))
        self._store.tables_of(after, self._settings)
        self._keep_habits()
        if self._memory and before.direction == after.direction:
            self._memory = on_other_calls(self._memory, before, after)
        else:
            self._memory = None
        self.trip = trip
        self._profiles = EmbeddedProfiles.of(trip)
        self._start()

    def close(self) -> None:
        self._keep_habits()
        self._logbook.close()

    def _keep_habits(self) -> None:
        if self.loop.experience is not self._kept:
            self._kept = self.loop.experience
            self._kept_at = self.loop.now
            self._record.write(self._kept)

    def _begin(self, fix: Fix) -> None:
        """Only a fix tells which day's run this is, and so whether it has a log.

        A receiver without a position may have made the date up. That can resume a run, but not begin one.
        """
        departure = Schedule.nearest(self.trip, fix.time).departures[0]
        if resumed := self._logbook.resume(self.trip.name, departure, fix.time):
            self._memory = self._carried(resumed.memory, resumed.today, self.today)
            self.in_force = reduce(Update.then, [*resumed.updates, self.in_force])
            # The trackside may have changed the trip meanwhile.
            self._profiles = self._profiles if self.from_trackside else None
        elif fix.dated:
            self._logbook.begin(self.trip.name, departure)
        else:
            return
        self._start()

    def _start(self) -> None:
        self._record = DriverRecord(self.today.driver)
        experience = self._record.read() if self._settings.learn else {}
        beginning = Beginning(
            self.trip.name, self._settings, self._memory, experience, self._profiles, self.today
        )
        self.loop = started_loop(self.trip, beginning, self._store, self._with_outlook)
        self._kept = self.loop.experience
        if self._logbook.path:
            self._logbook.write(beginning)
            self._profiles = None
        if self.in_force != Update():
            self.apply(self.in_force)

    def _carried(self, memory: Memory, before: Conditions, after: Conditions) -> Memory:
        if before.calls != after.calls:
            trips = (with_changed_calls(self.trip, each.calls) for each in (before, after))
            memory = on_other_calls(memory, *trips)
        if before._replace(calls=after.calls) != after:
            # What was learned of one train and driver says nothing of the next.
            memory = memory._replace(traction_factor=1.0, resistance_factor=1.0)
        return memory
