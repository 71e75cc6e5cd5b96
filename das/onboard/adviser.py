"""Keeping to a plan: at each fix its switching points are moved to land on time.

Deciding afresh every second would chatter and waste energy. A fresh plan from the table takes over
only when it is clearly better than the one in hand.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from das.model.frame import Advice
from das.model.settings import Settings, Strategy
from das.model.trip import Window
from das.onboard.calls import STANDING
from das.onboard.locator import Motion
from das.planning.course import Course
from das.planning.driving import Orders, Start, advance
from das.planning.landing import Goal
from das.planning.legs import Leg, LegPlan, windows_within
from das.planning.physics import LINE_SPEED
from das.planning.table import Table
from das.planning.trace import Trace
from das.planning.wording import Cue, cues

# Seconds off time that are left alone: always, and for each second still to run.
_TOLERANCE, _TOLERANCE_GROWTH = 0.6, 0.002
# J/kg for each further second off time.
_MISS_COST = 20.0
# J/kg by which a fresh plan must be better.
_MARGIN = 1.0
_SECOND_LOOK = 5.0
_POLISH_EVERY = 30.0
_WINDOW_MARGIN = 1.5
# The driver has begun to stop within this many braking distances, plus a platform's length.
_APPROACH, _PLATFORM = 1.3, 50.0
_WAITING = -2.0


class Task(NamedTuple):
    """The leg in hand. `course` is the table's, with what has been learned of the train."""

    table: Table
    course: Course
    depart: float
    due: float
    windows: Sequence[Window]
    strategy: Strategy


class Counsel(NamedTuple):
    advice: Advice
    speed: float | None
    # Its time counts from when the driver would act on this counsel.
    following: Cue | None
    arrival: float
    trace: Trace


class Adviser:
    def __init__(self, settings: Settings) -> None:
        self._reaction = settings.reaction_s
        # (time at which the driver acts, target); None where the driver is left alone.
        self._said: deque[tuple[float, float | None]] = deque([(-math.inf, None)])
        self._plan: LegPlan | None = None
        self._shown: float | None = None
        self._free_at = self._looked_at = self._polished_at = self._shown_at = -math.inf
        self._rough = False

    def forget_plan(self) -> None:
        self._plan = None

    def keep_silent(self, now: float) -> None:
        self._say(now, None)
        self._plan = self._shown = None
        self._free_at = -math.inf

    def target_at(self, time: float) -> float | None:
        return next(target for since, target in reversed(self._said) if since <= time + 1e-3)

    def foresee(
        self, course: Course, position: float, speed: float, start: float, end: float
    ) -> Motion:
        """What the train does between two times, if the driver obeys."""
        reached = position
        for until in [*(since for since, _ in self._said if start < since < end), end]:
            target = self.target_at(start)
            if target is None or target == _WAITING or reached >= course.end:
                reached += speed * (until - start)
            else:
                _, reached, speed, *_ = advance(course.model, reached, speed, target, until - start)
            start = until
        return Motion(reached - position, speed)

    def advise(
        self,
        now: float,
        interval: float,
        position: float,
        speed: float,
        task: Task,
        following: bool,
    ) -> Counsel:
        acts = now + self._reaction
        since, target = self._said[-1]
        waiting = speed < 3 * STANDING and acts < task.depart - interval / 2
        if waiting or (speed < STANDING and (target in (None, _WAITING) or now > since + 1.5)):
            start, begins = Start(position), max(acts, task.depart)
            target = float(self._plan.plan.orders.targets[0]) if self._plan else LINE_SPEED
            target = target if target > 0 else LINE_SPEED
        else:
            run, speed = self.foresee(task.course, position, speed, now, acts)
            # A little over the ceiling is the estimate's error: the driver keeps to it.
            if 0 < speed - (ceiling := task.course.ceiling_at(position + run)) < 2:
                speed = ceiling
            start, begins = (
                Start(position + run, max(speed, 0.01), max(self._free_at - acts, 0.0)),
                acts,
            )
        start = start._replace(position=min(start.position, task.course.end - 0.01))
        joining = target is None or target == _WAITING
        leg = self._leg(task, start, LINE_SPEED if target is None or joining else target, begins)
        self._plan = self._chosen(now, leg, task.strategy, following)

        if start.owed <= interval / 2 and (switched := _switched(leg, self._plan, interval)):
            self._plan, self._shown = switched, None
            self._free_at = acts + task.course.least_duration(switched.plan.orders.targets[0])
        elif joining and start.speed > 0:
            self._free_at = acts + task.course.least_duration(leg.target)
        orders = self._plan.plan.orders
        self._say(now, _WAITING if waiting else float(orders.targets[0]))

        trace = Trace.of(task.course, orders, start)
        said = cues(trace, self._shown)
        current, coming = next(said), next(said, None)
        if (
            current.speed
            and coming
            and (coming.speed or math.inf) < current.speed
            and coming.seconds < interval
        ):
            current, coming = coming, next(said, None)
        if waiting:
            return Counsel(
                Advice.WAIT,
                None,
                current._replace(seconds=begins - acts),
                begins + trace.seconds,
                trace,
            )
        if current.wanted != self._shown:
            # A speed that is only to be approached may drift, but not from one fix to the next,
            # and not so late that its least duration would put off the coasting.
            least = task.course.least_duration(LINE_SPEED)
            ending = coming and coming.speed is None and coming.seconds < least
            if (
                self._shown
                and current.speed
                and (now - self._shown_at < least or ending or _approaching(leg))
            ):
                current = current._replace(
                    speed=min(self._shown, task.course.limits.value_at(start.position))
                )
            else:
                if self._shown and current.speed:
                    self._free_at = max(self._free_at, acts + least)
                self._shown, self._shown_at = current.wanted, now
        return Counsel(current.advice, current.speed, coming, begins + trace.seconds, trace)

    def _say(self, now: float, target: float | None) -> None:
        if target != self._said[-1][1]:
            self._said.append((now + self._reaction, target))
        while len(self._said) > 1 and self._said[1][0] < now - 60:
            self._said.popleft()
        self._said[0] = (-math.inf, self._said[0][1])

    def _leg(self, task: Task, start: Start, target: float, begins: float) -> Leg:
        seconds = task.due - begins
        tolerance = _TOLERANCE + _TOLERANCE_GROWTH * max(seconds, 0)
        windows = [
            window._replace(earliest=window.earliest + margin, latest=window.latest - margin)
            for window in windows_within(
                task.windows, start.position + 2 * start.speed, task.course.end, begins
            )
            for margin in [min(_WINDOW_MARGIN, (window.latest - window.earliest) / 2)]
        ]
        goal = Goal(task.course.end, seconds, tolerance=min(tolerance, 3.0), miss_cost=_MISS_COST)
        return Leg(task.table, task.course, start, target, goal, windows)

    def _chosen(self, now: float, leg: Leg, strategy: Strategy, following: bool) -> LegPlan:
        if self._plan is None:
            # At rest there is time to polish. Under way, advice comes first and polish later.
            self._rough, self._looked_at = leg.start.speed > 0, now
            return leg.plan(strategy, thorough=not self._rough)
        kept = leg.kept_to(self._plan)
        if _approaching(leg):
            return kept

        polish = (
            self._rough
            and following
            and leg.start.speed > 0
            and now - self._polished_at > _POLISH_EVERY
        )
        troubled = not kept.plan.sound or kept.window_miss > 0
        if polish:
            self._rough, self._polished_at = False, now
            fresh = leg.plan(strategy)
        elif now - self._looked_at >= (0.9 if troubled and not leg.windows else _SECOND_LOOK):
            self._looked_at = now
            fresh = leg.replanned(kept, strategy)
        else:
            return kept
        repricing = (kept.plan.goal.price - fresh.plan.goal.price) * fresh.plan.miss
        # Punctual comes before frugal, whatever the second costs.
        sooner = (
            kept.plan.miss > 2 * leg.goal.tolerance
            and kept.plan.miss - abs(fresh.plan.miss) > 1
            and fresh.window_miss <= kept.window_miss
        )
        if fresh.plan.cost + repricing + _MARGIN >= kept.plan.cost and not sooner:
            return kept
        self._rough = not polish
        return fresh


def _approaching(leg: Leg) -> bool:
    braking_distance = leg.start.speed**2 / (2 * leg.course.train.deceleration)
    return (
        leg.start.speed > 0
        and leg.course.end - leg.start.position < _APPROACH * braking_distance + _PLATFORM
    )


def _switched(leg: Leg, plan: LegPlan, interval: float) -> LegPlan | None:
    """The plan under its next order, if that is better given now than at the next fix.

    With a light train, one second of power either way decides the arrival.
    """
    start, (starts, targets) = leg.start, plan.plan.orders
    if (
        len(starts) < 2
        or start.speed == 0
        or starts[1] - start.position > 1.1 * start.speed * interval
    ):
        return None

    # Nobody wants to be told to cruise while still braking for a limit.
    limit_ahead = leg.course.limits.value_at(start.position + start.speed * interval / 2)
    if targets[1] > 0 and leg.course.ceiling_at(start.position) < min(
        start.speed + 1, limit_ahead - 0.1
    ):
        return None

    def switching_at(position: float, speed: float, seconds: float) -> LegPlan:
        rest = Orders(np.append(-np.inf, starts[2:]), targets[1:])
        onward = replace(
            leg,
            start=Start(position, speed, leg.course.least_duration(targets[1])),
            target=float(targets[1]),
            goal=leg.goal._replace(seconds=leg.goal.seconds - seconds),
            windows=windows_within(leg.windows, position, leg.course.end, seconds),
        )
        return onward.kept_to(plan._replace(plan=plan.plan._replace(orders=rest)))

    at_once = switching_at(start.position, start.speed, 0.0)
    if starts[1] <= start.position + 0.1:
        return at_once
    waited = advance(leg.course.model, start.position, start.speed, leg.target, interval)
    later = switching_at(
        min(waited.position, leg.course.end - 0.01), max(waited.speed, 0.01), interval
    )
    return at_once if at_once.plan.cost <= later.plan.cost + waited.energy else None
