"""The sections of a network's profile, and its routes over them."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import accumulate, groupby, pairwise, product
from typing import NamedTuple

from das.errors import InputError, at_place
from das.formats.profiles.network_names import named
from das.formats.profiles.network_schema import NetworkFile, RouteEntry, SectionEntry
from das.model.checks import checked_restriction
from das.model.joined_lines import LinePart, joined_line
from das.model.line import Line
from das.model.track import JOINT, Blocking, Placement, Route, Section

LineNamed = Callable[[str], Line]


class Traversal(NamedTuple):
    """A section, and whether a train runs up its line (1) or down it (−1)."""

    section: Section
    heading: int

    @property
    def ends(self) -> tuple[float, float]:
        """Where the train enters, and where it leaves."""
        section = self.section
        return (section.start, section.end) if self.heading > 0 else (section.end, section.start)


class TrackBuilder:
    def __init__(self, file: NetworkFile, line_named: LineNamed) -> None:
        self._file = file
        self._line_named = line_named
        self._signals = {signal.section: signal for signal in file.signals}
        self._junctions = [
            {line_named(line): position for line, position in each.items()}
            for each in file.junctions
        ]
        # Routes that differ only in their tracks must share one line.
        self._joined = cache(joined_line)

    def section(self, entry: SectionEntry, station: str | None = None) -> Section:
        usual = self._file.blocking
        setup = usual.setup_s
        with at_place(f"section '{entry.name}'"):
            line = self._line_named(entry.line or self._file.line)
            ends = [end for end in (entry.from_m, entry.to_m) if end is not None]
            if entry.between:
                places = {stop.name: stop.position for stop in line.stops}
                places |= {each.name: each.position for each in line.signals}
                ends = [named("signal or stop", end, places) for end in entry.between]
                entrance, _ = entry.between
                automatic = any(
                    each.name == entrance and not each.interlocked for each in line.signals
                )
                if automatic and usual.open_track_setup_s is not None:
                    setup = usual.open_track_setup_s
            if len(ends) != 2 or abs(ends[0] - ends[1]) < 1:
                raise InputError("has no length. Give it 'from_m' and 'to_m', or 'between'.")
            limit = math.inf
            if entry.limit_kmh is not None:
                limit = checked_restriction(line, line.start, line.end, entry.limit_kmh).speed
        blocking = self._blocking(entry.name, setup)
        return Section(
            entry.name,
            line,
            min(ends),
            max(ends),
            blocking,
            entry.signalled,
            entry.single_track,
            limit,
            station,
        )

    def _blocking(self, section: str, setup: float) -> Blocking:
        signal = self._signals.get(section)
        differing = signal.model_dump(exclude={"section"}, exclude_none=True) if signal else {}
        own = self._file.blocking.model_copy(update={"setup_s": setup} | differing)
        return Blocking(
            own.setup_s, own.sight_s, own.approach_m, own.clearing_m, own.release_s, own.buffer_s
        )

    def listed_route(self, entry: RouteEntry, sections: Mapping[str, Section]) -> Route:
        with at_place(f"route '{entry.name}'"):
            own = [named("section", name, sections) for name in entry.sections]
            if len({section.line for section in own}) == 1:
                base = self._line_named(entry.line) if entry.line else own[0].line
                placements = tuple(map(_in_place, own))
            elif entry.line:
                raise InputError(
                    "runs over several lines, so it has no 'line' of its own. Remove that."
                )
            else:
                base, placements = self.laid_out(self._across_junctions(own))
            restrictions = tuple(each.restriction(base) for each in entry.restrictions)
            return Route(entry.name, placements, base, restrictions)

    def laid_out(self, run: Sequence[Traversal]) -> tuple[Line, tuple[Placement, ...]]:
        """On one line, a route keeps that line's metres. Over several, its own count from 0."""
        by_line = [list(own) for _, own in groupby(run, key=lambda each: each.section.line)]
        if len(by_line) == 1:
            return run[0].section.line, tuple(_in_place(section) for section, _ in run)
        parts = (LinePart(own[0].section.line, own[0].ends[0], own[-1].ends[1]) for own in by_line)
        ends = accumulate((section.end - section.start for section, _ in run), initial=0.0)
        placements = (
            Placement(section, start, end, heading)
            for (section, heading), (start, end) in zip(run, pairwise(ends), strict=True)
        )
        return self._joined(tuple(parts)), tuple(placements)

    def _across_junctions(self, sections: Sequence[Section]) -> list[Traversal]:
        """Which way a route runs in each section follows from where that meets its neighbours."""
        ways = [[Traversal(sections[0], heading)] for heading in (1, -1)]
        for before, section in pairwise(sections):
            ways = [
                [*way, Traversal(section, heading)]
                for way, heading in product(ways, (1, -1))
                if self._meet(way[-1], Traversal(section, heading))
            ]
            if not ways:
                raise InputError(
                    f"'{before.name}' does not lead into '{section.name}'. List the sections in "
                    "running order, and say under 'junctions' where their lines meet."
                )
        return ways[0]

    def _meet(self, first: Traversal, second: Traversal) -> bool:
        places = ((first.section.line, first.ends[1]), (second.section.line, second.ends[0]))
        if first.section.line is second.section.line:
            return first.heading == second.heading and abs(first.ends[1] - second.ends[0]) <= JOINT
        return any(
            all(abs(junction.get(line, math.inf) - position) <= JOINT for line, position in places)
            for junction in self._junctions
        )


def _in_place(section: Section) -> Placement:
    return Placement(section, section.start, section.end)
