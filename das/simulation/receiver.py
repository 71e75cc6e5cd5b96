"""A GNSS receiver with noise."""

import math
from dataclasses import dataclass, field
from random import Random

from das.model.fix import Fix
from das.model.trip import Trip

_METRES_IN_A_DEGREE = 111_200.0


@dataclass
class Receiver:
    """Where the line has no geometry it reports metres, as an on-board recorder does."""

    trip: Trip
    random: Random = field(default_factory=lambda: Random(0))
    position_noise: float = 2.0
    speed_noise: float = 0.04

    def fix(self, time: float, position: float, speed: float) -> Fix:
        route, gauss = self.trip.route, self.random.gauss
        speed = abs(speed + gauss(0, self.speed_noise))
        if (
            route.geometry is None
            or not route.geometry.positions[0] - 1 <= position <= route.geometry.positions[-1] + 1
        ):
            return Fix(
                time,
                speed=speed,
                position=self.trip.direction * position + gauss(0, self.position_noise),
            )
        if route.tunnels.value_at(position) > 0:
            return Fix(time)
        longitude, latitude = route.geometry.point_at(position)
        north, east = (gauss(0, self.position_noise) / _METRES_IN_A_DEGREE for _ in range(2))
        return Fix(
            time, latitude + north, longitude + east / math.cos(math.radians(latitude)), speed
        )
