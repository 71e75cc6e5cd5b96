"""Where the train is on its route, how fast it goes, and how far either can be trusted."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from das.model.checks import TOP_SPEED
from das.model.fix import Fix
from das.model.frame import FixState
from das.model.geometry import Match, in_space
from das.model.trip import Trip
from das.onboard.kalman import POSITION, SPEED, TrackFilter

# Metres. With a larger standard error, a coasting point would be wrong by seconds.
DOUBTFUL_ERROR = 100.0
# A fix further from the track than this, plus the receiver's scatter, is not used.
_CORRIDOR = 25.0
_OFF_ROUTE = 400.0
_GATE_SIGMAS, _GATE_METRES = 4.0, 8.0
_SPEED_ERROR = 0.07
# How fast acceleration changes. Without measured speeds, more smoothing is needed.
_JERK_WITH_SPEED, _JERK_WITHOUT = 0.3, 0.12
# How fast reckoning goes wrong when the driver has been following the advice, and when not.
_DRIFT_FOLLOWING, _DRIFT_FREE = 0.09, 0.35
_WHEEL_ERROR = 0.01
# Seconds for which fixes may contradict the estimate before it is doubted, or given up.
_PATIENCE = 5.0
# Seconds of good fixes that it takes to end a doubt.
_PROBATION = 2.0
# The position shown catches up with a correction at this speed, unless it is far out.
_CATCH_UP, _FAR_OUT = 12.0, 1500.0


class Motion(NamedTuple):
    """What the train model expects over a step."""

    run: float
    speed: float


class Estimate(NamedTuple):
    """Position and speed are on the trip's route, where they rise."""

    position: float
    speed: float
    position_error: float
    speed_error: float
    state: FixState
    # The position to report, which neither leaps nor runs backwards. None where it is a mere guess.
    shown: float | None
    # The speed was measured at this step, not inferred.
    measured_speed: float | None = None

    @property
    def usable(self) -> bool:
        return self.state in (FixState.GOOD, FixState.RECKONING)


class Locator:
    def __init__(self, trip: Trip, position: float | None = None) -> None:
        """`position` is where the train was last known to be."""
        self._trip, self._geometry = trip, trip.route.geometry
        self._remembered = position
        self._filter: TrackFilter | None = None
        self._scatter = 4.0
        self._shown = self._shown_at = 0.0
        self._accepted_at = self._speed_at = self._searched_at = self._doubted_at = -math.inf
        self._refused_since: float | None = None
        self._astray = FixState.SEARCHING
        # (time, position) of fixes that lie on the track, but not where the train should be.
        self._rivals: deque[tuple[float, float]] = deque(maxlen=200)
        # (odometer, position) when both were last known.
        self._wheel: tuple[float, float] | None = None

    def step(
        self, now: float, seconds: float, fix: Fix, expected: Motion | None, due_at: float
    ) -> Estimate | None:
        """`expected` is given while the driver follows the advice. `due_at` is a first guess."""
        lag, seconds = max(-seconds, 0.0), max(seconds, 0.0)
        if self._filter is None:
            if not self._begin(now, fix, due_at):
                return None
        elif seconds:
            self._predict(now, seconds, fix, expected)
        assert self._filter is not None

        speed = (
            fix.speed if fix.speed is not None and self._plausible_speed(now, fix.speed) else None
        )
        if speed is not None:
            self._filter.measure(SPEED, speed, _SPEED_ERROR)
            self._speed_at = now
        if fix.located:
            self._locate(now, fix, lag)
        if fix.odometer is not None:
            self._count_wheel(now, fix.odometer)
        return self._estimate(now, seconds, expected, speed)

    def stood_at(self, position: float) -> None:
        """A stop at a platform corrects a wheel count that has no receiver to help it."""
        if self._filter and self._wheel and self._accepted_at == -math.inf:
            self._wheel = (self._wheel[0] + self._filter.position - self._wheel[1], position)
            self._filter.place(position, 5.0)

    @property
    def searching_state(self) -> FixState:
        return self._astray

    def _begin(self, now: float, fix: Fix, due_at: float) -> bool:
        guess = due_at if self._remembered is None else self._remembered
        if fix.located:
            matches = [each for each in self._matches(fix) if each.offset <= 2 * _CORRIDOR]
            self._astray = FixState.SEARCHING if matches else FixState.OFF_ROUTE
            if not matches:
                return False
            # Where the route passes the same spot twice, the timetable tells which time this is.
            position = min(matches, key=lambda each: abs(each.position - guess)).position
            self._accepted_at = now
        elif fix.odometer is not None:
            position = self._trip.marks[0] if self._remembered is None else self._remembered
        else:
            return False
        self._filter = TrackFilter(position, 2 * self._scatter, fix.speed or 0.0, 30.0)
        self._shown, self._shown_at = position, now
        return True

    def _predict(self, now: float, seconds: float, fix: Fix, expected: Motion | None) -> None:
        assert self._filter is not None
        speed = self._filter.speed
        if seconds < 10 and (
            fix.speed is not None or (fix.located and self._refused_since is None)
        ):
            self._filter.predict(seconds, _JERK_WITHOUT if fix.speed is None else _JERK_WITH_SPEED)
        elif expected and speed > 0.5:
            self._filter.reckon(seconds, expected.run, expected.speed, _DRIFT_FOLLOWING)
        else:
            self._filter.reckon(seconds, speed * seconds, speed, _DRIFT_FREE)

    def _plausible_speed(self, now: float, speed: float) -> bool:
        assert self._filter is not None
        return now - self._speed_at > 3 or abs(
            speed - self._filter.speed
        ) < 3 + 5 * self._filter.error(SPEED)

    def _matches(self, fix: Fix, start: float = -math.inf, end: float = math.inf) -> list[Match]:
        if fix.position is not None:
            return [Match(self._trip.direction * fix.position, 0.0)]
        if self._geometry is None or fix.latitude is None or fix.longitude is None:
            return []
        return self._geometry.matches(
            in_space(fix.longitude, fix.latitude), start, end, 2 * _CORRIDOR * math.isinf(start)
        )

    def _locate(self, now: float, fix: Fix, lag: float) -> None:
        assert self._filter is not None
        predicted = self._filter.position - lag * self._filter.speed
        gate = _GATE_METRES + _GATE_SIGMAS * math.hypot(self._filter.error(POSITION), self._scatter)
        corridor = _CORRIDOR + 2 * self._scatter
        # Searching near the prediction keeps a loop or a neighbouring line from capturing it.
        for match in self._matches(fix, predicted - gate - corridor, predicted + gate + corridor):
            surprise = match.position - predicted
            if match.offset <= corridor and abs(surprise) <= gate:
                unexplained = max(
                    surprise**2 - self._filter.error(POSITION) ** 2, 0.5 if fix.speed is None else 4
                )
                self._scatter = min(math.sqrt(0.93 * self._scatter**2 + 0.07 * unexplained), 20.0)
                self._filter.measure(
                    POSITION, self._filter.position + surprise, max(self._scatter, match.offset / 3)
                )
                self._accepted_at, self._refused_since = now, None
                self._rivals.clear()
                return
        if self._refused_since is None:
            self._refused_since, self._astray = now, FixState.DOUBTFUL
        if now - self._searched_at >= 0.5:
            self._searched_at = now
            self._weigh_rivals(now, self._matches(fix), corridor)

    def _weigh_rivals(self, now: float, matches: list[Match], corridor: float) -> None:
        """Refused fixes win if they run along the track together for long enough."""
        assert self._filter is not None
        predicted = self._filter.position
        if not (on_track := [match.position for match in matches if match.offset <= corridor]):
            self._rivals.clear()
            self._astray = (
                FixState.OFF_ROUTE
                if not matches or matches[0].offset > _OFF_ROUTE
                else FixState.DOUBTFUL
            )
            return
        self._rivals.append((now, min(on_track, key=lambda position: abs(position - predicted))))
        while len(self._rivals) > 4 and now - self._rivals[1][0] >= _PATIENCE:
            self._rivals.popleft()
        if len(self._rivals) < 4 or now - self._rivals[0][0] < _PATIENCE:
            return
        times, positions = np.array(self._rivals).T
        speed, position = np.polyfit(times - now, positions, 1)
        if (
            abs(speed) > TOP_SPEED
            or np.abs(positions - position - speed * (times - now)).max()
            > _GATE_METRES + 2 * self._scatter
        ):
            return
        if speed < -1.5:
            self._astray = FixState.WRONG_WAY
            return
        self._filter = TrackFilter(position, 2 * self._scatter, max(speed, 0.0), 2.0)
        self._accepted_at, self._refused_since, self._wheel = now, None, None
        self._rivals.clear()

    def _count_wheel(self, now: float, reading: float) -> None:
        assert self._filter is not None
        counted = abs(reading - self._wheel[0]) if self._wheel else 0.0
        position = self._wheel[1] + counted if self._wheel else math.inf
        # A counter that was reset or has wrapped round starts again from here.
        if now - self._accepted_at < 2 or abs(
            position - self._filter.position
        ) > 50 + 5 * self._filter.error(POSITION):
            self._wheel = (reading, self._filter.position)
        else:
            self._filter.place(position, self._scatter + _WHEEL_ERROR * counted / 2)

    def _estimate(
        self, now: float, seconds: float, expected: Motion | None, measured: float | None
    ) -> Estimate:
        assert self._filter is not None
        position, speed, error = (
            self._filter.position,
            self._filter.speed,
            self._filter.error(POSITION),
        )
        # The model knows the speed better than one measurement does, as long as they agree.
        if expected and abs(speed - expected.speed) < 2 * _SPEED_ERROR:
            speed = expected.speed + min(0.35 * seconds, 1.0) * (speed - expected.speed)

        shown = self._show(now, position, speed) if error <= DOUBTFUL_ERROR else None
        astray = math.inf if shown is None else abs(position - shown)
        contradicted = self._refused_since is not None and now - self._refused_since > _PATIENCE
        if contradicted and not (self._wheel and self._astray is FixState.DOUBTFUL):
            state, self._doubted_at = self._astray, now
        elif astray > _CORRIDOR + self._scatter:
            state, self._doubted_at = FixState.DOUBTFUL, now
        elif now - self._doubted_at < _PROBATION:
            state = FixState.DOUBTFUL
            self._doubted_at = self._doubted_at if self._refused_since is None else now
        elif now - self._accepted_at > 2.5:
            state = FixState.RECKONING
        else:
            state = (
                FixState.GOOD
                if self._filter.error(SPEED) < 2.5 or now - self._speed_at < 1
                else FixState.SEARCHING
            )
        return Estimate(position, speed, error, self._filter.error(SPEED), state, shown, measured)

    def _show(self, now: float, position: float, speed: float) -> float:
        seconds, self._shown_at = now - self._shown_at, now
        behind = position - self._shown
        # While no position was shown, the train may have run at any speed.
        pace = speed + _CATCH_UP if seconds < _PATIENCE else self._trip.train.top_speed
        self._shown += behind if abs(behind) > _FAR_OUT else min(max(behind, 0.0), pace * seconds)
        return self._shown
