"""The on-board loop: one frame for each fix. Live runs, replays and simulations all use it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from das.errors import InputError
from das.model.fix import Fix
from das.model.frame import Advice, FixState, Frame, Next
from das.model.line import Restriction
from das.model.schedule import Schedule
from das.model.settings import Settings
from das.model.trip import Trip
from das.model.units import KMH, KWH, instant_text
from das.model.update import Dispatch, Memory, Update
from das.onboard.adviser import Adviser, Counsel, Task
from das.onboard.calls import Calls
from das.onboard.clock import Clock
from das.onboard.locator import Estimate
from das.onboard.outlook import outlook
from das.onboard.timing import Timing
from das.onboard.tracker import Tracker
from das.planning.course import Course
from das.planning.table import Table

_REASONS = {
    FixState.SEARCHING: "Waiting for a position",
    FixState.DOUBTFUL: "Position in doubt",
    FixState.OFF_ROUTE: "Not on this trip's route",
    FixState.WRONG_WAY: "Running against this trip's direction",
}
_SILENCE = 5.0
_NOTICE = 30.0
_RETIME_EVERY = 20.0
# Braking at no less than this share of the service rate towards a limit or stop is the driver's own.
_GENTLE_BRAKING = 0.35
_SUSPECT_DELAY = 3600.0


class Loop:
    """Give it fixes in order, and it answers each with a frame. The same input gives the same frames."""

    def __init__(
        self,
        trip: Trip,
        tables: Sequence[Table],
        settings: Settings,
        memory: Memory | None = None,
        with_outlook: bool = False,
    ) -> None:
        self.trip, self.settings = trip, settings
        self.schedule: Schedule | None = None
        self._with_outlook = with_outlook
        self._clock, self._timing = Clock(), Timing(trip, tables)
        self._tracker, self._adviser = Tracker(trip, settings.learn, memory), Adviser(settings)
        self._calls = Calls(trip, memory and memory.leg)
        self._restrictions: tuple[Restriction, ...] = ()
        self._frame = Frame(None, reason=_REASONS[FixState.SEARCHING], trip=trip.name)
        self._last_fix: Fix | None = None
        self._course: Course = tables[0].course
        self._fastest = tables[0].fastest
        self._heard_at = self._retimed_at = self._leg_began = -math.inf
        self._due = 0.0
        self._held_by_signal = False

    def apply(self, update: Update) -> None:
        """Take new restrictions, settings or a trackside plan. They count from the next fix."""
        if update.strategy is not None:
            self.settings = replace(self.settings, strategy=update.strategy)
        if update.share_delay is not None:
            self.settings = replace(self.settings, share_delay=update.share_delay)
        if update.restrictions is not None:
            self._restrictions = update.restrictions
        self._timing.restrict(self._restrictions, update.dispatch or self._timing.dispatch)
        self._adviser.forget_plan()
        self._retimed_at = -math.inf

    @property
    def now(self) -> float:
        return self._clock.now

    @property
    def dispatch(self) -> Dispatch:
        return self._timing.dispatch

    @property
    def memory(self) -> Memory | None:
        tracker, calls = self._tracker, self._calls
        if tracker.estimate is None:
            return None
        return Memory(
            self._clock.now,
            tracker.estimate.position,
            calls.leg,
            tracker.meter.used,
            tracker.saved,
            *tracker.learner.factors,
            calls.finished,
        )

    def step(self, fix: Fix) -> Frame:
        seconds = self._clock.advance(fix.time)
        if seconds is None or (
            seconds == 0
            and self._last_fix
            and fix[1:3] == self._last_fix[1:3]
            and fix.odometer is None
        ):
            return self._frame
        now, self._last_fix = self._clock.now, fix
        if self.schedule is None or (self._tracker.estimate is None and seconds > 0):
            self.schedule = Schedule.nearest(self.trip, now)
        if not fix.silent:
            self._heard_at = now
        due_at = (
            self.schedule.position_due(self.trip, now) if self._tracker.estimate is None else 0.0
        )
        self._tracker.step(now, seconds, fix, self._course, self._fastest, self._adviser, due_at)
        self._frame = self._framed(now, self.schedule, self._tracker.estimate)
        return self._frame

    def _framed(self, now: float, schedule: Schedule, estimate: Estimate | None) -> Frame:
        calls, counsel = self._calls, None
        if estimate and estimate.usable and calls.step(now, estimate):
            self._begin_leg(now)
        if (reason := self._why_not(now, estimate)) is None and estimate:
            try:
                counsel = self._counsel(now, schedule, estimate)
            except InputError as error:
                reason = str(error).partition(". ")[0]
        if counsel is None:
            self._adviser.keep_silent(now)

        arrival = counsel.arrival if counsel else calls.called_at if calls.finished else None
        delay = None if arrival is None else round(arrival - schedule.arrivals[calls.leg + 1], 1)
        frame = Frame(
            time=instant_text(now),
            reason=reason,
            fix=estimate.state if estimate else self._tracker.locator.searching_state,
            delay_s=delay,
            energy_kwh=round(self._tracker.meter.used / KWH, 2),
            saved_kwh=round(self._tracker.saved / KWH, 2),
            trip=self.trip.name,
            local_time=self._local(now),
            next_stop=self.trip.calls[calls.leg + 1].name,
            due=self._local(schedule.arrivals[calls.leg + 1]),
            arrived=calls.finished,
            warning=self._warning(now, delay),
            plan_version=self.dispatch.version or None,
        )
        return self._located(frame, estimate, counsel) if estimate else frame

    def _begin_leg(self, now: float) -> None:
        self._adviser.keep_silent(now)
        self._held_by_signal, self._retimed_at, self._leg_began = False, -math.inf, now
        if self._calls.called_at is not None:
            self._tracker.locator.stood_at(self.trip.marks[self._calls.leg + self._calls.finished])

    def _why_not(self, now: float, estimate: Estimate | None) -> str | None:
        """The reason for giving no advice, if there is one."""
        stop = self.trip.calls[self._calls.leg + 1].name
        if self._calls.finished:
            return (
                f"Arrived at {stop}"
                if self._calls.called_at
                else f"Past {stop}, the end of the trip"
            )
        if now - self._heard_at > _SILENCE:
            return "No data from the receiver"
        if estimate is None and self.trip.line.geometry is None:
            return "The line has no geometry: add one, or use an odometer"
        if estimate is None:
            return _REASONS[self._tracker.locator.searching_state]
        if not estimate.usable:
            return _REASONS[estimate.state]
        if not self._calls.begun:
            return f"Already at {stop}: is this the right trip and direction?"
        if estimate.position < self.trip.marks[0] - 500:
            return f"Not yet at {self.trip.calls[0].name}"
        if self._calls.halted_short:
            return f"Stopped short of {stop}"
        observer = self._tracker.observer
        if observer.pulling or self._frame.advice is Advice.WAIT:
            self._held_by_signal = False
        elif observer.braking and estimate.speed > 1 and not self._braking_foreseen(estimate):
            self._held_by_signal = True
        return "Braking: obey the signals" if self._held_by_signal else None

    def _braking_foreseen(self, estimate: Estimate) -> bool:
        course, position = self._course, estimate.position
        track, cell = course.model.track, course.cell_at(position)
        slack = (
            _GENTLE_BRAKING
            * course.train.deceleration
            * np.maximum(track.nodes[cell:] - position, 0)
        )
        # The driver began a few seconds ago, at a speed that much higher.
        return bool(
            (estimate.speed + 2) ** 2 / 2 >= np.min(np.append(track.ceiling[cell:], 0) + slack)
        )

    def _counsel(self, now: float, schedule: Schedule, estimate: Estimate) -> Counsel:
        calls, timing = self._calls, self._timing
        table = timing.table(calls.leg)
        self._course, self._fastest = (
            table.course.learned(*self._tracker.learner.factors),
            table.fastest,
        )
        depart = (
            timing.departure(schedule, calls.leg, calls.called_at)
            if calls.at_origin(estimate.position)
            else -math.inf
        )
        if now - self._retimed_at > _RETIME_EVERY:
            due = timing.arrival(
                schedule, calls.leg, estimate.position, max(now, depart), self.settings.share_delay
            )
            # Sharing is only as fine as the rows of the tables, so small revisions are noise.
            if abs(due - self._due) > 5 or self._retimed_at == -math.inf:
                self._due = due
            self._retimed_at = now
        task = Task(
            table, self._course, depart, self._due, timing.windows(schedule), self.settings.strategy
        )
        return self._adviser.advise(
            now,
            self._clock.interval,
            estimate.position,
            estimate.speed,
            task,
            self._tracker.observer.following,
        )

    def _located(self, frame: Frame, estimate: Estimate, counsel: Counsel | None) -> Frame:
        position, leg, limits = estimate.position, self._calls.leg, self._timing.limits
        frame = replace(
            frame,
            position_m=estimate.shown and round(self.trip.direction * estimate.shown, 1),
            position_error_m=round(estimate.position_error, 1),
            speed_kmh=round(estimate.speed / KMH, 1) if estimate.usable else None,
            limit_kmh=_kmh(limits.value_at(position)) if estimate.usable else None,
            next_stop_m=round(self.trip.marks[leg + 1] - position, 1) if estimate.usable else None,
        )
        if self._with_outlook and estimate.usable:
            frame = replace(
                frame, outlook=outlook(self.trip, leg, position, limits, counsel and counsel.trace)
            )
        if counsel is None:
            return frame
        coming = None
        if cue := counsel.following:
            ahead = cue.position - float(counsel.trace.positions[0])
            coming = Next(
                cue.advice, round(ahead), round(cue.seconds), cue.speed and _kmh(cue.speed)
            )
        return replace(
            frame,
            advice=counsel.advice,
            target_kmh=counsel.speed and _kmh(counsel.speed),
            next=coming,
            reason=self._timing.reason_at(position),
        )

    def _warning(self, now: float, delay: float | None) -> str | None:
        if (
            self._calls.skipped
            and now - self._leg_began < _NOTICE
            and self._calls.called_at is None
        ):
            return f"Did not stop at {self._calls.skipped}"
        if delay is not None and delay > _SUSPECT_DELAY:
            return "Over an hour late: is this the right trip?"
        return (
            None if self.trip.line.limits_confirmed else "The limits of this line are not confirmed"
        )

    def _local(self, time: float) -> str:
        shift = self.schedule.calendar_shift if self.schedule else 0.0
        return f"{datetime.fromtimestamp(round(time + shift, 2), ZoneInfo(self.trip.timezone)):%H:%M:%S}"


def _kmh(speed: float) -> float:
    kmh = round(speed / KMH, 1)
    return int(kmh) if kmh.is_integer() else kmh
