"""A journey's geometry, from those of its virtual balises that can be where they claim to be."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from das.errors import InputError
from das.formats.sfera.notes import Notes
from das.formats.sfera.segments import Segment
from das.formats.sfera.values import number_in
from das.model.checks import within
from das.model.geometry import Geometry, in_space
from das.model.units import Floats, counted

# Metres without coordinates over which a straight line leaves any real track.
WIDE_HOLE = 2000.0
# Two points may lie further apart than the track between them is long, by this factor and
# these metres. Operators place them by station, and round both.
_STRETCHED = 1.5
_MISPLACED = 2000.0


def geometry_of(segments: Sequence[Segment], notes: Notes) -> Geometry | None:
    points = {}
    unread = 0
    for segment in segments:
        for balise in segment.profile.iterfind("SP_Points/VirtualBalise"):
            for place in balise.iter("VirtualBalisePosition"):
                try:
                    within("longitude", longitude := number_in(place, "longitude"), -180, 180)
                    within("latitude", latitude := number_in(place, "latitude"), -90, 90)
                    points[segment.place_of(balise)] = longitude, latitude
                except InputError:
                    unread += 1
    rows = np.array([(position, *points[position]) for position in sorted(points)]).reshape(-1, 3)
    # Across a segment of unknown length, no distance is too long.
    sound = rows[_within_reach(rows)] if all(each.measured for each in segments) else rows
    if bad := unread + len(rows) - len(sound):
        notes.add(f"left out as unreadable or far off the track: {counted(bad, 'coordinate')}.")
    positions, longitudes, latitudes = sound.T
    if len(np.unique(sound[:, 1:], axis=0)) < 2:
        return None
    return Geometry(longitudes, latitudes, positions)


def widest_hole(geometry: Geometry) -> float:
    return float(np.diff(geometry.positions).max())


def _within_reach(rows: Floats) -> list[int]:
    """The longest run of points that agree is trusted, and extended in both directions."""
    if not len(rows):
        return []
    places = in_space(rows[:, 1], rows[:, 2])

    def agree(one: int, other: int) -> bool:
        apart = np.linalg.norm(places[one] - places[other])
        return bool(apart <= _STRETCHED * abs(rows[one, 0] - rows[other, 0]) + _MISPLACED)

    breaks = [number for number in range(1, len(rows)) if not agree(number - 1, number)]
    anchor, _ = max(pairwise([0, *breaks, len(rows)]), key=lambda run: run[1] - run[0])
    kept = [anchor]
    for numbers in (range(anchor - 1, -1, -1), range(anchor + 1, len(rows))):
        last = anchor
        for number in numbers:
            if agree(last, number):
                kept.append(last := number)
    return sorted(kept)
