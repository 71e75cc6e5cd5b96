"""Where the segments of an `Update` go among those of the journey that is held."""

from collections.abc import Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element


def spliced(earlier: Sequence[Element], sent: Sequence[Element]) -> list[Element] | None:
    """The segment references of the whole route. None if it cannot be told where they belong.

    A known segment takes its own place. New ones replace what lay between the known ones around them.
    """
    if (places := _places(earlier, sent)) is None:
        return None
    known = {place: each for place, each in zip(places, sent, strict=True) if place is not None}
    route = [known.get(place, each) for place, each in enumerate(earlier)]
    if len(known) < len(sent):
        joins = places[0] is not None or 0 in known
        if not joins or list(known) != sorted(known):
            return None
        route = _with_new_segments(route, sent, places)
    ends = (route.index(each) + 1 for each in sent if _ends_journey(each))
    return route[: max(ends, default=None)]


def _places(earlier: Sequence[Element], sent: Sequence[Element]) -> list[int | None] | None:
    """The number of each in the earlier route, where it has one."""
    route = list(map(_track_of, earlier))
    tracks = list(map(_track_of, sent))
    starts = [at for at in range(len(route)) if route[at : at + len(tracks)] == tracks]
    if len(starts) == 1:
        return list(range(starts[0], starts[0] + len(tracks)))
    # On a ring, the name of a segment does not say which round is meant.
    if any(route.count(each) > 1 or tracks.count(each) > 1 for each in tracks):
        return None
    return [route.index(each) if each in route else None for each in tracks]


def _with_new_segments(
    route: Sequence[Element], sent: Sequence[Element], places: Sequence[int | None]
) -> list[Element]:
    first = places[0]
    last = places[-1]
    joined = [*route[: first or 0], sent[0]]
    for (before, place), reference in zip(pairwise(places), sent[1:], strict=True):
        if before is not None and place is not None:
            joined += route[before + 1 : place]
        joined.append(reference)
    return joined if last is None else [*joined, *route[last + 1 :]]


def _track_of(reference: Element) -> tuple[str | None, bool]:
    return reference.get("SP_ID"), reference.get("SP_Direction") == "Reverse"


def _ends_journey(reference: Element) -> bool:
    points = reference.iter("TimingPointConstraints")
    return any(point.get("TP_Information") == "End_of_Journey" for point in points)
