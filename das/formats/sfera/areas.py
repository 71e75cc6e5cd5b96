"""Joining the pieces in which an area arrives, one for each segment that it touches."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from das.errors import InputError
from das.formats.sfera.notes import Notes
from das.formats.sfera.segments import Segment
from das.model.checks import clean_name
from das.model.stretches import Stretch

# Those in which two pieces of one area may differ.
_OF_THE_PIECE = {"startEndQualifier", "startLocation", "endLocation", "kmRefStart", "kmRefEnd"}
# Metres from the edge of a segment to a place that is surely in the next one.
_JUST_BEYOND = 0.01


class JoinedArea(NamedTuple):
    element: Element
    stretch: Stretch
    # Its pieces say that it begins in an earlier segment, or goes on in a later one, but none is there.
    lacks_start: bool = False
    lacks_end: bool = False


def areas_of(pieces: Iterable[tuple[Segment, Element]], notes: Notes) -> list[JoinedArea]:
    """Pieces come by segment in running order. An end that none of them gives is the segment's."""
    areas: list[JoinedArea] = []
    # For each kind of area that has begun and not ended, its number in the list.
    unended: dict[object, int] = {}
    for segment, piece in sorted(_placed(pieces, notes), key=_in_running_order):
        element = piece.element
        stretch = piece.stretch
        kind = _kind(element)
        begins, ends = _given_ends(segment, element)
        number = None if begins else unended.pop(kind, None)
        if number is None or stretch.end < areas[number].stretch.start:
            number = len(areas)
            areas.append(piece._replace(lacks_start=ends and not begins))
        else:
            first = areas[number]
            areas[number] = first._replace(stretch=Stretch(first.stretch.start, stretch.end))
        # A whole segment that nothing led into says nothing of the segments after it.
        goes_on = begins or areas[number].element is not element
        if goes_on and not ends:
            unended[kind] = number
        areas[number] = areas[number]._replace(lacks_end=goes_on and not ends)
    return areas


def missing_pieces(
    areas: Sequence[JoinedArea], segments: Sequence[Segment]
) -> Iterator[tuple[Element, Segment]]:
    """The segments into which an area is said to reach, though no area takes it up there."""
    for area in areas:
        start, end = area.stretch
        beyond = {start - _JUST_BEYOND: area.lacks_start, end + _JUST_BEYOND: area.lacks_end}
        for place in (place for place, is_lacking in beyond.items() if is_lacking):
            if not any(other.stretch.holds(place) for other in areas):
                yield from ((area.element, each) for each in segments if each.stretch.holds(place))


def _placed(
    pieces: Iterable[tuple[Segment, Element]], notes: Notes
) -> Iterable[tuple[Segment, JoinedArea]]:
    for segment, element in pieces:
        try:
            yield segment, JoinedArea(element, segment.span(element))
        except InputError as error:
            what = clean_name(element.get("temporaryConstraintType", element.tag))
            notes.add(f"{what} was taken to cover all of segment {segment.key.name}: {error}")
            yield segment, JoinedArea(element, segment.stretch)


def _given_ends(segment: Segment, element: Element) -> tuple[bool, bool]:
    """Whether the train enters the area in this segment, and whether it leaves it."""
    qualifier = element.get("startEndQualifier", "StartsEnds")
    starts = qualifier in ("Starts", "StartsEnds")
    ends = qualifier in ("Ends", "StartsEnds")
    return (ends, starts) if segment.reverse else (starts, ends)


def _in_running_order(piece: tuple[Segment, JoinedArea]) -> tuple[float, float, bool]:
    """One area may end just where the next of its kind begins."""
    segment, (element, stretch, *_) = piece
    begins, ends = _given_ends(segment, element)
    return segment.begins, stretch.end if ends and not begins else stretch.start, begins


def _kind(element: Element) -> object:
    described = [element, *(each for each in element if not each.tag.endswith("Reason"))]
    return tuple(
        (each.tag, *sorted(pair for pair in each.attrib.items() if pair[0] not in _OF_THE_PIECE))
        for each in described
    )
