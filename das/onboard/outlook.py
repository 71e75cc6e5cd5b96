"""The line ahead, sampled for the display's planning area."""

import numpy as np

from das.model.frame import Outlook
from das.model.steps import Steps
from das.model.trip import Trip
from das.model.units import KMH, PERMILLE
from das.planning.trace import Trace

_SAMPLES = 120
_REACHES = (1000.0, 2000.0, 4000.0, 8000.0, 16000.0)
_SECONDS_AHEAD = 150.0
_MODE_LETTERS = np.array(list("PHCRBP "))


def outlook(trip: Trip, leg: int, position: float, limits: Steps, trace: Trace | None) -> Outlook:
    start, end = trip.marks[leg : leg + 2]
    # The scale depends on the leg alone, so that it does not change under the driver's eyes.
    wanted = min(end - start, _SECONDS_AHEAD * max(limit for _, limit in limits.points(start, end)))
    reach = next((each for each in _REACHES if each >= wanted), _REACHES[-1])
    places = position + (np.arange(_SAMPLES) + 0.5) * reach / _SAMPLES
    speeds, modes = np.zeros(_SAMPLES), np.full(_SAMPLES, -1)
    if trace and len(trace.modes):
        steps = np.clip(trace.positions.searchsorted(places) - 1, 0, len(trace.modes) - 1)
        speeds, modes = (
            trace.speeds_at(places),
            np.where(places <= end, trace.modes[steps], -1).astype(int),
        )
    return Outlook(
        reach_m=reach,
        speeds_kmh=(speeds / KMH).round(1).tolist(),
        modes="".join(_MODE_LETTERS[modes]),
        limits_kmh=(limits.at(places) / KMH).round().tolist(),
        gradients_permille=(trip.route.gradients.at(places) / PERMILLE).round(1).tolist(),
        stops=[
            (round(mark - position), call.name)
            for mark, call in zip(trip.marks[leg + 1 :], trip.calls[leg + 1 :], strict=True)
            if mark - position <= reach
        ],
    )
