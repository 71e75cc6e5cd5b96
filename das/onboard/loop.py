"""The on-board loop: one frame for each fix. Live runs, replays and simulations all use it."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from das.errors import InputError
from das.model.fix import Fix
from das.model.frame import Advice, FixState, Frame
from das.model.habits import Experience, Habits
from das.model.phrases import phrase
from das.model.schedule import Schedule
from das.model.settings import Settings, Strategy
from das.model.trip import Trip
from das.model.units import KMH, KWH, instant_text
from das.model.update import Dispatch, Memory, Update
from das.onboard.adviser import Conduct, Counsel, LegAdviser, Task
from das.onboard.approach import Approach, Target
from das.onboard.calls import Calls
from das.onboard.clock import Clock
from das.onboard.estimate import Estimate
from das.onboard.framing import (
    ahead_of,
    in_kmh,
    local_time,
    power_limit_ahead,
    with_counsel,
    with_position,
)
from das.onboard.notices import Notices
from das.onboard.outlook import outlook
from das.onboard.signal_check import SignalCheck
from das.onboard.tailoring import TailoredLeg
from das.onboard.timing import Timing
from das.onboard.tracker import Tracker
from das.planning.legs import windows_within
from das.planning.table import Table
from das.planning.wording import NOTICE

_REASONS = {
    FixState.SEARCHING: phrase("Waiting for a position"),
    FixState.DOUBTFUL: phrase("Position in doubt"),
    FixState.OFF_ROUTE: phrase("Not on this trip's route"),
    FixState.WRONG_WAY: phrase("Running against this trip's direction"),
}
# Seconds without a word from the feed after which nothing is reckoned any more.
_SILENCE = 5.0
# Metres before the first call within which the trip has begun.
_BEFORE_ORIGIN = 500.0
# Further or faster than this, in m and m/s, a train is not setting back but on another trip.
_FARTHEST_BACK = 500.0
_FASTEST_BACK = 40 * KMH


logger = logging.getLogger(__name__)


class Loop:
    """Give it fixes in order, and it answers each with a frame. The same input gives the same frames."""

    def __init__(
        self,
        trip: Trip,
        tables: Sequence[Table],
        settings: Settings,
        memory: Memory | None = None,
        with_outlook: bool = False,
        experience: Experience | None = None,
    ) -> None:
        """`memory` resumes this run. `experience` is what earlier runs showed of its driver."""
        self.trip = trip
        self.settings = settings
        self.schedule: Schedule | None = None
        self._with_outlook = with_outlook
        self._clock = Clock()
        self._timing = Timing(trip, tables)
        self._calls = Calls(trip, memory and memory.leg)
        self._leg = TailoredLeg(tables[self._calls.leg])
        self._start_following(memory, experience or {})
        self._notices = Notices(trip, trip.direction * memory.position if memory else None)
        self._in_force = Update()
        self._tables = tables
        self._frame = Frame(None, reason=_REASONS[FixState.SEARCHING], trip=trip.name)
        self._last_fix: Fix | None = None

    def _start_following(self, memory: Memory | None, experience: Experience) -> None:
        """All that remembers when something happened, and so cannot outlive a clock that steps back."""
        self._tracker = Tracker(self.trip, self.settings, memory, experience)
        self._adviser = LegAdviser(self._tracker.expectation)
        self._approach = Approach()
        self._check = SignalCheck([signal.position for signal in self.trip.route.signals])
        self._counsel: Counsel | None = None
        self._keeping_up = False
        self._heard_at = -math.inf

    def apply(self, update: Update) -> None:
        """Take new restrictions, settings or a trackside plan. They count from the next fix."""
        if update.strategy is not None:
            self.settings = replace(self.settings, strategy=update.strategy)
        if update.share_delay is not None:
            self.settings = replace(self.settings, share_delay=update.share_delay)
        self._in_force = self._in_force.then(update)
        restrictions = self._in_force.all_restrictions
        self._timing.restrict(restrictions, update.dispatch or self.dispatch)
        self._notices.restrict(restrictions, self._frame.position_m)
        self._approach.check_against(self._timing.limits)
        self._adviser.forget_plan()
        self._counsel = None

    @property
    def now(self) -> float:
        return self._clock.now

    @property
    def dispatch(self) -> Dispatch:
        return self._timing.dispatch

    @property
    def habits(self) -> Habits:
        return self._tracker.habits

    @property
    def experience(self) -> Experience:
        """It is replaced by another whenever something is learned, and never changed in place."""
        return self._tracker.driver.experience

    @property
    def memory(self) -> Memory | None:
        tracker = self._tracker
        calls = self._calls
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
            tracker.meter.error,
            tracker.auxiliary,
        )

    @property
    def leg(self) -> int:
        return self._calls.leg

    def expected_delays(self) -> Iterator[float]:
        """At each call ahead, as far as that can be told."""
        if self._counsel is None or self.schedule is None:
            return
        arrival = self._counsel.arrival
        later = self._timing.later_arrivals(self.schedule, self.leg, arrival, self.habits)
        dues = self.schedule.arrivals[self.leg + 1 :]
        for expected, due in zip(chain([arrival], later), dues, strict=False):
            yield expected - due

    def step(self, fix: Fix) -> Frame:
        before = self._clock.now
        times_set = self._clock.times_set
        seconds = self._clock.advance(fix.time, fix.located)
        if set_afresh := 0 < times_set < self._clock.times_set:
            self.schedule = None
        if set_afresh or self._clock.now < before:
            self._start_following(self.memory, self.experience)
            self._last_fix = None
        if seconds is None or (seconds == 0 and self._repeats(fix)):
            return self._frame
        now = self._clock.now
        tracker = self._tracker
        self._last_fix = fix
        if self.schedule is None or (tracker.estimate is None and seconds > 0):
            self.schedule = Schedule.nearest(self.trip, now)
            self._notices.in_service = self.schedule.is_in_service(self.trip)
        if not fix.silent:
            self._heard_at = now
        due_at = self.schedule.position_due(self.trip, now) if tracker.estimate is None else 0.0
        tracker.step(now, seconds, fix, self._leg.leg_model, self._leg.plain.fastest, due_at)
        reason = self._advise(now, self.schedule, tracker.estimate)
        if reason and (reason != self._frame.reason or self._frame.time is None):
            logger.info("No advice from %s: %s", instant_text(now), reason)
        self._frame = self._framed(now, self.schedule, tracker.estimate, reason)
        return self._frame

    def _repeats(self, fix: Fix) -> bool:
        last = self._last_fix
        if last is None or fix.odometer is not None:
            return False
        return (fix.latitude, fix.longitude) == (last.latitude, last.longitude)

    def _advise(self, now: float, schedule: Schedule, estimate: Estimate | None) -> str | None:
        """Brings the counsel up to date. Returns the reason if there is none."""
        try:
            if estimate and estimate.usable:
                self._follow_trip(now, estimate)
                self._watch_braking(now, estimate)
            reason = self._why_not(now, estimate)
            if reason is None and estimate:
                self._counsel = self._counselled(now, schedule, estimate)
                return None
        except InputError as error:
            reason = str(error).partition(". ")[0]
        self._counsel = None
        self._adviser.keep_silent(now)
        return reason

    def _follow_trip(self, now: float, estimate: Estimate) -> None:
        calls = self._calls
        tracker = self._tracker
        if calls.step(now, estimate, tracker.observer.braking):
            if calls.called_at is not None:
                tracker.driver.reached(
                    now, Target(self._leg.leg_model.end, 0.0), self._leg.leg_model
                )
                tracker.observer.forget()
                tracker.locator.stood_at(self.trip.marks[calls.last_call])
            elif calls.skipped:
                self._notices.tell(phrase("Did not stop at {stop}", stop=calls.skipped))
            self._counsel = None
            self._adviser.keep_silent(now)
            self._approach.release()
            self._check.clear()
        try:
            table = self._timing.table(calls.leg)
        except InputError:
            # Today's train cannot run this leg by its figures. The meter still needs its gradients.
            self._leg = TailoredLeg(self._tables[calls.leg])
            if not calls.finished:
                raise
            return
        if table is not self._leg.plain:
            self._leg = TailoredLeg(table)
        at_platform = estimate.standing and calls.at_origin(estimate.position)
        self._leg.fit(
            tracker.habits, tracker.learner.factors.resistance, at_platform and not calls.finished
        )

    def _watch_braking(self, now: float, estimate: Estimate) -> None:
        """Name what lies ahead, and tell braking for that from braking for a signal."""
        approach = self._approach
        check = self._check
        leg_model = self._leg.leg_model
        observer = self._tracker.observer
        driver = self._tracker.driver
        if self._calls.finished:
            return
        at_origin = self._calls.at_origin(estimate.position)
        halted = estimate.standing and not at_origin
        if halted or (observer.braking and not approach.explains_braking(estimate, leg_model)):
            check.braked(now, estimate, observer.shed)
            approach.release()
        if estimate.standing and at_origin:
            check.clear()
            approach.let_go()
        check.step(now, estimate, leg_model.limits.value_at(estimate.position), observer.pulling)
        if check.holding:
            driver.interrupt()
        if self._frame.advice is Advice.REGEN and approach.target:
            # Having asked for the brake on the way in, the cab does not ask for power again.
            approach.explains_braking(estimate, leg_model)
        planned = self._counsel and self._counsel.braking
        # Speed that is advised is in the plan, along with where it ends.
        advised = self._counsel and (self._counsel.speed or 0.0) > estimate.speed + 1
        gaining = 0.0 if advised else observer.gaining
        approach.step(estimate, leg_model, driver.doubt, planned, gaining)

    def _why_not(self, now: float, estimate: Estimate | None) -> str | None:
        """The reason for giving no advice, if there is one."""
        calls = self._calls
        stop = self.trip.calls[calls.leg + 1].name
        if calls.finished and calls.called_at:
            return phrase("Arrived at {stop}", stop=stop)
        if calls.finished:
            return phrase("Past {stop}, the end of the trip", stop=stop)
        if now - self._heard_at > _SILENCE:
            return phrase("No data from the receiver")
        if estimate is None and self.trip.line.geometry is None:
            return phrase("The line has no geometry: add one, or use an odometer")
        if estimate is None:
            return _REASONS[self._tracker.locator.searching_state]
        if not estimate.usable:
            shunting = estimate.set_back < _FARTHEST_BACK and estimate.speed < _FASTEST_BACK
            setting_back = estimate.state is FixState.WRONG_WAY and shunting and calls.begun
            return phrase("Setting back") if setting_back else _REASONS[estimate.state]
        return self._why_not_here(estimate, stop)

    def _why_not_here(self, estimate: Estimate, stop: str) -> str | None:
        """The same, for a train whose position is sure."""
        calls = self._calls
        if not calls.begun:
            return phrase("Already at {stop}: is this the right trip and direction?", stop=stop)
        if estimate.position < self.trip.marks[0] - _BEFORE_ORIGIN:
            return phrase("Not yet at {stop}", stop=self.trip.calls[0].name)
        if withheld := self._timing.withholding.reason_at(estimate.position):
            return withheld
        if calls.halted_short:
            return phrase("Stopped short of {stop}", stop=stop)
        if estimate.standing and self._timing.power_limits.value_at(estimate.position) == 0:
            return phrase("Standing in a section without power")
        return phrase("Braking: obey the signals") if self._check.holding else None

    def _counselled(self, now: float, schedule: Schedule, estimate: Estimate) -> Counsel:
        calls = self._calls
        timing = self._timing
        tracker = self._tracker
        depart = -math.inf
        if calls.at_origin(estimate.position):
            depart = timing.departure(schedule, calls.leg, calls.called_at)
        due = timing.aim(
            schedule, calls.leg, estimate.position, now, depart, self.settings.share_delay
        )
        leg_model = self._leg.leg_model
        task = Task(
            self._leg.table,
            leg_model,
            depart,
            due,
            timing.windows(schedule),
            self._strategy(estimate),
        )
        if task.strategy is Strategy.FASTEST:
            # With any time to spare, a plan would be slowed down until it arrives on time.
            task = task._replace(due=now, windows=())
        conduct = Conduct(
            tracker.habits,
            tracker.driver.is_human,
            tracker.driver.doubt,
            tracker.observer.following,
            tracker.obedience.ignoring,
            self._approach.hold(leg_model),
        )
        counsel = self._adviser.advise(now, self._clock.interval, estimate, task, conduct)
        if counsel.advice is Advice.WAIT:
            tracker.driver.waits_until(depart)
        if task.strategy is not self.settings.strategy:
            # The time that is gained here will be given back after the stretch.
            return counsel._replace(arrival=max(counsel.arrival, due))
        return counsel

    def _strategy(self, estimate: Estimate) -> Strategy:
        """A speed that the trackside advises is to be driven, and not merely kept under."""
        announced = estimate.position + NOTICE * estimate.speed
        keeping_up = any(map(self._timing.must_keep_up, (estimate.position, announced)))
        if keeping_up != self._keeping_up:
            self._adviser.forget_plan()
        self._keeping_up = keeping_up
        return Strategy.FASTEST if keeping_up else self.settings.strategy

    def _framed(
        self, now: float, schedule: Schedule, estimate: Estimate | None, reason: str | None
    ) -> Frame:
        calls = self._calls
        tracker = self._tracker
        due = schedule.arrivals[calls.leg + 1]
        arrival = self._counsel.arrival if self._counsel else None
        if calls.finished:
            arrival = calls.called_at
        deviation = self._deviation(now, schedule, estimate)
        leaves_in = schedule.departures[0] - now if calls.leg == 0 else 0.0
        if estimate and estimate.usable:
            self._notices.locate(self.trip.direction * estimate.position)
        frame = Frame(
            time=instant_text(now),
            reason=reason,
            fix=estimate.state if estimate else tracker.locator.searching_state,
            delay_s=None if arrival is None else round(arrival - due, 1),
            deviation_s=None if deviation is None else round(deviation, 1),
            energy_kwh=round(tracker.meter.used / KWH, 2),
            energy_error_kwh=round(tracker.meter.error / KWH, 2),
            saved_kwh=round(tracker.saved / KWH, 2),
            auxiliary_kwh=round(tracker.auxiliary / KWH, 2) if self.trip.train.auxiliary else None,
            trip=self.trip.name,
            local_time=local_time(now, schedule, self.trip),
            next_stop=self.trip.calls[calls.leg + 1].name,
            due=local_time(due, schedule, self.trip),
            arrived=calls.finished,
            warning=self._notices.warning(now, deviation, leaves_in),
            plan_version=self.dispatch.version or None,
        )
        if estimate is None:
            return frame
        frame = with_position(frame, estimate, self.trip)
        if estimate.usable:
            frame = self._with_line(frame, estimate)
        if self._counsel:
            frame = with_counsel(frame, self._counsel, self._timing.reason_at(estimate.position))
        return frame

    def _deviation(self, now: float, schedule: Schedule, estimate: Estimate | None) -> float | None:
        calls = self._calls
        if calls.finished:
            return None if calls.called_at is None else calls.called_at - schedule.arrivals[-1]
        if estimate is None or not estimate.usable or not calls.begun:
            return None
        arrival = schedule.arrivals[calls.leg]
        departure = schedule.departures[calls.leg]
        if estimate.standing and calls.at_origin(estimate.position):
            # A punctual train stands here from its arrival, or from any time at its origin.
            early = min(now - arrival, 0.0) if calls.leg else 0.0
            return early or max(now - departure, 0.0)
        allowed = schedule.arrivals[calls.leg + 1] - departure
        windows = windows_within(
            schedule.windows, self._leg.leg_model.start, self._leg.leg_model.end, departure
        )
        punctual = self._leg.punctual_run(allowed, windows, self.settings.strategy)
        return now - departure - punctual.time_at(estimate.position) * allowed / punctual.seconds

    def _with_line(self, frame: Frame, estimate: Estimate) -> Frame:
        position = estimate.position
        leg = self._calls.leg
        timing = self._timing
        known_until = timing.withholding.known_until(position)
        if known_until <= position:
            return frame
        target = self._approach.target
        view = None
        if self._with_outlook:
            trace = self._counsel and self._counsel.trace
            view = outlook(self.trip, leg, position, timing, trace, self.settings.units)
        return replace(
            frame,
            limit_kmh=in_kmh(timing.limits.value_at(position)),
            next_stop_m=round(self.trip.marks[leg + 1] - position, 1),
            ahead=ahead_of(position, target, timing)
            if target and target.position < known_until
            else None,
            power_limit=power_limit_ahead(estimate, timing),
            outlook=view if view and position + view.reach_m < known_until else None,
        )
