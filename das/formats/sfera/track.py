"""Gradients, curves, tunnels, signals and posts of a journey's segments, by the names of all versions."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from das.formats.sfera.areas import areas_of
from das.formats.sfera.notes import Notes
from das.formats.sfera.segments import Points, Segment
from das.formats.sfera.values import number_in
from das.formats.tabular.line_tables import ASSUMED_TUNNEL_FACTOR
from das.model.checks import FARTHEST, clean_name, within
from das.model.line import Post, Signal
from das.model.steps import UNLIMITED, Steps
from das.model.units import KM, PERMILLE

# Real files hold gradients of several hundred per mille over a few metres.
_SPIKE = 100 * PERMILLE
_POWER_OFF = ("Pantograph_Down", "Main_Switch_Off", "Traction_Off")
_POWER_ON = ("Pantograph_Up", "Main_Switch_On", "Traction_On")


def _joined(
    segments: Sequence[Segment],
    tags: Sequence[str],
    value: Callable[[Element], float],
    notes: Notes,
) -> Iterator[tuple[Segment, Points]]:
    """NaN over each segment that has no such profile."""
    for segment in segments:
        points: Points = []
        for container in segment.containers(*tags)[:1]:
            with notes.leaving_out(f"{tags[0]} of segment {segment.key.name}"):
                points = segment.points(container, value)
        yield segment, points or [(segment.stretch.start, np.nan)]


def _gradient(entry: Element) -> float:
    """Operators differ on the sign of a downhill value, so the direction decides."""
    value = number_in(entry, "gradientValue") * PERMILLE
    signed = {"Downhill": -abs(value), "Uphill": abs(value)}
    return signed.get(entry.get("gradientDirection", ""), value)


def gradients_of(segments: Sequence[Segment], notes: Notes) -> Steps:
    points = [
        (position, -rise if segment.reverse else rise)
        for segment, own in _joined(segments, ("Gradient", "GradientAverage"), _gradient, notes)
        for position, rise in own
    ]
    if spikes := [position for position, rise in points if abs(rise) > _SPIKE]:
        notes.add(
            f"{len(spikes)} gradients over {_SPIKE / PERMILLE:.0f} ‰, the first at "
            f"{abs(spikes[0]):,.0f} m, were taken as errors and left out."
        )
    return Steps.from_points(point for point in points if not abs(point[1]) > _SPIKE)


def curvatures_of(segments: Sequence[Segment], notes: Notes) -> Steps:
    def curvature(entry: Element) -> float:
        radius = abs(number_in(entry, "curveRadius"))
        return radius and 1 / max(radius, 10)

    joined = _joined(segments, ("Curves",), curvature, notes)
    return Steps.from_points(point for _, own in joined for point in own)


def tunnels_of(segments: Sequence[Segment], notes: Notes) -> Steps:
    """NaN outside them, since a trackside need not name any."""
    pieces = ((each, tunnel) for each in segments for tunnel in each.profile.iter("Tunnel"))
    outside = Steps.constant(1)
    for area in areas_of(pieces, notes):
        outside = outside.capped(*area.stretch, 0)
    return Steps(outside.changes, np.where(outside.values, np.nan, ASSUMED_TUNNEL_FACTOR))


def power_limits_of(segments: Sequence[Segment], notes: Notes) -> Steps:
    """Only where there is no power at all: a current alone does not say how much there is."""

    def power(entry: Element) -> float:
        return np.inf if number_in(entry, "maxCurValue") else 0.0

    joined = _joined(segments, ("CurrentLimitation",), power, notes)
    limits = Steps.from_points(point for _, own in joined for point in own).otherwise(UNLIMITED)
    boards = [
        (signal.position, board.get("powerConstraintInstruction"))
        for _, element, signal in signals_along(segments, notes)
        for board in element.iter("PowerConstraint")
    ]
    for (start, first), (end, second) in pairwise(boards):
        if first in _POWER_OFF and second in (*_POWER_OFF, *_POWER_ON):
            limits = limits.capped(start, end, 0.0)
    return limits


def signals_along(
    segments: Sequence[Segment], notes: Notes
) -> list[tuple[Segment, Element, Signal]]:
    found = []
    for segment in segments:
        for element in filter(segment.faces_us, segment.profile.iterfind("SP_Points/Signal")):
            for identity in element.iterfind("Signal_ID"):
                name = clean_name(identity.get("signal_ID_Physical", ""))
                with notes.leaving_out(f"the place of signal {name}"):
                    found.append((segment, element, Signal(name, segment.place_of(identity))))
    return sorted(found, key=lambda each: each[2].position)


def posts_of(segments: Sequence[Segment], notes: Notes) -> tuple[Post, ...]:
    readings = {}
    for segment in segments:
        for point in segment.profile.iter("KilometreReferencePoint"):
            for post in point.iterfind("KM_Reference"):
                with notes.leaving_out(f"a kilometre post of segment {segment.key.name}"):
                    within("kmRef", km := number_in(post, "kmRef"), -FARTHEST / KM, FARTHEST / KM)
                    readings[segment.place_of(point)] = km * KM
    in_order = sorted(readings.items())
    posts = [Post(at, reads, then < reads) for (at, reads), (_, then) in pairwise(in_order)]
    return (*posts, Post(*in_order[-1], posts[-1].falling)) if posts else ()
