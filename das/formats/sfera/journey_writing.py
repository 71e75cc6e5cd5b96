"""A train of a network, with the dispatcher's plan for it, as SFERA's profiles."""

import zlib
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from das.formats.sfera.envelope import LAST_VERSION, Identity, add_reference
from das.formats.sfera.plan_writing import (
    add_advice,
    add_restriction,
    add_timing_point,
    extent_of,
    kmh_text,
)
from das.formats.sfera.profile_writing import (
    segment_profile,
    timing_point_id,
    train_characteristics,
)
from das.formats.sfera.profiles import ProfileKey
from das.formats.sfera.values import child, time_text
from das.formats.text import slug
from das.model.network import Service
from das.model.stretches import Stretch
from das.model.track import Route
from das.model.trip import Window
from das.model.update import SAME_PLACE, Dispatch

# Of the 32 characters of a segment's id, those for its section's name.
_NAME_LENGTH = 20
# Metres beyond the last place of a plan for which its reason is still shown.
_JUST_PASSED = 20.0


class ServedSegment(NamedTuple):
    name: str
    # On the route.
    stretch: Stretch


class ServedJourney(NamedTuple):
    profile: Element
    # The segments and the train that it names.
    needed: list[Element]


def served_segments(service: Service, route: Route) -> list[ServedSegment]:
    """One for each section. The outer ones reach to the train's first and last call."""
    direction = service.direction
    spans = [Stretch(each.start, each.end).facing(direction) for each in route.sections]
    first = min(spans[0].start, direction * service.calls[0].position)
    last = max(spans[-1].end, direction * service.calls[-1].position)
    bounds = pairwise([first, *(span.start for span in spans[1:]), last])
    way = "up" if direction > 0 else "down"
    return [
        ServedSegment(
            f"{slug(section.name)[:_NAME_LENGTH]}-{zlib.crc32(section.name.encode()) % 65536:04x}-{way}",
            Stretch(*ends),
        )
        for section, ends in zip(route.sections, bounds, strict=True)
    ]


class JourneyWriter(NamedTuple):
    train: Identity
    # The code of whoever owns the track.
    owner: str
    service: Service
    route: Route
    midnight: float

    def written(self, plan: Dispatch, status: str) -> ServedJourney:
        service = self.service
        ahead = plan.facing(service.direction)
        segments = served_segments(service, self.route)
        profile = Element(
            "JourneyProfile", JP_Status=status, JP_Version=str(min(plan.version, LAST_VERSION))
        )
        self.train.add_to(profile)
        name = slug(service.train.name)
        stock = train_characteristics(
            ProfileKey("TC", self.train.company, name, "", ""), service.train
        )
        needed = [stock]
        for segment, places in zip(segments, self._places(segments, ahead.windows), strict=True):
            key = ProfileKey("SP", self.owner, segment.name, "", "")
            track = segment_profile(
                key, self.route.line, service.direction, segment.stretch, places
            )
            needed.append(track)
            reference = add_reference(profile, "SegmentProfileReference", ProfileKey.of(track))
            for position in sorted(places):
                self._add_times(reference, position, ahead)
            self._add_speeds(reference, segment.stretch, ahead)
            if segment is segments[0]:
                add_reference(
                    reference, "TrainCharacteristicsRef", ProfileKey.of(stock), location=0
                )
        return ServedJourney(profile, needed)

    def _places(
        self, segments: Sequence[ServedSegment], windows: Sequence[Window]
    ) -> list[dict[float, str]]:
        """The timing points of each segment: its calls, and wherever the plan has a window."""
        named = {self.service.direction * call.position: call.name for call in self.service.calls}
        for position, *_ in windows:
            if all(abs(position - place) > SAME_PLACE for place in named):
                named[position] = ""
        places: list[dict[float, str]] = [{} for _ in segments]
        for position, name in named.items():
            number = sum(position > each.stretch.end for each in segments[:-1])
            places[number][position] = name
        return places

    def _add_times(self, reference: Element, position: float, plan: Dispatch) -> None:
        direction = self.service.direction
        calls = self.service.calls
        identity = timing_point_id(direction * position)
        near = (each for each in plan.windows if abs(each.position - position) <= SAME_PLACE)
        window = next(near, None)
        call = next((each for each in calls if direction * each.position == position), None)
        if call is None:
            add_timing_point(reference, identity, window, TP_StopSkipPass="Passing_Point")
            return
        _, _, arrive, depart = call.later(self.midnight)
        is_origin = call is calls[0]
        point = add_timing_point(
            reference,
            identity,
            None if is_origin else window or Window(position, round(arrive), round(arrive)),
            TP_PlannedLatestArrivalTime=None if is_origin else time_text(arrive),
            TP_StopSkipPass="Stopping_Point",
            TP_Information="End_of_Journey" if call is calls[-1] else None,
        )
        if call is not calls[-1]:
            child(
                point,
                "StoppingPointDepartureDetails",
                departureTime=time_text(max(depart, plan.held_until(position))),
                plannedDepartureTime=time_text(depart),
            )

    def _add_speeds(self, reference: Element, segment: Stretch, plan: Dispatch) -> None:
        def extents(start: float, end: float) -> list[dict[str, str]]:
            within = Stretch(start - segment.start, end - segment.start)
            touches = Stretch(start, end).overlaps(segment)
            return [extent_of(within, segment.end - segment.start)] if touches else []

        for start, end, speed in plan.restrictions:
            for extent in extents(start, end):
                add_restriction(reference, extent, speed)
        for start, end, speed in plan.advised:
            # The plan's speed binds the tail, and SFERA's advice the head.
            for extent in extents(start, end + self.service.train.length):
                figures = {"maxAdvisedSpeed": kmh_text(speed)}
                add_advice(reference, extent, "ConstantspeedAdvice", plan.reason, **figures)
        places = [each.position for each in plan.windows] + [place for place, _ in plan.holds]
        if plan.reason and places:
            origin = self.service.direction * self.service.calls[0].position
            for extent in extents(origin - _JUST_PASSED, max(places) + _JUST_PASSED):
                add_advice(reference, extent, "TextAdvice", plan.reason)
