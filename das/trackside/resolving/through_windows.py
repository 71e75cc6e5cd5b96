"""Driving one train through timing windows, with the planner that its cab has."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from das.model.network import Service
from das.model.settings import Strategy
from das.model.trip import Window
from das.planning.driving import Start
from das.planning.landing import Goal
from das.planning.legs import Leg, windows_within
from das.planning.physics import LINE_SPEED
from das.planning.table import Table
from das.planning.trace import Trace
from das.trackside.signalling.patterns import ServicePattern
from das.trackside.signalling.train_paths import PUNCTUAL, TrainPath, run_from, start_of

# Seconds by which a run may miss a window; the buffer between blocking times covers that.
GRACE = 0.4
# Times that a train is held longer at its platform.
_HOLDS = 3


class Care(NamedTuple):
    """How much work a leg is worth: sweeps for windows that bind, and whether to polish."""

    sweeps: int = 1
    thorough: bool = False


QUICK = Care()


class LegTask(NamedTuple):
    """What is asked of one leg. Positions rise in the train's direction."""

    leave: float
    arrive: float
    windows: Sequence[Window] = ()


class _LegRun(NamedTuple):
    begins: float
    trace: Trace

    @property
    def arrives(self) -> float:
        return self.begins + self.trace.seconds

    def too_soon(self, windows: Sequence[Window]) -> float:
        return max((each.earliest - self._passes(each) for each in windows), default=-math.inf)

    def too_late(self, windows: Sequence[Window]) -> float:
        return max((self._passes(each) - each.latest for each in windows), default=-math.inf)

    def _passes(self, window: Window) -> float:
        return self.begins + self.trace.time_at(window.position)


def driven_to(
    service: Service, pattern: ServicePattern, tasks: Mapping[int, LegTask], care: Care
) -> TrainPath:
    (first, position), speed, ready = start_of(service, pattern)
    start = Start(position, speed)
    runs: list[_LegRun] = []
    for leg in range(first, len(pattern.legs)):
        runs.append(_LegDriver(pattern, leg, start, tasks[leg], care).run(ready))
        start = Start(pattern.marks[leg + 1])
        ready = max(service.earliest(leg + 1), runs[-1].arrives + service.least_dwell(leg + 1))
    return TrainPath(
        service, pattern, tuple(run.begins for run in runs), tuple(run.trace for run in runs)
    )


def path_through(service: Service, pattern: ServicePattern, windows: Sequence[Window]) -> TrainPath:
    """As a cab would run with these windows. One at a call that has no end holds its departure."""
    facing = [each._replace(position=service.direction * each.position) for each in windows]
    tasks = {}
    for leg, call in enumerate(service.calls[1:]):
        start, end = pattern.marks[leg : leg + 2]
        own = [each for each in facing if start - 1 < each.position < end - 1]
        tasks[leg] = LegTask(-math.inf, call.arrive, own)
    return driven_to(service, pattern, tasks, QUICK)


class _LegDriver(NamedTuple):
    pattern: ServicePattern
    leg: int
    start: Start
    task: LegTask
    care: Care

    def run(self, ready: float) -> _LegRun:
        """A train that slows for a window passes it slowly, and may be late for that. It is then held."""
        if self.start.speed:
            return self._leaving_at(ready)
        windows = self.task.windows
        at_start = (each.earliest for each in windows if each.position <= self.start.position + 1)
        soonest = max([ready, *at_start])
        planned = self._held_as_needed(max(soonest, self.task.leave))
        if planned.arrives <= self.task.arrive + PUNCTUAL and planned.too_late(windows) <= GRACE:
            return planned
        flat_out = _LegRun(soonest, run_from(self.pattern, self.leg, self.start, None))
        wait = max(min(flat_out.too_soon(windows), -flat_out.too_late(windows)), 0)
        return min(planned, self._held_as_needed(soonest + wait), key=self._shortfall)

    def _shortfall(self, run: _LegRun) -> float:
        missed = max(run.too_late(self.task.windows) - GRACE, 0)
        return 2 * missed + max(run.arrives - self.task.arrive - PUNCTUAL, 0)

    def _held_as_needed(self, leaves: float) -> _LegRun:
        """What running slowly cannot lose is waited out at the platform."""
        run = self._leaving_at(leaves)
        for _ in range(_HOLDS):
            if run.too_soon(self.task.windows) <= GRACE:
                return run
            run = self._leaving_at(run.begins + run.too_soon(self.task.windows))
        return run._replace(begins=run.begins + max(run.too_soon(self.task.windows), 0))

    def _leaving_at(self, leaves: float) -> _LegRun:
        end = self.pattern.marks[self.leg + 1]
        by_then = (each.latest for each in self.task.windows if each.position >= end - 1)
        seconds = min([self.task.arrive, *by_then]) - leaves
        plain = _LegRun(
            leaves, run_from(self.pattern, self.leg, self.start, seconds, self.care.thorough)
        )
        inside = windows_within(self.task.windows, self.start.position, end, leaves)
        unbound = _LegRun(0, plain.trace)
        if max(unbound.too_soon(inside), unbound.too_late(inside)) <= GRACE:
            return plain
        # Rounded, so that a leg whose task has hardly changed is not planned again.
        rounded = tuple(
            Window(position, round(earliest, 1), round(latest, 1))
            for position, earliest, latest, _ in inside
        )
        table = self.pattern.legs[self.leg].table
        return _LegRun(leaves, _planned(table, self.start, round(seconds, 1), rounded, self.care))


@lru_cache(2048)
def _planned(
    table: Table, start: Start, seconds: float, windows: tuple[Window, ...], care: Care
) -> Trace:
    goal = Goal(table.leg_model.end, seconds, tolerance=GRACE / 2)
    rest = Leg(table, table.leg_model, start, LINE_SPEED, goal, windows, care.sweeps)
    return Trace.of(table.leg_model, rest.plan(Strategy.OPTIMAL, care.thorough).draft.orders, start)
