"""Putting orders as a driver hears them: cruise at a speed, coast, or brake electrically."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from das.model.frame import Advice
from das.model.units import KMH
from das.planning.physics import COASTING, LINE_SPEED
from das.planning.trace import Trace

# A driver eases off before reaching a speed, so one that is only to be approached lies above.
_HEADROOM = 1.8 * KMH


class Cue(NamedTuple):
    """Advice from a position and a time on. Only cruising has a speed."""

    position: float
    seconds: float
    advice: Advice
    speed: float | None
    # The speed that would be named if no limit capped it.
    wanted: float | None


def advice_for(target: float) -> Advice:
    return Advice.CRUISE if target > 0 else Advice.COAST if target == COASTING else Advice.REGEN


def cruising_speed(trace: Trace, order: int, shown: float | None = None) -> float:
    """The speed to name for an order, before limits cap it. One already shown stays if it serves."""
    targets, step = trace.orders.targets, trace.course.model.rules.speed_step
    if targets[order] < LINE_SPEED:
        return float(targets[order])
    steps = trace.steps_of(order)
    peak = float(trace.speeds[steps.start : steps.stop + 1].max())
    if order + 1 < len(targets) and peak - 0.01 <= targets[order + 1] < LINE_SPEED:
        return float(targets[order + 1])
    if shown is not None and peak + _HEADROOM / 3 <= shown <= peak + 4 * step:
        return shown
    return max(math.ceil((peak + _HEADROOM) / step) * step, trace.course.model.rules.least_speed)


def cues(trace: Trace, shown: float | None = None) -> Iterator[Cue]:
    """Every change of advice along a run, those that follow from a change of limit included."""
    limits, last = trace.course.limits, None
    for order, (start, end) in enumerate(trace.spans()):
        target = float(trace.orders.targets[order])
        if end <= start and order:
            continue
        wanted = cruising_speed(trace, order, None if order else shown) if target > 0 else None
        for position, limit in limits.points(start, end) if wanted else [(start, 0.0)]:
            said = advice_for(target), wanted and min(wanted, limit)
            if said != last:
                yield Cue(float(position), trace.time_at(position), *said, wanted)
            last = said
