"""Which diagrams a network needs: one for each branch, and on double track one for each direction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from das.model.line import Line, Stop
from das.model.network import Service
from das.model.track import JOINT, Placement, Route, Section
from das.trackside.signalling.train_paths import Occupation, TimeDistance

# Where the two directions share more of the length than this, one diagram shows both.
_MOSTLY_SINGLE = 0.5


class DrawnRun(NamedTuple):
    service: Service
    route: Route
    graph: TimeDistance
    occupations: Sequence[Occupation]
    # Drawn dashed, for comparison.
    alone: TimeDistance | None = None


@dataclass(frozen=True)
class Branch:
    """A line, or several joined, onto whose metres other trains are drawn where they share its track."""

    line: Line
    routes: tuple[Route, ...]

    @cached_property
    def _ground(self) -> dict[tuple[Line, float, float], Placement]:
        return {
            _ground_of(each.section): each for route in self.routes for each in route.placements
        }

    @cached_property
    def extent(self) -> tuple[float, float]:
        places = self._ground.values()
        return min(each.start for each in places), max(each.end for each in places)

    @property
    def stops(self) -> list[Stop]:
        start, end = self.extent
        return [stop for stop in self.line.stops if start - JOINT <= stop.position <= end + JOINT]

    def placement(self, section: Section) -> Placement | None:
        return self._ground.get(_ground_of(section))

    def position(self, route: Route, position: float) -> float | None:
        """From the metres of a route."""
        if route.base is self.line:
            return position
        for own in route.placements:
            if own.start <= position <= own.end and (here := self.placement(own.section)):
                return here.on_route(own.on_section(position))
        return None

    def heading(self, service: Service, route: Route) -> int:
        """1 if the train runs up this branch's metres, −1 if down, and 0 if it is never on it."""
        for section, _, _ in service.spans(route):
            if here := self.placement(section):
                return service.direction * route.sections[section].sense * here.sense
        return 0

    def pieces(self, route: Route, graph: TimeDistance) -> Iterator[TimeDistance]:
        if route.base is self.line:
            yield graph
            return
        rising = sorted(route.placements, key=lambda each: each.start)
        for _, run in groupby(rising, key=lambda each: self.placement(each.section) is None):
            first, *rest = run
            if here := self.placement(first.section):
                end = (rest[-1] if rest else first).end
                inside = (graph.positions >= first.start) & (graph.positions <= end)
                start = here.on_route(first.on_section(first.start))
                onward = first.sense * here.sense * (graph.positions[inside] - first.start)
                yield TimeDistance(start + onward, graph.times[inside])


class DiagramView(NamedTuple):
    title: str
    branch: Branch
    runs: list[DrawnRun]


def _ground_of(section: Section) -> tuple[Line, float, float]:
    """It is the same for tracks that lie side by side."""
    return section.line, section.start, section.end


def branches_of(routes: Sequence[Route]) -> list[Branch]:
    """The longest first, and none whose track another shows whole."""
    lines = dict.fromkeys(route.base for route in routes)
    every = [Branch(line, tuple(each for each in routes if each.base is line)) for line in lines]
    kept: list[Branch] = []
    for branch in sorted(every, key=lambda each: each.extent[0] - each.extent[1]):
        sections = {section for route in branch.routes for section in route.sections}
        if not any(all(map(other.placement, sections)) for other in kept):
            kept.append(branch)
    return kept


def views_of(runs: Sequence[DrawnRun], routes: Sequence[Route]) -> list[DiagramView]:
    """The branches are those of `routes`, so that two sets of diagrams can be compared."""
    return [view for branch in branches_of(routes) for view in _views(branch, runs)]


def _views(branch: Branch, runs: Sequence[DrawnRun]) -> Iterator[DiagramView]:
    by_heading = {
        heading: [run for run in runs if branch.heading(run.service, run.route) == heading]
        for heading in (1, -1)
    }
    used = [
        {each.section for run in own for each in run.occupations if branch.placement(each.section)}
        for own in by_heading.values()
    ]
    common = sum(section.end - section.start for section in used[0] & used[1])
    names = [stop.name for stop in branch.stops] or [branch.line.name]
    start, end = branch.extent
    if common:
        both = [*by_heading[1], *by_heading[-1]]
        yield DiagramView(f"Between {names[0]} and {names[-1]}", branch, both)
    if common < _MOSTLY_SINGLE * (end - start):
        for heading, own in by_heading.items():
            if own:
                yield DiagramView(
                    f"From {names[::heading][0]} to {names[::heading][-1]}", branch, own
                )
