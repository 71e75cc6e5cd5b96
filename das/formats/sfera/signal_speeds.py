"""The speeds that signals show, from where each applies to where it ends."""

from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from das.formats.sfera.categories import TrainCategory
from das.formats.sfera.notes import Notes
from das.formats.sfera.segments import Segment
from das.formats.sfera.values import attribute_within, speed_in, texts_of
from das.model.checks import clean_name
from das.model.line import Restriction

_CATEGORIES = ("NC_Train", "trainCategoryCode")


class SignalSpeeds:
    """Without an end of its own, a signal's speed holds until the next signal that shows one."""

    def __init__(self, segments: Sequence[Segment], category: TrainCategory, notes: Notes) -> None:
        self._segments = segments
        self._category = category
        self._notes = notes
        self._showing = [
            (segment, signal)
            for segment in segments
            for signal in segment.profile.iterfind("SP_Points/Signal")
            if self.shows_us_a_speed(segment, signal)
        ]
        self._starts = sorted(self._start(*each) for each in self._showing)

    def permanent(self) -> Iterator[Restriction]:
        return (self.limit_of(*each) for each in self._showing)

    def shows_us_a_speed(self, segment: Segment, signal: Element) -> bool:
        if signal.find("SignalInformation/MaxSpeed") is None or not segment.faces_us(signal):
            return False
        systems = texts_of(signal, "SignalApplication/Signal_ATP_Systems/ATP_System_Identifier")
        categories = [
            self._category.is_one_of(*(attribute_within(each, name) for name in _CATEGORIES))
            for each in signal.iter("SignalTrainCategory")
        ]
        routes = {each.get("SP_ID") for each in signal.iter("ApplicableIfTrainRunsOnSP")}
        on_route = not routes or any(each.key.name in routes for each in self._segments)
        return on_route and self._category.runs_under(systems) and set(categories) != {False}

    def limit_of(self, segment: Segment, signal: Element) -> Restriction:
        """One whose speed cannot be read has NaN."""
        name = clean_name(attribute_within(signal, "signal_ID_Physical") or "")
        start = self._start(segment, signal)
        end = self._place(segment, signal.find("SignalApplication/EndSignalApplication"))
        if end is None or end <= start:
            end = next((each for each in self._starts if each > start), None)
        if end is None:
            end = self._segments[-1].stretch.end
            self._notes.add(f"nothing ends the speed of signal {name}, so it holds to the end.")
        speed = np.nan
        with self._notes.leaving_out(f"the speed of signal {name}"):
            speed = min(speed_in(each, "speed") for each in signal.iter("MaxSpeed"))
        return Restriction(start, end, speed)

    def _start(self, segment: Segment, signal: Element) -> float:
        for path in ("SignalApplication/StartSignalApplication", "Signal_ID"):
            if (position := self._place(segment, signal.find(path))) is not None:
                return position
        return segment.stretch.start

    def _place(self, own: Segment, point: Element | None) -> float | None:
        """It may lie in a later segment."""
        if point is None or "location" not in point.attrib:
            return None
        name = point.get("SP_ID", own.key.name)
        onward = (each for each in self._segments if each.begins >= own.begins)
        for segment in onward:
            if segment.key.name == name:
                with self._notes.leaving_out(f"a place of a signal in segment {name}"):
                    return segment.place_of(point)
        return None
