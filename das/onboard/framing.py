"""Putting what the loop knows into a frame, in the driver's units."""

import math
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

from das.model.frame import Ahead, AheadKind, FixState, Frame, Next, PowerLimit
from das.model.schedule import Schedule
from das.model.trip import Trip
from das.model.units import KMH, KW
from das.onboard.adviser import Counsel
from das.onboard.approach import Target
from das.onboard.estimate import Estimate
from das.onboard.timing import Timing

# A power limit is announced so many seconds ahead, and to a slow train so many metres.
_POWER_NOTICE = 30.0
_LEAST_NOTICE = 300.0


def with_position(frame: Frame, estimate: Estimate, trip: Trip) -> Frame:
    """A speed is shown only where it can be trusted."""
    speed_known = estimate.usable or estimate.state is FixState.WRONG_WAY
    return replace(
        frame,
        position_m=estimate.shown and round(trip.direction * estimate.shown, 1),
        position_error_m=round(estimate.position_error, 1),
        speed_kmh=round(estimate.speed / KMH, 1) if speed_known else None,
    )


def with_counsel(frame: Frame, counsel: Counsel, reason: str | None) -> Frame:
    following = None
    if coming := counsel.coming:
        speed = coming.speed and in_kmh(coming.speed)
        following = Next(coming.advice, round(coming.metres), round(coming.seconds), speed)
    return replace(
        frame,
        advice=counsel.advice,
        target_kmh=counsel.speed and in_kmh(counsel.speed),
        next=following,
        reason=reason,
    )


def ahead_of(position: float, target: Target, timing: Timing) -> Ahead:
    metres = max(round(target.position - position, 1), 0.0)
    if target.speed == 0:
        return Ahead(AheadKind.STOP, 0, metres)
    advised = target.speed < timing.limits.value_at(target.position)
    temporary = timing.is_temporary(target.position) and not advised
    return Ahead(AheadKind.LIMIT, in_kmh(target.speed), metres, temporary, advised)


def power_limit_ahead(estimate: Estimate, timing: Timing) -> PowerLimit | None:
    position = estimate.position
    reach = position + max(_POWER_NOTICE * estimate.speed, _LEAST_NOTICE)
    spans = timing.power_limits.finite_spans(position, math.inf)
    if not (near := [span for span in spans if span[0] < reach]):
        return None
    # A neutral section may lie within a stretch of weak supply, and matters more.
    start, end, watts = next((span for span in near if span[2] == 0), near[0])
    return PowerLimit(round(watts / KW), round(start - position), round(end - position))


def local_time(time: float, schedule: Schedule, trip: Trip) -> str:
    on_calendar = round(time + schedule.calendar_shift, 2)
    return f"{datetime.fromtimestamp(on_calendar, ZoneInfo(trip.timezone)):%H:%M:%S}"


def in_kmh(speed: float) -> float:
    """A whole number is written without its decimal."""
    kmh = round(speed / KMH, 1)
    return int(kmh) if kmh.is_integer() else kmh
