"""The journey profile that holds once a later message has been laid over an earlier one."""

from collections.abc import Iterator
from copy import deepcopy
from itertools import takewhile
from typing import NamedTuple
from xml.etree.ElementTree import Element

from das.errors import InputError
from das.formats.sfera.advised_speeds import ends_advice
from das.formats.sfera.profiles import references_in
from das.formats.sfera.splicing import spliced
from das.formats.sfera.timing_points import departure_details, identity_in
from das.formats.sfera.values import child, number_in, time_in

_PLACE = ("startEndQualifier", "startLocation", "endLocation")
_OF_ADVICE = ("identifier", "adviceType", "optimalSpeed", "deltaSpeed", "reasonCode")
# Marks the constraints that came as advice messages of their own.
_SENT_APART = "sentApart"


class Passed(NamedTuple):
    """How far the train has come: the segments up to its own, and the timing points behind it."""

    segments: frozenset[str] = frozenset()
    timing_points: frozenset[str] = frozenset()


def fits(old: Element, update: Element) -> bool:
    """Whether it can be told which part of the journey an update is for."""
    return spliced(references_in(old), references_in(update)) is not None


def updated(old: Element | None, new: Element, passed: Passed, is_partial: bool) -> Element:
    """What lies behind the train is kept, so that a trackside need only send what lies ahead."""
    if old is None or not (sent := references_in(new := deepcopy(new))):
        return new
    earlier = references_in(old)
    names = [each.get("SP_ID") for each in earlier]
    route = sent
    if is_partial:
        route = spliced(earlier, sent) or sent
    elif (first := sent[0].get("SP_ID")) in names and first in passed.segments:
        route = [*earlier[: names.index(first)], *sent]
    by_name = dict(zip(names, earlier, strict=True))
    for reference in sent:
        new.remove(reference)
        if (before := by_name.get(reference.get("SP_ID"))) is not None:
            _keep_passed_points(before, reference, passed)
    new.extend(route)
    _keep_trains(earlier, sent, route)
    _keep_timetable(old, new)
    return new


def _keep_passed_points(before: Element, reference: Element, passed: Passed) -> None:
    sent = set(map(identity_in, reference.iter("TimingPointConstraints")))
    points = before.iter("TimingPointConstraints")
    reference[:0] = [each for each in points if identity_in(each) in passed.timing_points - sent]


def _keep_trains(earlier: list[Element], sent: list[Element], route: list[Element]) -> None:
    """Up to where a message first names a train, the earlier ones hold."""
    names = [each.get("SP_ID") for each in earlier]
    # On a ring, each visit to a segment has its own trains.
    unmatched = list(earlier)
    for reference in takewhile(lambda each: each not in sent or not _trains(each), route):
        same = (each for each in unmatched if each.get("SP_ID") == reference.get("SP_ID"))
        if (was := next(same, None)) is not None:
            unmatched.remove(was)
            reference.extend(_trains(was) if reference in sent else ())
    first = route[0]
    if any(map(_is_from_start, _trains(first))):
        return
    leading = []
    if (name := first.get("SP_ID")) in names:
        *before, own = earlier[: names.index(name) + 1]
        leading = [*_trains(*before), *filter(_is_from_start, _trains(own))]
    if not (leading or _trains(*route)):
        leading = _trains(*earlier)[:1]
    for train in deepcopy(leading[-1:]):
        train.set("location", "0")
        first.append(train)


def _trains(*references: Element) -> list[Element]:
    return [train for each in references for train in each.iter("TrainCharacteristicsRef")]


def _is_from_start(train: Element) -> bool:
    try:
        return not number_in(train, "location", 0.0)
    except InputError:
        return False


def _stops(profile: Element) -> list[Element]:
    points = profile.iter("TimingPointConstraints")
    return [point for point in points if point.get("TP_StopSkipPass") == "Stopping_Point"]


def _keep_timetable(old: Element, new: Element) -> None:
    """A trackside that sends no published times has its first ones taken for them.

    The trip then stays as it is when the times move, and the driver sees the delay.
    """
    if list(map(identity_in, _stops(old))) != list(map(identity_in, _stops(new))):
        return
    try:
        stamps = [
            each for pair in zip(_stops(old), _stops(new), strict=True) for each in _stamps(*pair)
        ]
    except InputError:
        return
    if all(is_sound for *_, is_sound in stamps):
        for element, planned, text, _ in stamps:
            element.set(planned, text)


def _stamps(before: Element, now: Element) -> Iterator[tuple[Element, str, str, bool]]:
    """(element, attribute, its text, whether it would hold the train no longer than is wanted)."""
    planned = "TP_PlannedLatestArrivalTime"
    if planned not in now.attrib and (
        text := before.get(planned, before.get("TP_latestArrivalTime"))
    ):
        yield now, planned, text, True
    planned = "plannedDepartureTime"
    for was, details in zip(
        departure_details(before)[:1], departure_details(now)[:1], strict=False
    ):
        if planned not in details.attrib and (text := was.get(planned, was.get("departureTime"))):
            first = time_in(was, planned, "departureTime") or 0.0
            yield details, planned, text, first <= (time_in(details, "departureTime") or 0.0)


def with_advice(profile: Element, advice: Element) -> Element:
    """A C_DAS_C_Advice becomes a constraint on each segment that it names."""
    profile = deepcopy(profile)
    references = {each.get("SP_ID"): each for each in references_in(profile)}
    if ends_advice(advice):
        _remove_advice(profile, advice.get("identifier"))
        return profile
    places = [each for each in advice.iter("SegmentProfileInfo") if each.get("SP_ID") in references]
    if not places:
        raise InputError("gives advice for no segment of this journey.")
    if identifier := advice.get("identifier"):
        _remove_advice(profile, identifier)
    for place in places:
        constraint = child(
            references[place.get("SP_ID")],
            "TemporaryConstraints",
            temporaryConstraintType="AdvisedSpeed",
            startTime=advice.get("startValidity"),
            endTime=advice.get("endValidity"),
            **{name: place.get(name) for name in _PLACE},
            **{_SENT_APART: "true"},
        )
        copied = child(
            constraint, "AdvisedSpeed", **{name: advice.get(name) for name in _OF_ADVICE}
        )
        copied.extend(advice.findall("ReasonText"))
    return profile


def _remove_advice(profile: Element, identifier: str | None) -> None:
    """That of one identifier, or else all that was sent apart."""
    for reference in references_in(profile):
        for constraint in reference.findall("TemporaryConstraints[AdvisedSpeed]"):
            names = (each.get("identifier") for each in constraint.iter("AdvisedSpeed"))
            if identifier in names if identifier else _SENT_APART in constraint.attrib:
                reference.remove(constraint)
