"""The line ahead, sampled for the display's planning area."""

import numpy as np
from numpy.typing import NDArray

from das.model.frame import Outlook
from das.model.trip import Trip
from das.model.units import KM, KMH, KW, MILE, PERMILLE, Floats, UnitSystem
from das.onboard.timing import Timing
from das.planning.physics import BRAKE, REGEN
from das.planning.trace import Trace

_SAMPLES = 120
# Metres in view, and the distance between the kilometre posts that are shown at that scale.
_SCALES = {
    500.0: 100.0,
    1000.0: 200.0,
    1500.0: 500.0,
    2000.0: 500.0,
    3000.0: 500.0,
    4000.0: KM,
    6000.0: KM,
    8000.0: KM,
    16000.0: 2 * KM,
}
# The same in miles. Mileposts stand at quarters.
_MILEPOSTS = {100.0: 0.25, 200.0: 0.25, 500.0: 0.25, KM: 0.5, 2 * KM: 1.0}
_SECONDS_AHEAD = 150.0
# The stop is kept this share of its distance clear of the edge.
_ROOM_BEYOND = 1.1
_NEAR_THE_CURVE = 0.9
_MODE_LETTERS = np.array(list("PHCRBP "))


def outlook(
    trip: Trip, leg: int, position: float, timing: Timing, trace: Trace | None, units: UnitSystem
) -> Outlook:
    reach = _reach(trip, leg, position, timing)
    places = position + (np.arange(_SAMPLES) + 0.5) * reach / _SAMPLES
    speeds = np.zeros(_SAMPLES)
    modes = np.full(_SAMPLES, -1)
    if trace and len(trace.modes):
        steps = np.clip(trace.positions.searchsorted(places) - 1, 0, len(trace.modes) - 1)
        speeds = trace.speeds_at(places)
        modes = np.where(places <= trace.leg_model.end, trace.modes[steps], -1).astype(int)
        modes[(modes == REGEN) & _on_braking_curve(trace, places, speeds)] = BRAKE

    def in_view(place: float) -> bool:
        return 0 <= place - position <= reach

    on_line = sorted((trip.direction * position, trip.direction * (position + reach)))
    spacing = _MILEPOSTS[_SCALES[reach]] * MILE if units is UnitSystem.MPH else _SCALES[reach]
    posts = trip.line.posts_between(on_line[0], on_line[1], spacing)
    weak = trip.route.power_limits.finite_spans(position, position + reach)
    return Outlook(
        reach_m=reach,
        speeds_kmh=(speeds / KMH).round(1).tolist(),
        modes="".join(_MODE_LETTERS[modes]),
        limits_kmh=(timing.limits.at(places) / KMH).round().tolist(),
        gradients_permille=(trip.route.gradients.at(places) / PERMILLE).round(1).tolist(),
        stops=[
            (max(round(mark - position), 0), call.name)
            for mark, call in zip(trip.marks[leg + 1 :], trip.calls[leg + 1 :], strict=True)
            if mark - position <= reach
        ],
        signs=[
            (round(place - position), round(limit / KMH, 1), timing.is_temporary(place))
            for place, limit in timing.limits.points(position, position + reach)
        ],
        signals=[
            (round(signal.position - position), signal.name)
            for signal in trip.route.signals
            if in_view(signal.position)
        ],
        posts=sorted(
            (round(trip.direction * place - position), reads / KM) for place, reads in posts
        ),
        power_limits=[
            (round(start - position), round(watts / KW))
            for start, _, watts in weak
            if not trip.train.fuel_energy
        ],
    )


def _on_braking_curve(trace: Trace, places: Floats, speeds: Floats) -> NDArray[np.bool_]:
    """There, plans change between the electric brake and all brakes at a whim, which would flicker."""
    ceilings = trace.leg_model.ceilings_at(places)
    falling = trace.leg_model.ceilings_at(places + 1) < ceilings
    return falling & (speeds > _NEAR_THE_CURVE * ceilings)


def _reach(trip: Trip, leg: int, position: float, timing: Timing) -> float:
    """It only ever closes in along a leg, so that it does not flicker under the driver's eyes."""
    start, end = trip.marks[leg : leg + 2]
    top = max(limit for _, limit in timing.limits.points(start, end))
    wanted = min(_ROOM_BEYOND * (end - position), _SECONDS_AHEAD * top)
    return next((reach for reach in _SCALES if reach >= wanted), max(_SCALES))
