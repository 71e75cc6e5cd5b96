"""The calls and windows that a train can keep, from timing points with shunts and wrong times."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from das.formats.sfera.chains import longest_chain
from das.formats.sfera.notes import Notes, listed
from das.formats.sfera.timing_points import TimingPoint
from das.model.checks import MOST_CALLS, within
from das.model.trip import Call, Window
from das.model.units import DAY
from das.model.update import DepartureHold

# Metres. Two stops that are closer are one place.
_APART = 20.0
# Seconds that no leg and no dwell takes.
_TOO_LONG = DAY / 2
# Seconds at a stop that has no times.
_SOME_DWELL = 30.0
# Seconds after the timetable beyond which a time is a mistake, and not a delay.
_LATEST_PLAN = 6 * 3600.0


class Calling(NamedTuple):
    """Positions are on the route, and times are seconds since 1970."""

    calls: list[Call]
    # At passing points, and at calls.
    windows: list[Window]
    holds: list[DepartureHold]
    # The train does not stop at the last call: the journey goes on in another system, or later.
    passes_end: bool = False


class _Candidate(NamedTuple):
    number: int
    point: TimingPoint
    call: Call


def calling_of(points: Sequence[TimingPoint], as_planned: bool, notes: Notes) -> Calling:
    """`as_planned` gives the calls their published times, where the journey has any."""
    timed = [
        _Candidate(number, point, call)
        for number, point in enumerate(points)
        if (call := _call(point, as_planned, notes))
    ]
    stops = sorted((each for each in timed if each.point.stopping), key=_position)
    within("the number of stops", sum(point.stopping for point in points), 0, MOST_CALLS)
    sound = _with_passing_ends(longest_chain(stops, _may_follow, _worth), timed, notes)
    if len(sound) < 2:
        return Calling([], [], [])
    calls = _with_untimed_stops(sound, points, notes)
    kept = [each.point for each in sound]
    passing = [point for point in points if not point.stopping and point not in kept]
    holds = [
        DepartureHold(point.position, point.wanted.depart)
        for _, point, call in sound[:-1]
        if point.wanted.depart and 0 < point.wanted.depart - call.depart < _LATEST_PLAN
    ]
    slack = _LATEST_PLAN if as_planned else 0.0
    windows = list(_possible_windows([*kept[1:], *passing], calls, slack, notes))
    return Calling(calls, sorted(windows), holds, not kept[-1].stopping)


def _position(entry: _Candidate) -> float:
    return entry.point.position


def _call(point: TimingPoint, as_planned: bool, notes: Notes) -> Call | None:
    first, second = (point.planned, point.wanted) if as_planned else (point.wanted, point.planned)
    times = first.otherwise(second)
    if (arrive := times.arrive or times.depart) is None:
        return None
    depart = times.depart or arrive
    if not 0 <= depart - arrive < _TOO_LONG:
        if point.stopping:
            notes.add(
                f"the departure from {point.name} does not fit its arrival, and was left out."
            )
        depart = arrive
    return Call(point.name, point.position, arrive, depart)


def _may_follow(one: _Candidate, then: _Candidate) -> bool:
    is_beyond = then.call.position - one.call.position >= _APART
    return is_beyond and 0 <= then.call.arrive - one.call.depart < _TOO_LONG


def _worth(first: _Candidate, last: _Candidate) -> tuple[float, float]:
    """The run proper goes furthest. Of two ends at one place, the outer one is the shunt."""
    return last.call.position - first.call.position, first.call.depart - last.call.arrive


def _with_passing_ends(
    stops: list[_Candidate], timed: list[_Candidate], notes: Notes
) -> list[_Candidate]:
    passing = [each for each in timed if not each.point.stopping]
    first = stops[0] if stops else None
    before = (
        each
        for each in passing
        if first is None or (each.number < first.number and _may_follow(each, first))
    )
    sound = [*filter(None, [next(before, None)]), *stops]
    after = [
        each for each in passing if each.number > sound[-1].number and _may_follow(sound[-1], each)
    ]
    sound += after[-1:]
    for _, point, _ in sound:
        if not point.stopping:
            notes.add(
                f"the journey passes {point.name} at speed; "
                "the trip stops there, as it begins and ends at rest."
            )
    return sound


def _with_untimed_stops(
    sound: list[_Candidate], points: Sequence[TimingPoint], notes: Notes
) -> list[Call]:
    """A stop on the way is never dropped for its times, or the cab would advise running through it."""
    numbers = {each.number for each in sound}
    places = [each.call.position for each in sound]
    added: list[TimingPoint] = []
    beside = []
    for number, point in enumerate(points):
        if point.stopping and number not in numbers:
            on_the_way = min(numbers) < number < max(numbers)
            taken = (*places, *(each.position for each in added))
            is_clear = all(abs(point.position - place) >= _APART for place in taken)
            if on_the_way and is_clear and places[0] < point.position < places[-1]:
                added.append(point)
            else:
                beside.append(point.name)
    if beside:
        notes.add(f"left out as shunts, or as ends without a sound time: {listed(beside)}.")
    if added:
        names = listed(point.name for point in added)
        notes.add(f"times that are missing or run backwards were estimated at {names}.")
    calls = [sound[0].call]
    for one, then in pairwise(each.call for each in sound):
        between = [point for point in added if one.position < point.position < then.position]
        calls += [*_estimated(one, then, sorted(between, key=lambda each: each.position)), then]
    return calls


def _estimated(one: Call, then: Call, stops: list[TimingPoint]) -> Iterator[Call]:
    """The running time is shared by distance."""
    allowed = then.arrive - one.depart
    dwell = min(_SOME_DWELL, allowed // (4 * len(stops) or 1))
    pace = (allowed - dwell * len(stops)) / (then.position - one.position)
    for number, stop in enumerate(stops):
        arrive = one.depart + round(pace * (stop.position - one.position)) + number * dwell
        yield Call(stop.name, stop.position, arrive, arrive + dwell)


def _possible_windows(
    points: Sequence[TimingPoint], calls: Sequence[Call], slack: float, notes: Notes
) -> Iterator[Window]:
    """`slack` is how much later than its calls the train may be wanted."""
    marks = [call.position for call in calls]
    impossible = []
    for point in points:
        if point.window and marks[0] < point.position <= marks[-1]:
            after = bisect_left(marks, point.position)
            opens_in_time = point.window.earliest <= calls[after].arrive + slack
            if opens_in_time and point.window.latest >= calls[after - 1].depart:
                yield point.window
            else:
                impossible.append(point.name)
    if impossible:
        notes.add(f"times that do not fit the stops were left out at {listed(impossible)}.")
