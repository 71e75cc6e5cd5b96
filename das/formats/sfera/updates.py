"""The journey profile that holds once a later message has been laid over an earlier one."""

from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple
from xml.etree.ElementTree import Element

from das.errors import InputError
from das.formats.sfera.advised_speeds import ends_advice
from das.formats.sfera.profiles import references_in
from das.formats.sfera.timing_points import departure_details, identity_in
from das.formats.sfera.values import child, time_in

_PLACE = ("startEndQualifier", "startLocation", "endLocation")
_OF_ADVICE = ("identifier", "adviceType", "optimalSpeed", "deltaSpeed", "reasonCode")
# Marks the constraints that came as advice messages of their own.
_SENT_APART = "sentApart"


class Passed(NamedTuple):
    """How far the train has come: the segments up to its own, and the timing points behind it."""

    segments: frozenset[str] = frozenset()
    timing_points: frozenset[str] = frozenset()


def updated(old: Element | None, new: Element, passed: Passed) -> Element:
    """What lies behind the train is kept, so that a trackside need only send what lies ahead."""
    if old is None or not (sent := references_in(new := deepcopy(new))):
        return new
    earlier = references_in(old)
    names = [each.get("SP_ID") for each in earlier]
    is_partial = new.get("JP_Status") == "Update"
    head: list[Element] = []
    tail: list[Element] = []
    if (first := sent[0].get("SP_ID")) in names and (is_partial or first in passed.segments):
        head = earlier[: names.index(first)]
    if is_partial and (last := sent[-1].get("SP_ID")) in names and not _ends_journey(new):
        tail = earlier[len(names) - names[::-1].index(last) :]
    by_name = dict(zip(names, earlier, strict=True))
    for reference in sent:
        new.remove(reference)
        if (before := by_name.get(reference.get("SP_ID"))) is not None:
            _keep_passed_points(before, reference, passed)
    new.extend([*head, *sent, *tail])
    _keep_train(earlier, references_in(new))
    _keep_timetable(old, new)
    return new


def _ends_journey(profile: Element) -> bool:
    points = profile.iter("TimingPointConstraints")
    return any(point.get("TP_Information") == "End_of_Journey" for point in points)


def _keep_passed_points(before: Element, reference: Element, passed: Passed) -> None:
    sent = set(map(identity_in, reference.iter("TimingPointConstraints")))
    points = before.iter("TimingPointConstraints")
    reference[:0] = [each for each in points if identity_in(each) in passed.timing_points - sent]


def _keep_train(earlier: list[Element], references: list[Element]) -> None:
    """A journey that no longer names its train has not lost it."""
    trains = [each for reference in earlier for each in reference.iter("TrainCharacteristicsRef")]
    if trains and all(each.find("TrainCharacteristicsRef") is None for each in references):
        references[0].append(trains[-1])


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
