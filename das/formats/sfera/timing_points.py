"""The timing points of a journey profile, each with its place and its times."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from das.formats.sfera.notes import Notes
from das.formats.sfera.segments import Segment, TimingPlace
from das.formats.sfera.values import attribute_within, duration_in, is_true, number_in, time_in
from das.model.checks import MOST_CALLS, clean_name, within
from das.model.stretches import Stretch
from das.model.trip import Window

# A timing point that two segments both name is one point.
_SAME_POINT = 1500.0
# Metres between two such that are not worth a word.
_NEXT_TO = 50.0
# Seconds at the start of a window that count as early in it.
_EARLY = 10.0
_MOST_POINTS = 10 * MOST_CALLS
# The share of the train's length by which its head is past a point that is meant for another part.
_HEAD_PAST = {"Middle": 0.5, "Rear": 1.0}
# Before version 3, departures stand in the second.
_DEPARTURE_TAGS = ("StoppingPointDepartureDetails", "StoppingPointInformation")


class PointTimes(NamedTuple):
    """Seconds since 1970."""

    arrive: float | None = None
    depart: float | None = None

    def otherwise(self, other: "PointTimes") -> "PointTimes":
        return PointTimes(self.arrive or other.arrive, self.depart or other.depart)


class TimingPoint(NamedTuple):
    name: str
    position: float
    stopping: bool
    # As the trackside wants them now, and as they were published.
    wanted: PointTimes = PointTimes()
    planned: PointTimes = PointTimes()
    window: Window | None = None
    held: bool = False


class TimingPoints(NamedTuple):
    # As the journey lists them.
    points: list[TimingPoint]
    # The segments in which the train stops, at a place that is not known.
    unplaced: list[Stretch]


def timing_points_of(segments: Sequence[Segment], length: float, notes: Notes) -> TimingPoints:
    """`length` is the train's."""
    points = []
    lost: list[tuple[str, Segment]] = []
    stops = set()
    for segment in segments:
        places = list(segment.timing_places(notes))
        known = {place.zone: place for place in places} | {each.identity: each for each in places}
        for constraints in segment.reference.iter("TimingPointConstraints"):
            identity = identity_in(constraints)
            if identity in known:
                points.append(_point(constraints, known[identity], length, notes))
                stops |= {identity} if points[-1].stopping else set()
            elif _is_stop(constraints):
                lost.append((identity, segment))
            elif segment.usable:
                notes.add(f"timing point {identity} is not in its segment, and was left out.")
    within("the number of timing points", len(points), 0, _MOST_POINTS)
    lost = [(identity, segment) for identity, segment in lost if identity not in stops]
    for identity, _ in lost:
        notes.add(f"the stop {identity} has no known place, so no advice is given around it.")
    return TimingPoints(list(_merged(points, notes)), [segment.stretch for _, segment in lost])


def identity_in(constraints: Element) -> str:
    """That of its timing point, or of a zone in which the cab may pick one."""
    zones = (each.get("identifier", "") for each in constraints.iter("TimingPointZoneReference"))
    return clean_name(attribute_within(constraints, "TP_ID") or next(zones, ""))


def window_in(constraints: Element, position: float) -> Window | None:
    """Only the latest arrival time binds; the planned one is for display."""
    if (latest := time_in(constraints, "TP_latestArrivalTime")) is None:
        return None
    earliest = latest - duration_in(constraints, "arrivalWindow")
    if is_true(constraints, "aimEarlyArrival"):
        latest = min(latest, earliest + _EARLY)
    return Window(position, earliest, latest)


def departure_details(constraints: Element) -> list[Element]:
    return [each for tag in _DEPARTURE_TAGS for each in constraints.iter(tag)]


def departure_in(constraints: Element) -> float | None:
    return _latest(constraints, "departureTime", "earliestDepartureTime")


def _latest(constraints: Element, *attributes: str) -> float | None:
    times = (time_in(each, name) for each in departure_details(constraints) for name in attributes)
    return max(filter(None, times), default=None)


def _is_stop(constraints: Element) -> bool:
    kind = constraints.get("TP_StopSkipPass")
    return bool(departure_details(constraints)) if kind is None else kind == "Stopping_Point"


def _point(constraints: Element, place: TimingPlace, length: float, notes: Notes) -> TimingPoint:
    """A stop whose times cannot be read is still a stop."""
    name = place.names[0]
    position = place.position + length * _HEAD_PAST.get(constraints.get("TP_alignment", ""), 0.0)
    details = departure_details(constraints)
    with notes.leaving_out(f"the offset of the stop at {name}"):
        offset = sum(number_in(each, "stoppingPointOffset", 0.0) for each in details)
        within("it", offset, -_SAME_POINT, _SAME_POINT, "m")
        position += offset
    held = any(is_true(each, "trainHold") for each in details)
    point = TimingPoint(name, position, _is_stop(constraints), held=held)
    with notes.leaving_out(f"the time at {name}"):
        window = window_in(constraints, position)
        return point._replace(
            wanted=PointTimes(window.latest if window else None, departure_in(constraints)),
            planned=PointTimes(
                time_in(constraints, "TP_PlannedLatestArrivalTime"),
                _latest(constraints, "plannedDepartureTime"),
            ),
            window=window,
        )
    return point


def _merged(points: Sequence[TimingPoint], notes: Notes) -> Iterator[TimingPoint]:
    last = None
    for point in points:
        if last and _is_repeat(last, point):
            if last.stopping and point.stopping and abs(point.position - last.position) > _NEXT_TO:
                notes.add(f"the stop {last.name} is given at two places. The first was taken.")
            last = _both(last, point)
            continue
        if last:
            yield last
        last = point
    if last:
        yield last


def _is_repeat(first: TimingPoint, second: TimingPoint) -> bool:
    times = (*first.wanted, *first.planned)
    at_once = any(times) and times == (*second.wanted, *second.planned)
    near = abs(second.position - first.position) < _SAME_POINT
    return first.name == second.name and (near or at_once)


def _both(first: TimingPoint, second: TimingPoint) -> TimingPoint:
    """The train arrives as the first says, and leaves as the second does."""

    def times(early: PointTimes, late: PointTimes) -> PointTimes:
        return PointTimes(early.arrive or late.arrive, late.depart or early.depart)

    position = second.position if second.stopping and not first.stopping else first.position
    window = first.window or second.window
    return TimingPoint(
        first.name,
        position,
        first.stopping or second.stopping,
        times(first.wanted, second.wanted),
        times(first.planned, second.planned),
        window._replace(position=position) if window else None,
        first.held or second.held,
    )
