"""Reading a driver's habits off a stretch of a run. The cab and the debrief both use these."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from das.model.habits import SCALES, Sighting
from das.model.units import KMH, Floats
from das.onboard.approach import Target

# Slowing by this share of the service rate beyond coasting is braking.
_BRAKING = 0.2
# Gentler than this share of the service rate overall, the train was held up on its way in.
_HELD_UP = 0.3
# With less than this share of the slowing left to the driver, the advice or the hill did the rest.
_OWN_SHARE = 0.1
# m/s: a smaller drop in speed shows no rate, and one of the second size shows it clearly.
_LEAST_DROP = 3.0
_CLEAR_DROP = 10.0
# A train that ends up further under a limit than this slowed for something else.
_FAR_UNDER = 12 * KMH
# m/s under which a train is all but at rest, and up to which its start is followed.
_CRAWL = 0.5
_UNDER_WAY = 5.0
# Seconds. A later change of force is not a reaction: the driver was looking elsewhere.
_SLOWEST_REACTION = 7.0
# m/s². A smaller change of force cannot be timed.
_CLEAR_CHANGE = 0.12


class Motions(NamedTuple):
    """Samples about a second apart. The last two are accelerations that the model expects."""

    times: Floats
    positions: Floats
    speeds: Floats
    # With no braking but what was advised.
    unbraked: Floats
    # If the driver did as advised with no regard to the limit. NaN where a lower speed is advised.
    unchecked: Floats

    def part(self, chosen: slice | np.ndarray) -> "Motions":
        return Motions(*(column[chosen] for column in self))

    def total(self, rates: Floats) -> Floats:
        """The running integral over time."""
        return np.append(0, np.cumsum((rates[1:] + rates[:-1]) / 2 * np.diff(self.times)))


def braking(stretch: Motions, target: Target, service: float, margin: float) -> Iterator[Sighting]:
    """From a stretch that ends at a lower limit or the stop. `service` is the profile's rate.

    The rate is the constant one that would have lost as much time. So braking in steps, or easing
    off for the last metres, counts for just what it costs.
    """
    stretch = stretch.part(stretch.speeds > _CRAWL)
    if len(stretch.times) < 5:
        return
    times = stretch.times
    speeds = stretch.speeds
    without_brakes = np.maximum(-stretch.unbraked, 0) + _BRAKING * service
    # This energy rises until the brake is applied, and falls until it is released.
    energy = speeds**2 / 2 + stretch.total(without_brakes * speeds)
    first = int((energy - np.minimum.accumulate(energy[::-1])[::-1]).argmax())
    last = first + int(energy[first:].argmin()) - 1 if target.speed else len(times) - 1
    drop = float(speeds[first] - speeds[last])
    if last - first < 3 or drop < _LEAST_DROP or speeds[last] < target.speed - _FAR_UNDER:
        return
    if energy[first] - energy[last] < _OWN_SHARE * (speeds[first] ** 2 - speeds[last] ** 2) / 2:
        return
    run = stretch.total(speeds)
    lost = speeds[first] * (times[last] - times[first]) - (run[last] - run[first])
    rate = drop**2 / (2 * max(float(lost), 1e-3))
    if rate < _HELD_UP * service:
        return
    weight = min(drop / _CLEAR_DROP, 1.0)
    yield Sighting("braking", rate / service, weight**2)
    if target.speed:
        rest = (speeds[last] ** 2 - (target.speed - margin) ** 2) / (2 * rate)
        early = float(target.position - stretch.positions[last] - rest)
        if early < 2 * SCALES["early"].high:
            yield Sighting("early", early, weight)


def margin(stretch: Motions, limit: float, speed_error: float) -> Iterator[Sighting]:
    """From a stretch under one limit, if the train kept a steady speed where it could have gained."""
    if len(stretch.times) < 6:
        return
    under = limit - float(stretch.speeds.mean())
    could_gain = stretch.total(stretch.unchecked)[-1]
    steady = 0.1 + 5 * speed_error / np.sqrt(len(stretch.times))
    if not (-3 * KMH < under < SCALES["margin"].high + 2 * KMH and could_gain > 2.5 * steady):
        return
    seconds = stretch.times - stretch.times[0]
    gained = np.polyfit(seconds, stretch.speeds, 1)[0] * seconds[-1]
    if abs(gained) < steady and stretch.speeds.std() < 0.1 + 1.5 * speed_error:
        yield Sighting("margin", under, 0.5)


def reaction(
    stretch: Motions, shown_at: float, sense: int, speed_error: float
) -> Iterator[Sighting]:
    """From a stretch around a change of advice that asked for more force (+1) or less (−1).

    The speed that the driver's force adds follows two straight lines. The reaction is their corner.
    """
    seconds = stretch.times - shown_at
    if len(seconds) < 8 or np.diff(seconds).max() > 2.5:
        return
    corners = np.arange(max(seconds[1], 0.0), min(seconds[-3], _SLOWEST_REACTION + 1), 0.1)
    if len(corners) < 20:
        return
    added = stretch.speeds - stretch.total(stretch.unbraked)
    series = np.column_stack([added, np.maximum(seconds[:, None] - corners, 0)])
    line = np.column_stack([np.ones(len(seconds)), seconds])
    series -= line @ np.linalg.lstsq(line, series)[0]
    added = series[:, 0]
    bends = series[:, 1:]
    changes = added @ bends / (bends**2).sum(axis=0)
    best = int((changes * (added @ bends)).argmax())
    change = sense * float(changes[best])
    if change < max(_CLEAR_CHANGE, speed_error) or not 0 < best < len(corners) - 10:
        return
    timing_error = 1.5 * speed_error / change
    weight = 1 / (1 + (timing_error / SCALES["reaction"].scatter) ** 2)
    yield Sighting("reaction", float(corners[best]), weight)


def departure(stretch: Motions, due: float) -> Iterator[Sighting]:
    """From a stretch that begins at the platform: when a start at full force would have begun."""
    passed = np.flatnonzero(stretch.speeds > _UNDER_WAY)
    starting = stretch.part(slice(passed[0] if len(passed) else None))
    stood = np.flatnonzero(starting.speeds < _CRAWL)
    starting = starting.part(slice(stood[-1] + 1 if len(stood) else 0, None))
    if len(starting.times) < 3:
        return
    gain, speed_when_due = np.polyfit(starting.times - due, starting.speeds, 1)
    # A train that is later than the bound was held by something other than its driver.
    if gain > 0 and -3 < (lost := -speed_when_due / gain) < SCALES["departure"].high:
        yield Sighting("departure", float(lost))
