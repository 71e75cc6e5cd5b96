"""SFERA's segment profiles, laid end to end along a route on which positions rise."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from das.errors import InputError
from das.formats.sfera.notes import Notes, listed
from das.formats.sfera.profiles import ProfileKey, Profiles, is_invalid
from das.formats.sfera.values import area, number_in
from das.model.checks import FARTHEST, clean_name, within
from das.model.stretches import Stretch

MOST_SEGMENTS = 5000
# Metres that stand in for a segment whose length is not known.
_SOME_LENGTH = 1000.0
_LONGEST = 2e6

Points = list[tuple[float, float]]


class Alignment(NamedTuple):
    """Places that are known both in the journey's own metres and on the route."""

    journey: Sequence[float] = (0.0,)
    route: Sequence[float] = (0.0,)

    def on_route(self, metres: float) -> float:
        beyond = min(metres - self.journey[0], 0.0) + max(metres - self.journey[-1], 0.0)
        return float(np.interp(metres, self.journey, self.route)) + beyond

    def in_journey(self, position: float) -> float:
        return Alignment(self.route, self.journey).on_route(position)


class TimingPlace(NamedTuple):
    identity: str
    # The first is the one to show.
    names: tuple[str, ...]
    position: float
    zone: str | None


@dataclass(frozen=True, eq=False)
class Segment:
    # The journey's entry for it, with its times and temporary constraints.
    reference: Element
    # Empty where the profile is missing or invalid.
    profile: Element
    # In the journey's own metres.
    begins: float
    length: float
    usable: bool = True
    # False if its length is a guess.
    measured: bool = True
    alignment: Alignment = Alignment()  # noqa: RUF009 (it is immutable)

    @property
    def key(self) -> ProfileKey:
        return ProfileKey.of(self.reference)

    @property
    def reverse(self) -> bool:
        return self.reference.get("SP_Direction") == "Reverse"

    @property
    def stretch(self) -> Stretch:
        return Stretch(self.place(0.0), self.place(self.length)).facing(1)

    def place(self, location: float) -> float:
        """The position on the route, from metres after the segment's nominal start."""
        within("a location", location, -_LONGEST, _LONGEST, "m")
        run = self.length - location if self.reverse else location
        return self.alignment.on_route(self.begins + run)

    def place_of(self, element: Element) -> float:
        return self.place(number_in(element, "location"))

    def location_of(self, position: float) -> float:
        run = min(max(self.alignment.in_journey(position) - self.begins, 0.0), self.length)
        return self.length - run if self.reverse else run

    def span(self, element: Element) -> Stretch:
        return Stretch(*map(self.place, area(element, self.length))).facing(1)

    def points(self, container: Element, value: Callable[[Element], float]) -> Points:
        """(position, value from there on) in running order, from a profile of steps."""
        entries = [each for each in container if each.tag.endswith(("Start", "Change"))]
        by_location = {max(number_in(each, "location", 0.0), 0.0): value(each) for each in entries}
        if entries and not any(each.tag.endswith("Start") for each in entries):
            # A change says nothing of what lies before it.
            by_location.setdefault(0.0, np.nan)
        inside = sorted(each for each in by_location.items() if each[0] < self.length)
        if not inside:
            return []
        starts = [0.0, *(location for location, _ in inside[1:])]
        met_at = [*starts[1:], self.length] if self.reverse else starts
        return sorted((self.place(at), step[1]) for at, step in zip(met_at, inside, strict=True))

    def containers(self, *tags: str) -> list[Element]:
        found = (self.profile.iterfind(f"SP_Characteristics/{tag}") for tag in tags)
        return [each for of_tag in found for each in of_tag if len(each)]

    def faces_us(self, element: Element) -> bool:
        facings = (each.get("directionOfApplicationOnSP") for each in element.iter())
        facing = next(filter(None, facings), "Nominal")
        return facing != ("Nominal" if self.reverse else "Reverse")

    def timing_places(self, notes: Notes) -> Iterator[TimingPlace]:
        stations = {
            _location_code(each): each.findtext("teltsi_PrimaryLocationName")
            for each in self.profile.iter("TAF_TAP_LocationIdent")
        }
        for point in self.profile.iterfind("SP_Points/TimingPoint"):
            identity = clean_name(point.get("TP_ID", ""))
            names = (
                *(each.get("name") for each in point.iter("TP_Name")),
                stations.get(_location_code(point)),
                identity,
                point.get("TP_abbreviation"),
            )
            known = tuple(filter(None, (clean_name(name or "") for name in names)))
            zone = next((each.get("identifier") for each in point.iter("TimingPointZone")), None)
            with notes.leaving_out(f"timing point {identity}"):
                yield TimingPlace(identity, known or ("?",), self.place_of(point), zone)


def _location_code(element: Element) -> str:
    return element.findtext(".//teltsi_LocationPrimaryCode", "").strip().lstrip("0")


def laid_out(
    references: Sequence[Element], profiles: Profiles, origin: float, notes: Notes
) -> list[Segment]:
    """`origin` is where the first begins."""
    if not references:
        raise InputError("holds no SFERA segment profile. Name a file that does.")
    within("the number of segments", len(references), 1, MOST_SEGMENTS)
    segments = []
    reached = origin
    for reference in references:
        profile = profiles.get(ProfileKey.of(reference))
        length = _length(profile)
        usable = profile is not None and length is not None and not is_invalid(profile)
        content = profile if usable and profile is not None else Element("SegmentProfile")
        metres = _SOME_LENGTH if length is None else length
        segments.append(Segment(reference, content, reached, metres, usable, length is not None))
        reached += metres
    within("the length of the journey", reached - origin, 0, FARTHEST, "m")
    if unusable := listed(each.key.name for each in segments if not each.usable):
        notes.add(f"no advice is given on segments that are invalid or missing: {unusable}.")
    return segments


def _length(profile: Element | None) -> float | None:
    """An invalid segment that gives 0 has not been measured."""
    if profile is None:
        return None
    try:
        length = number_in(profile, "SP_Length")
    except InputError:
        return None
    return length if 0 < length <= _LONGEST or (length == 0 and not is_invalid(profile)) else None


def segment_at(segments: Sequence[Segment], position: float) -> Segment:
    """The first or the last, for a position beyond them all."""
    return next((each for each in segments if position < each.stretch.end), segments[-1])
