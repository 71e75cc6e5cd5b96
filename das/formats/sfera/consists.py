"""Which train runs over each part of a journey. A trip has one, so the first stands for them all."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from typing import NamedTuple
from xml.etree.ElementTree import Element

from das.formats.sfera.notes import Notes
from das.formats.sfera.profiles import ProfileKey, Profiles
from das.formats.sfera.segments import Segment
from das.formats.sfera.train import OF_THE_DAY
from das.formats.sfera.values import number_in
from das.model.line import Restriction
from das.model.stretches import Stretch
from das.model.units import KMH


class Consist(NamedTuple):
    stretch: Stretch
    name: str
    # With what the journey overrides. Empty if nothing is known of it.
    features: Element

    def figure(self, attribute: str) -> float:
        return abs(number_in(self.features, attribute, 0.0))


def consists_of(segments: Sequence[Segment], profiles: Profiles, notes: Notes) -> list[Consist]:
    """They cover the whole route. A journey that names no train takes any that came with it."""
    changes = {}
    for segment in segments:
        for reference in segment.reference.iter("TrainCharacteristicsRef"):
            begins = segment.stretch.start
            if number_in(reference, "location", 0.0):
                begins = segment.place_of(reference)
            changes[begins] = reference
    if not changes:
        trains = (profile for key, profile in profiles.items() if key.kind == "TC")
        changes[0.0] = next(trains, Element("TrainCharacteristics"))
    starts = sorted(changes)
    bounds = [-math.inf, *starts[1:], math.inf]
    return [
        _consist(Stretch(*bounds[number : number + 2]), changes[start], profiles, notes)
        for number, start in enumerate(starts)
    ]


def _consist(stretch: Stretch, reference: Element, profiles: Profiles, notes: Notes) -> Consist:
    key = ProfileKey.of(reference)
    sent = profiles.get(key, reference).find("TC_Features")
    if sent is None and key.name:
        notes.add(f"the characteristics of the train '{key.name}' are missing.")
    features = Element("TC_Features") if sent is None else copy(sent)
    overridden = {name: value for name, value in reference.attrib.items() if name in OF_THE_DAY}
    features.attrib = features.attrib | overridden
    return Consist(stretch, key.name, features)


def standing_for_all(consists: Sequence[Consist], notes: Notes) -> Element:
    """The first one's features, with the greatest length and top speed of any."""
    features = copy(consists[0].features)
    features.attrib = dict(features.attrib)
    features.set("trainLength", str(max(each.figure("trainLength") for each in consists)))
    features.set("trainMaxSpeed", str(max(each.figure("trainMaxSpeed") for each in consists)))
    if len({each.figure("trainWeight") for each in consists} - {0.0}) > 1:
        notes.add("the train's mass changes on the way. The first was taken throughout.")
    return features


def lower_top_speeds(consists: Sequence[Consist], route: Stretch) -> Iterator[Restriction]:
    highest = max(each.figure("trainMaxSpeed") for each in consists)
    for each in consists:
        if 0 < (kmh := each.figure("trainMaxSpeed")) < highest:
            start, end = each.stretch
            yield Restriction(max(start, route.start), min(end, route.end), kmh * KMH)
