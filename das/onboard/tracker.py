"""Following the train: its position, its driver's habits, its real physics and its energy."""

import math

from das.model.fix import Fix
from das.model.frame import FixState
from das.model.trip import Trip
from das.model.update import Memory
from das.onboard.adviser import Adviser
from das.onboard.learner import Learner
from das.onboard.locator import Estimate, Locator
from das.onboard.meter import Meter
from das.onboard.observer import Observer
from das.planning.course import Course
from das.planning.driving import forces_at
from das.planning.physics import COASTING
from das.planning.trace import Trace

# Over a longer gap in the fixes, nothing can be said of how the train was driven.
_LONGEST_STEP = 30.0
# Within this of its target or the ceiling, in m/s, a driver no longer uses full power.
_EASING = 1.0


class Tracker:
    def __init__(self, trip: Trip, learn: bool, memory: Memory | None) -> None:
        self.locator = Locator(trip, memory and memory.position)
        self.observer = Observer()
        self.learner = (
            Learner(memory.traction_factor, memory.resistance_factor) if memory else Learner()
        )
        self.meter = Meter(trip.train, memory.used if memory else 0.0)
        self.saved = memory.saved if memory else 0.0
        self.estimate: Estimate | None = None
        self._train, self._learn = trip.train, learn
        self._metered: Estimate | None = None

    def step(
        self,
        now: float,
        seconds: float,
        fix: Fix,
        course: Course,
        fastest: Trace,
        adviser: Adviser,
        due_at: float,
    ) -> None:
        before, expected = self.estimate, None
        if before and before.usable and 0 < seconds <= _LONGEST_STEP:
            expected = adviser.foresee(course, before.position, before.speed, now - seconds, now)
        self.estimate = after = self.locator.step(
            now, seconds, fix, expected if self.observer.following else None, due_at
        )
        if after is None or seconds <= 0:
            return
        self._count_energy(after, course, fastest)
        if before is None or expected is None or not after.usable:
            self.observer.forget()
            self.learner.interrupt()
            return

        speed = (before.speed + after.speed) / 2
        pull, _, drag, slope = forces_at(
            course.model, (before.position + after.position) / 2, speed
        )
        coasting = -drag * course.model.forces.resistance_factor - slope
        self.observer.step(now, after, expected.speed - before.speed, coasting * seconds, pull)

        target = adviser.target_at(now - seconds)
        free = (
            target is not None
            and target == adviser.target_at(now - 1e-2)
            and after.speed < course.ceiling_at(after.position) - _EASING / 3
        )
        powering = (
            target is not None
            and after.speed < min(target, course.ceiling_at(after.position)) - _EASING
        )
        if (
            self._learn
            and after.state is FixState.GOOD
            and self.observer.following
            and free
            and speed > 2
            and (powering or target == COASTING)
        ):
            self.learner.step(
                now, after, pull * seconds * powering, drag * seconds, slope * seconds
            )
        else:
            self.learner.interrupt()

    def _count_energy(self, after: Estimate, course: Course, fastest: Trace) -> None:
        """Between trusted estimates only: across a doubtful stretch, by its two ends."""
        if not after.usable:
            return
        before, self._metered = self._metered, after
        if before is None:
            return
        run = max(after.position - before.position, 0.0)
        used, pieces = self.meter.used, math.ceil(run / 100) or 1
        for piece in range(pieces):
            share = (piece + 0.5) / pieces
            speed = math.sqrt(before.speed**2 + share * (after.speed**2 - before.speed**2))
            _, electric, drag, slope = forces_at(course.model, before.position + share * run, speed)
            resisting = drag * course.model.forces.resistance_factor + slope
            work = ((after.speed**2 - before.speed**2) / 2 + resisting * run) / pieces
            self.meter.step(work, electric * run / pieces, speed, min(after.speed_error, 0.5))

        def banked(estimate: Estimate) -> float:
            """The fastest run's energy so far, less what its extra speed will still give back."""
            surplus = float(fastest.speeds_at(estimate.position)) ** 2 - estimate.speed**2
            return (
                fastest.energy_at(estimate.position)
                - self._train.inertia * self._train.regeneration_efficiency * surplus / 2
            )

        self.saved += banked(after) - banked(before) - (self.meter.used - used)
