"""What is legal in a train or a line, but more likely a slip than the truth."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from das.model.geometry import Geometry
from das.model.line import Line
from das.model.train import Train
from das.model.trip import Trip
from das.model.units import DAY, KMH, KW, PERMILLE, TONNE

_STEEP = 60 * PERMILLE
# A gradient that differs from both neighbours by this much, over no more than this length.
_SPIKE = 25 * PERMILLE
_SPIKE_LENGTH = 60.0
_LENGTH_TOLERANCE = 0.02


def of_train(train: Train) -> Iterator[str]:
    tonnes = train.mass / TONNE
    at_100 = 100 * KMH
    if not 15 <= tonnes <= 12_000:
        yield f"The mass is {tonnes:,.6g} t. Is it in tonnes?"
    if train.length and not 0.6 <= tonnes / train.length <= 13:
        yield (
            f"The train weighs {tonnes / train.length:.3g} t a metre, where 1 to 8 is usual. "
            "Check the units of its mass and length."
        )
    starting, at_top = train.traction.at(np.array([0, train.top_speed]))
    if not 0.04 <= starting / train.mass <= 1.8:
        yield (
            f"The train would start at {starting / train.mass:.2g} m/s². "
            "Check that the mass is in tonnes and the force in kN."
        )
    if not 0.4 <= (power := at_top * train.top_speed / KW / tonnes) <= 40:
        yield (
            f"The train has {power:.2g} kW a tonne at its top speed, where 1 to 25 is usual. "
            "Check its power."
        )
    if not 8 <= (drag := train.resistance.at(at_100) / tonnes) <= 150:
        yield (
            f"The running resistance at 100 km/h is {drag:.3g} N a tonne, where 15 to 80 is "
            "usual. Its terms are in N, with the speed in m/s."
        )
    if 0 < train.regeneration_efficiency <= 0.01 or 0.01 <= train.rotating_share < 0.015:
        yield (
            "The efficiency of the electric brake or the rotating mass looks like a factor. "
            "Give both in percent, such as 70 and 7."
        )
    if not 0.15 <= train.deceleration <= 1.5:
        yield (
            f"The deceleration is {train.deceleration:g} m/s². "
            "Give the rate of service braking, usually 0.3 to 1."
        )


def of_duty(trips: Sequence[Trip]) -> Iterator[str]:
    for before, after in pairwise(trips):
        end = before.calls[-1]
        start = after.calls[0]
        if end.name.casefold() != start.name.casefold():
            yield (
                f"'{before.name}' ends at {end.name}, but '{after.name}' begins at {start.name}. "
                "Check the order of the trips."
            )
        elif (start.depart - end.arrive) % DAY > DAY / 2:
            yield f"'{after.name}' leaves before '{before.name}' has arrived. Check their times."


def of_line(line: Line) -> Iterator[str]:
    positions, gradients = np.array(line.gradients.points(line.start, line.end)).T
    if len(steep := np.flatnonzero(np.abs(gradients) > _STEEP)):
        yield (
            f"The gradient is {gradients[steep[0]] / PERMILLE:.0f} ‰ from "
            f"{positions[steep[0]]:,.0f} m. Is it in per mille?"
        )
    jumps = np.diff(gradients)
    spikes = (
        (np.minimum(np.abs(jumps[:-1]), np.abs(jumps[1:])) > _SPIKE)
        & (jumps[:-1] * jumps[1:] < 0)
        & (np.diff(positions)[1:] <= _SPIKE_LENGTH)
    )
    if spikes.any():
        yield (
            "The gradient spikes at "
            f"{', '.join(f'{place:,.0f} m' for place in positions[1:-1][spikes][:5])}. "
            "Smooth it, as no track does that."
        )
    if (highest := line.limits.values.max() / KMH) < 30 or highest > 400:
        yield f"The highest limit is {highest:.0f} km/h. Check its unit."
    for (start, end), why in line.no_advice:
        yield f"A cab gives no advice from {start:,.0f} to {end:,.0f} m ({why})."
    if not line.limits_confirmed:
        yield (
            "The limits are not confirmed. "
            "Check them against the infrastructure manager's, then remove limits_confirmed."
        )
    if line.geometry:
        yield from _of_geometry(line, line.geometry)


def _of_geometry(line: Line, geometry: Geometry) -> Iterator[str]:
    first = geometry.positions[0]
    last = geometry.positions[-1]
    length = line.end - line.start
    drawn = Geometry.through(np.column_stack([geometry.longitudes, geometry.latitudes])).length
    slack = 30 + _LENGTH_TOLERANCE * length
    if abs(drawn - length) > slack or abs(drawn - geometry.length) > slack:
        yield (
            f"The geometry is {drawn:,.0f} m long and the line {length:,.0f} m. "
            "Check that both cover the same stretch."
        )
    if _looks_swapped(geometry, drawn, length):
        yield (
            "Latitude and longitude seem to be swapped in the geometry. "
            "GeoJSON and KML put the longitude first."
        )
    for name, position in line.stops:
        if (beyond := max(first - position, position - last)) > 50:
            yield (
                f"The stop '{name}' lies {beyond:,.0f} m beyond the end of the track's geometry. "
                "Extend that, or correct the stop."
            )


def _looks_swapped(geometry: Geometry, drawn: float, length: float) -> bool:
    if np.abs(geometry.longitudes).max() > 90:
        return False
    # No railway runs further south than Tierra del Fuego, or further north than Yamal.
    if not -55 < geometry.latitudes.mean() < 72:
        return True
    swapped = Geometry.through(np.column_stack([geometry.latitudes, geometry.longitudes])).length
    return abs(swapped - length) < _LENGTH_TOLERANCE * length < abs(drawn - length)
