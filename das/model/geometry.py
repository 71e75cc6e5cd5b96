"""Where a line lies on the earth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from das.errors import InputError
from das.model.map_matching import MapMatcher, Match
from das.model.units import Floats

# Pieces drawn by different hands seldom meet exactly.
JOINT_GAP = 50.0
# Metres. Closer points are one that was written twice.
_SAME_POINT = 0.01
# A direction is taken over this many metres, which evens out a surveyed track's scatter.
_CHORD = 40.0
# The ellipsoid of WGS 84.
_EQUATOR_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3


def in_space(longitudes: ArrayLike, latitudes: ArrayLike) -> Floats:
    """Earth-centred coordinates in metres, in which distances hold at any latitude.

    It is the usual formula for a point on the ellipsoid. A library for this alone costs a cab 15 MB.
    """
    east = np.radians(longitudes)
    north = np.radians(latitudes)
    normal = _EQUATOR_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(north) ** 2)
    from_axis = normal * np.cos(north)
    above_equator = normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(north)
    return np.array([from_axis * np.cos(east), from_axis * np.sin(east), above_equator]).T


def distance_between(first: Sequence[float] | Floats, second: Sequence[float] | Floats) -> float:
    """Metres between two nearby (longitude, latitude) points."""
    return float(np.linalg.norm(in_space(*first[:2]) - in_space(*second[:2])))


@dataclass(frozen=True, eq=False)
class Geometry:
    """A polyline whose vertices have rising positions along the line."""

    longitudes: Floats
    latitudes: Floats
    positions: Floats

    @classmethod
    def through(cls, points: ArrayLike, start: float = 0.0) -> "Geometry":
        """Through (longitude, latitude) points, measured from the first."""
        longitudes, latitudes = np.asarray(points, dtype=float).reshape(-1, 2).T
        if not (np.all(np.abs(longitudes) <= 180) and np.all(np.abs(latitudes) <= 90)):
            raise InputError("has coordinates that are not degrees. Save it in WGS 84 (EPSG:4326).")
        lengths = np.linalg.norm(np.diff(in_space(longitudes, latitudes), axis=0), axis=1)
        if not np.any(lengths > _SAME_POINT):
            raise InputError("has fewer than two distinct points. Draw the track as a line.")
        kept = np.append(True, lengths > _SAME_POINT)
        positions = start + np.append(0, np.cumsum(lengths))
        return cls(longitudes[kept], latitudes[kept], positions[kept])

    @classmethod
    def joined(cls, pieces: Sequence[Floats]) -> "Geometry":
        """From pieces in running order that meet end to end, each drawn in either direction."""
        chain = [pieces[0]]
        if len(pieces) > 1:
            head, tail = (_gap_to(pieces[0][end], pieces[1]) for end in (0, -1))
            chain = [pieces[0][::-1] if head < tail else pieces[0]]
        for number, piece in enumerate(pieces[1:], 2):
            reached = chain[-1][-1]
            if (gap := _gap_to(reached, piece)) > JOINT_GAP:
                raise InputError(
                    f"piece {number} begins {gap:,.0f} m from the end of the one before. "
                    "Keep only the pieces of the route, in running order."
                )
            turned = distance_between(reached, piece[-1]) < distance_between(reached, piece[0])
            chain.append(piece[::-1] if turned else piece)
        return cls.through(np.concatenate(chain))

    @property
    def length(self) -> float:
        return float(self.positions[-1] - self.positions[0])

    def mirrored(self) -> "Geometry":
        return Geometry(self.longitudes[::-1], self.latitudes[::-1], -self.positions[::-1])

    def between(self, start: float, end: float) -> "Geometry":
        """That stretch alone, with positions that count from its start."""
        inner = self.positions[(self.positions > start + 1) & (self.positions < end - 1)]
        positions = np.concatenate([[start], inner, [end]])
        longitudes, latitudes = self.points_at(positions).T
        return Geometry(longitudes, latitudes, positions - start)

    def point_at(self, position: float) -> tuple[float, float]:
        """(longitude, latitude)."""
        longitude = float(np.interp(position, self.positions, self._unwrapped_longitudes))
        latitude = float(np.interp(position, self.positions, self.latitudes))
        return (longitude + 180) % 360 - 180, latitude

    def points_at(self, positions: Floats) -> Floats:
        """A row of (longitude, latitude) for each."""
        longitudes = np.interp(positions, self.positions, self._unwrapped_longitudes)
        latitudes = np.interp(positions, self.positions, self.latitudes)
        return np.column_stack([(longitudes + 180) % 360 - 180, latitudes])

    def course_at(self, position: float) -> float:
        """The direction in which positions rise, in degrees from true north."""
        lon, lat = self.point_at(position - _CHORD / 2)
        next_lon, next_lat = self.point_at(position + _CHORD / 2)
        east = ((next_lon - lon + 180) % 360 - 180) * math.cos(math.radians(lat))
        return math.degrees(math.atan2(east, next_lat - lat)) % 360

    def match(
        self, longitude: float, latitude: float, start: float = -np.inf, end: float = np.inf
    ) -> Match:
        """The nearest point of the track between two positions."""
        nearest, *_ = self.matcher.passes(in_space(longitude, latitude), start, end)
        return nearest

    @cached_property
    def matcher(self) -> MapMatcher:
        return MapMatcher(in_space(self.longitudes, self.latitudes), self.positions)

    @cached_property
    def _unwrapped_longitudes(self) -> Floats:
        return np.unwrap(self.longitudes, period=360)


def _gap_to(point: Floats, piece: Floats) -> float:
    return min(distance_between(point, piece[0]), distance_between(point, piece[-1]))
