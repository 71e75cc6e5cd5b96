"""One train in a traffic simulation: the run that it is on, and how a signal at danger bends it."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from das.model.units import Floats
from das.planning.driving import Start
from das.planning.leg_model import LegModel
from das.planning.trace import Trace, flat_out
from das.trackside.signalling.blocks import JUST
from das.trackside.signalling.interlocking import Claims, Obstruction
from das.trackside.signalling.patterns import ServicePattern
from das.trackside.signalling.train_paths import Occupation, TimeDistance

# A train slower than this, in m/s, has come to a stand at the signal.
_STOPPED = 0.01


class SignalBraking(NamedTuple):
    """The run from the braking point to a stand at a signal at danger, and when it begins."""

    begins: float
    trace: Trace

    @property
    def position(self) -> float:
        return float(self.trace.positions[0])

    @property
    def stands_at(self) -> float:
        return self.begins + self.trace.seconds


class _Driven(NamedTuple):
    """A run, which was driven up to the position `until`."""

    began: float
    positions: Floats
    seconds: Floats
    until: float = math.inf


def _meets_curve(trace: Trace, to_signal: LegModel) -> Start:
    """Where a run comes onto the braking curve for a signal."""
    first = max(to_signal.stop_curve_start, float(trace.positions[0]))
    between = trace.positions[(trace.positions > first) & (trace.positions < to_signal.end)]
    places = np.array([first, *between, max(to_signal.end, first)])
    # Both squares are linear between the places, so the crossing is found exactly.
    excess = trace.speeds_at(places) ** 2 - to_signal.ceilings_at(places) ** 2
    after = int(np.argmax(excess >= 0))
    around = slice(max(after - 1, 0), after + 1)
    place = float(np.interp(0, excess[around], places[around]))
    return Start(place, min(float(trace.speeds_at(place)), to_signal.ceiling_at(place)))


@lru_cache(256)
def _points(pattern: ServicePattern, leg: int) -> Floats:
    points = (point for block in pattern.blocks for point in (block.claim, block.clear))
    return np.unique([point.position for point in points if point.leg == leg])


@lru_cache(4096)
def _passing(pattern: ServicePattern, leg: int, trace: Trace) -> dict[float, float]:
    points = _points(pattern, leg)
    return dict(zip(points.tolist(), trace.times_at(points).tolist(), strict=True))


@dataclass(eq=False)
class Movement:
    claims: Claims
    leg: int = 0
    # The run in hand and when it began. None while the train is at a platform.
    trace: Trace | None = None
    began: float = 0.0
    passing: dict[float, float] = field(default_factory=dict)
    ready: float = 0.0
    # Both are set while the next signal is at danger.
    braking: SignalBraking | None = None
    waiting_for: Obstruction | None = None
    # Raised whenever the train's plans change, so that its earlier events are ignored.
    turn: int = 0

    arrivals: dict[int, float] = field(default_factory=dict)
    stops: int = 0
    checks: int = 0
    energy: float = 0.0
    _driven: list[_Driven] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.service = self.claims.service
        self.pattern = self.claims.pattern

    @property
    def occupations(self) -> list[Occupation]:
        return self.claims.occupations

    @property
    def finished(self) -> bool:
        return self.leg == len(self.pattern.leg_models)

    def set_out(self, time: float, trace: Trace) -> None:
        self.trace = trace
        self.began = time
        self.braking = None
        self.passing = _passing(self.pattern, self.leg, trace)

    def time_at(self, position: float) -> float:
        """When the head passes a claiming or clearing point of this leg; never, if it stands before."""
        braking = self.braking
        if braking is None or position <= braking.position:
            return self.began + self.passing[position]
        if position > braking.trace.leg_model.end:
            return math.inf
        return braking.begins + braking.trace.time_at(position)

    def face_danger(self, signal: float) -> None:
        assert self.trace is not None
        to_signal = self.pattern.up_to(self.leg, signal)
        start = _meets_curve(self.trace, to_signal)
        begins = self.began + self.trace.time_at(start.position)
        self.braking = SignalBraking(begins, Trace.of(to_signal, flat_out(start.position), start))

    def brake_until(self, now: float) -> Start:
        """End the run in hand with the braking done so far. Returns where that has left the train."""
        assert self.braking is not None
        begins, trace = self.braking
        self.end_run(self.braking.position)
        position, speed, _ = trace.state_at(now - begins)
        self.energy += trace.energy_at(position)
        done = trace.times <= now - begins
        places = np.append(trace.positions[done], position)
        self._driven.append(_Driven(begins, places, np.append(trace.times[done], now - begins)))
        self.checks += 1
        if speed < _STOPPED:
            self.stops += 1
            speed = 0.0
        return Start(min(position, self.pattern.marks[self.leg + 1] - JUST), speed)

    def end_run(self, position: float) -> None:
        trace = self.trace
        assert trace is not None
        self.energy += trace.energy_at(position)
        if trace.positions[0] == trace.leg_model.start:
            self._driven.append(_Driven(self.began, trace.positions, trace.times, position))
        else:
            # It was integrated for this train alone, so keep only what the diagram needs.
            kept = trace.positions <= position
            self._driven.append(_Driven(self.began, trace.positions[kept], trace.times[kept]))
        self.trace = None

    @property
    def graph(self) -> TimeDistance:
        places = [np.empty(0)]
        times = [np.empty(0)]
        for began, positions, seconds, until in self._driven:
            places.append(positions[positions <= until])
            times.append(began + seconds[positions <= until])
        return TimeDistance(self.pattern.direction * np.concatenate(places), np.concatenate(times))
