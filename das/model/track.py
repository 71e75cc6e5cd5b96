"""Sections of track, and routes over them."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from das.model.line import Line, Restriction

# Metres within which the ends of two sections are one place.
JOINT = 0.5
# A route's name lists no more of the sections in which it differs from the usual one.
_MOST_NAMED = 3


class Blocking(NamedTuple):
    """What a section is blocked for, beyond the time that a train runs through it. In s and m."""

    setup: float = 12.0
    sight: float = 9.0
    # From the distant signal. None means the whole block before.
    approach: float | None = None
    clearing: float = 0.0
    release: float = 2.0
    # The least time between one train's blocking and the next one's.
    buffer: float = 5.0


@dataclass(frozen=True, eq=False)
class Section:
    """Its ends are metres of its own line."""

    name: str
    line: Line
    start: float
    end: float
    blocking: Blocking
    # Without a signal, it is set together with the section before.
    signalled: bool = True
    # Sections with the same name here are locked for one direction at a time.
    single_track: str | None = None
    limit: float = math.inf
    # The station that it is a track of.
    station: str | None = None


class Placement(NamedTuple):
    """Where a section lies in the metres of a route, and whether its own rise with them (1) or not."""

    section: Section
    start: float
    end: float
    sense: int = 1

    def on_route(self, position: float) -> float:
        """From metres of the section's own line."""
        return (self.start if self.sense > 0 else self.end) + self.sense * (
            position - self.section.start
        )

    def on_section(self, position: float) -> float:
        return self.section.start + (
            position - self.start if self.sense > 0 else self.end - position
        )

    def is_beside(self, other: "Placement") -> bool:
        overlap = min(self.end, other.end) - max(self.start, other.start)
        return overlap > JOINT and self.section is not other.section


class Span(NamedTuple):
    """A section with the positions of its ends, which rise in the train's direction."""

    section: Section
    entry: float
    exit: float


@dataclass(frozen=True, eq=False)
class Route:
    """Sections in running order. Its metres are those of `base`, which may be several lines joined."""

    name: str
    placements: tuple[Placement, ...]
    base: Line
    restrictions: tuple[Restriction, ...] = ()

    @cached_property
    def sections(self) -> dict[Section, Placement]:
        return {placement.section: placement for placement in self.placements}

    @cached_property
    def limits(self) -> frozenset[Restriction]:
        """What its tracks and its own restrictions add to the limits of the line."""
        tracks = (
            Restriction(start, end, section.limit)
            for section, start, end, _ in self.placements
            if section.limit < math.inf
        )
        return frozenset(each.facing(1) for each in (*tracks, *self.restrictions))

    @cached_property
    def line(self) -> Line:
        return self.base.restricted(self.limits)

    def spans(self, direction: int, start: float, end: float) -> list[Span]:
        """Each section that a train is in between two positions, which rise in its direction."""
        spans = (
            Span(section, *sorted((direction * low, direction * high)))
            for section, low, high, _ in self.placements
        )
        return [span for span in spans if span.exit >= start and span.entry < end]


def sections_beside(routes: Sequence[Route], sections: Iterable[Section]) -> set[Section]:
    """Those that a train on these routes must keep out of, if it is to run over the given ones."""
    placements = {placement for route in routes for placement in route.placements}
    wanted = set(sections)
    kept = [each for each in placements if each.section in wanted]
    return {
        other.section
        for other in placements
        if other.section not in wanted and any(map(other.is_beside, kept))
    }


def route_over(routes: Sequence[Route], sections: Sequence[Section]) -> Route:
    """One of the routes, or parts of several that are joined in sections which they share."""
    parts = _covering(routes, sections)
    if len(parts) == 1:
        return parts[0]
    placements = {section: place for part in parts for section, place in part.sections.items()}
    restrictions = (
        restriction
        for part in parts
        for restriction in part.restrictions
        if _binds(restriction, part, sections)
    )
    usual = next(route for route in routes if route.base is parts[0].base)
    return Route(
        name_of_variant(usual, sections),
        tuple(placements[section] for section in sections),
        usual.base,
        tuple(dict.fromkeys(restrictions)),
    )


def name_of_variant(usual: Route, sections: Iterable[Section]) -> str:
    others = [section.name for section in sections if section not in usual.sections]
    more = f" and {len(others) - _MOST_NAMED} more" if len(others) > _MOST_NAMED else ""
    return f"{usual.name} via {', '.join(others[:_MOST_NAMED])}{more}"


def _covering(routes: Sequence[Route], sections: Sequence[Section]) -> list[Route]:
    """As few routes of one line as will do."""

    def reach(route: Route, first: int) -> int:
        off = (at for at in range(first, len(sections)) if sections[at] not in route.sections)
        return next(off, len(sections))

    def holds_all(line: Line) -> bool:
        own = [route for route in routes if route.base is line]
        return all(any(section in route.sections for route in own) for section in sections)

    possible = [route for route in routes if holds_all(route.base)]
    parts: list[Route] = []
    covered = 0
    while covered < len(sections):
        reaches = {route: reach(route, covered) for route in possible}
        parts.append(max(reaches, key=reaches.__getitem__))
        covered = reaches[parts[-1]]
        possible = [route for route in possible if route.base is parts[0].base]
    return parts


def _binds(restriction: Restriction, route: Route, sections: Collection[Section]) -> bool:
    start, end, _ = restriction.facing(1)
    return any(
        each.section in sections and each.start < end and start < each.end
        for each in route.placements
    )


def restrictions_on(
    route: Route, line: Line, restrictions: Iterable[Restriction]
) -> tuple[Restriction, ...]:
    """From the metres of one of the network's lines to those of a route, as far as it runs there."""
    on_line = [each for each in route.placements if each.section.line is line]
    if len(on_line) == len(route.placements):
        return tuple(restrictions)
    found = []
    for start, end, speed in (each.facing(1) for each in restrictions):
        ends = [
            each.on_route(position)
            for each in on_line
            if each.section.start < end and start < each.section.end
            for position in (max(start, each.section.start), min(end, each.section.end))
        ]
        if ends:
            found.append(Restriction(min(ends), max(ends), speed))
    return tuple(found)
