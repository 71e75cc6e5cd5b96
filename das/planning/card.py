"""A trip's tables boiled down to what a driver can carry on paper."""

from collections.abc import Sequence
from typing import Any

from das.model.settings import Strategy
from das.model.trip import Trip
from das.model.units import KMH, KWH, clock_text
from das.planning.legs import windows_within
from das.planning.run import plan_leg
from das.planning.table import Table
from das.planning.trace import Trace
from das.planning.wording import advice_for, cruising_speed


def card_of(
    trip: Trip, tables: Sequence[Table], strategy: Strategy, delays: Sequence[float]
) -> list[dict[str, Any]]:
    legs = []
    for (origin, destination), table in zip(trip.legs, tables, strict=True):
        rows = []
        for late in delays:
            seconds = destination.arrive - origin.depart - late
            trace = plan_leg(
                table,
                seconds,
                strategy,
                windows_within(
                    trip.route_windows, table.course.start, table.course.end, origin.depart + late
                ),
            )
            rows.append(
                {
                    "late_s": late,
                    "steps": _steps(trace, trip.direction),
                    "delay_s": round(trace.seconds - seconds, 1) + 0,
                    "energy_kwh": round(trace.energy / KWH, 2),
                }
            )
        legs.append(
            {
                "from": origin.name,
                "depart": clock_text(origin.depart),
                "to": destination.name,
                "arrive": clock_text(destination.arrive),
                "rows": rows,
            }
        )
    return legs


def _steps(trace: Trace, direction: int) -> list[dict[str, Any]]:
    steps = []
    for order, (start, end) in enumerate(trace.spans()):
        target = float(trace.orders.targets[order])
        highest_limit = max(limit for _, limit in trace.course.limits.points(start, end))
        speed = (
            round(min(cruising_speed(trace, order), highest_limit) / KMH, 1) if target > 0 else None
        )
        steps.append(
            {
                "advice": advice_for(target),
                "at_m": round(direction * float(start)),
                "target_kmh": speed,
            }
        )
    return steps
