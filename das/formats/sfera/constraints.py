"""A journey's temporary constraints: what each asks of the cab, where, and for how long."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from das.errors import InputError
from das.formats.sfera import advised_speeds
from das.formats.sfera.areas import JoinedArea, areas_of, missing_pieces
from das.formats.sfera.notes import Notes, listed
from das.formats.sfera.segments import Segment
from das.formats.sfera.signal_speeds import SignalSpeeds
from das.formats.sfera.values import number_in, speed_in, time_in
from das.model.checks import clean_name
from das.model.conditions import Rails
from das.model.line import Restriction
from das.model.steps import Steps
from das.model.stretches import LowAdhesion, NoAdvice, Remark, Silence, Stretch
from das.model.trip import Window
from das.model.update import Dispatch

# What this cab is, in the standard's words.
OUR_MODE = {
    "DAS_drivingMode": "DAS not connected to ATP",
    "DAS_architecture": "BoardAdviceCalculation",
    "DAS_connectivity": "Connected",
}
# Signs at which every train stops.
_STOPS = ("UnprotectedLevelCrossingStop", "StopBeforePassingSignal")
# The coefficient that is planned with in each category. Assumed: the schema gives no figures.
_ADHESION = {
    "Dry Rail": math.inf,
    "Dry Rail (Medium)": Rails.WET.adhesion,
    "Dry Rail (Low)": 0.10,
    "Low Adhesion": Rails.POOR.adhesion,
    "Very Low Adhesion": 0.05,
    "Extremely Low Adhesion": 0.03,
}


class Constraint(NamedTuple):
    """Positions are on the route."""

    stretch: Stretch
    asks: Dispatch
    valid_from: float = -math.inf
    valid_until: float = math.inf


def withheld(stretch: Stretch, why: Silence) -> Constraint:
    return Constraint(stretch, Dispatch(no_advice=(NoAdvice(stretch, why),)))


def limited(limit: Restriction) -> Constraint:
    """A limit whose speed is not known leaves no advice."""
    stretch = Stretch(limit.start, limit.end)
    if math.isnan(limit.speed):
        return withheld(stretch, Silence.UNKNOWN)
    return Constraint(stretch, Dispatch(restrictions=(limit,)))


def _bars_us(element: Element) -> bool:
    return any(
        all(OUR_MODE.get(name, value) == value for name, value in modes.attrib.items())
        for modes in element.iter("Unavailable_DAS_OperatingModes")
    )


def permanently_withheld(segments: Sequence[Segment], notes: Notes) -> Iterator[NoAdvice]:
    pieces = (
        (segment, area)
        for segment in segments
        for area in segment.profile.iterfind("SP_Areas/*")
        if area.tag == "NoAdvicePresentedToDriver" or _bars_us(area)
    )
    yield from (NoAdvice(each.stretch, Silence.FORBIDDEN) for each in areas_of(pieces, notes))
    for segment in segments:
        for point in filter(segment.faces_us, segment.profile.iterfind("SP_Points/*")):
            if any(each.tag in _STOPS for each in point.iter()):
                yield NoAdvice(_spot(segment, point), Silence.STOP_EXPECTED)


def _spot(segment: Segment, point: Element) -> Stretch:
    """All of the segment, if the place cannot be read."""
    try:
        position = segment.place_of(next(point.iter("Signal_ID"), point))
    except InputError:
        return segment.stretch
    return Stretch(position, position)


class ConstraintReader(NamedTuple):
    segments: Sequence[Segment]
    limits: Steps
    signals: SignalSpeeds
    train_length: float
    notes: Notes

    def read(self) -> list[Constraint]:
        pieces = (
            (segment, element)
            for segment in self.segments
            for element in segment.reference.iter("TemporaryConstraints")
        )
        found = []
        unused = []
        areas = areas_of(pieces, self.notes)
        for element, stretch, *_ in _without_ended_advice(areas):
            try:
                asks = self._asks(element, stretch)
            except InputError as error:
                self.notes.add(f"no advice is given where a constraint cannot be read: {error}")
                asks = withheld(stretch, Silence.UNKNOWN).asks
            if asks is None:
                unused.append(clean_name(element.get("temporaryConstraintType", "?")))
            else:
                found.append(self._timed(Constraint(stretch, asks), element))
        if unused:
            self.notes.add(f"these constraints are not used: {listed(unused)}.")
        return [*found, *self._beyond_loose_ends(areas), *self._of_signals()]

    def _beyond_loose_ends(self, areas: Sequence[JoinedArea]) -> Iterator[Constraint]:
        """How far such a restriction reaches into the next segment cannot be told."""
        restrictions = [each for each in areas if _is_restriction(each.element)]
        for element, segment in missing_pieces(restrictions, self.segments):
            self.notes.add(
                f"a restriction reaches into segment {segment.key.name}, which does not say how "
                "far. No advice is given there."
            )
            yield self._timed(withheld(segment.stretch, Silence.UNKNOWN), element)

    def _timed(self, constraint: Constraint, element: Element) -> Constraint:
        with self.notes.leaving_out("the time for which a constraint holds"):
            begins = time_in(element, "startTime") or -math.inf
            ends = time_in(element, "endTime") or math.inf
            if begins > ends:
                raise InputError("it ends before it begins.")
            return constraint._replace(valid_from=begins, valid_until=ends)
        return constraint

    def _asks(self, element: Element, stretch: Stretch) -> Dispatch | None:
        """None for a kind that the cab does not use."""
        kind = element.get("temporaryConstraintType")
        restriction = element.find("AdditionalSpeedRestriction")
        if _is_restriction(element):
            speed = speed_in(element if restriction is None else restriction, "ASR_Speed")
            return limited(Restriction(*stretch, speed)).asks
        if (advice := element.find("AdvisedSpeed")) is not None:
            return advised_speeds.plan_for(advice, stretch, self.limits, self.train_length)
        if kind == "NoAdvicePresentedToDriver" or _bars_us(element):
            return withheld(stretch, Silence.FORBIDDEN).asks
        if kind == "Low_Adhesion":
            return _on_bad_rails(element, stretch)
        current = element.find("TractionTotalCurrent")
        if current is not None and number_in(current, "maxCurValue") == 0:
            return Dispatch(coast=(stretch,))
        return None

    def _of_signals(self) -> Iterator[Constraint]:
        """A signal that is cancelled keeps its speed, which can only be too low."""
        for segment in self.segments:
            for signal in segment.reference.iter("TemporarySignalConstraints"):
                if signal.get("temporarySignalConstraintType") == "CancelledSignal":
                    continue
                if self.signals.shows_us_a_speed(segment, signal):
                    yield self._timed(limited(self.signals.limit_of(segment, signal)), signal)
                elif _is_at_danger(signal) and segment.faces_us(signal):
                    yield self._until_clear(_spot(segment, signal), signal)

    def _until_clear(self, spot: Stretch, signal: Element) -> Constraint:
        """The train is slowed so as not to come too soon, and is given no advice if it does."""
        stop = self._timed(withheld(spot, Silence.STOP_EXPECTED), signal)
        if stop.valid_until == math.inf:
            return stop
        window = Window(spot.start, stop.valid_until, math.inf)
        return stop._replace(asks=stop.asks._replace(windows=(window,)))


def _is_restriction(constraint: Element) -> bool:
    has_speed = constraint.find("AdditionalSpeedRestriction") is not None
    return has_speed or constraint.get("temporaryConstraintType") == "ASR"


def _is_at_danger(signal: Element) -> bool:
    absolute = (signal.findtext("SignalInformation/AbsoluteStop") or "").strip() in ("true", "1")
    return absolute or signal.find("SignalInformation/StopBeforePassingSignal") is not None


def _on_bad_rails(element: Element, stretch: Stretch) -> Dispatch:
    categories = (each.get("lowAdhesionCategory", "") for each in element.iter("LowAdhesion"))
    coefficient = _ADHESION.get(next(categories, ""), Rails.POOR.adhesion)
    if coefficient == math.inf:
        return Dispatch()
    return Dispatch(
        low_adhesion=(LowAdhesion(stretch, coefficient),),
        remarks=(Remark(stretch, "low adhesion"),),
    )


def _without_ended_advice(areas: list[JoinedArea]) -> Iterator[JoinedArea]:
    """An end or a deletion cuts off the advice that it names, or else any that it lies in."""
    advised = [(area, area.element.find("AdvisedSpeed")) for area in areas]
    ends = [
        (area.stretch, advice)
        for area, advice in advised
        if advice is not None and advised_speeds.ends_advice(advice)
    ]
    for area, advice in advised:
        if advice is None:
            yield area
        elif not advised_speeds.ends_advice(advice):
            cut = min((_cut(area.stretch, advice, *end) for end in ends), default=math.inf)
            if cut > area.stretch.start:
                yield area._replace(stretch=Stretch(area.stretch.start, min(area.stretch.end, cut)))


def _cut(stretch: Stretch, advice: Element, where: Stretch, ending: Element) -> float:
    """The position from which the advice no longer holds."""
    deletes = ending.get("adviceType") != "EndOfAdvice"
    if deletes and (named := ending.get("identifier")):
        return -math.inf if named == advice.get("identifier") else math.inf
    if deletes:
        return -math.inf if where.overlaps(stretch) else math.inf
    return where.start if stretch.start < where.start < stretch.end else math.inf
