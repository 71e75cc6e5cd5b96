"""The routes of a train that names only its calls: the shortest way from each to the next."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from das.errors import InputError, at_place, suggestion
from das.formats.profiles.network_names import named
from das.formats.profiles.network_schema import NetworkCallEntry
from das.formats.profiles.network_stations import OpenLine, StationLayout, StationTracks
from das.formats.profiles.network_track import TrackBuilder, Traversal
from das.model.track import Placement, Route, name_of_variant

Part = StationTracks | OpenLine

# Metres between the tail of a standing train and the end of its track.
_CLEARANCE = 10.0


class CallPlace(NamedTuple):
    """Where a call is, in metres of the line that its part of the network lies on."""

    name: str
    part: Part
    position: float
    track: str | None


class FoundRun(NamedTuple):
    """From one call to a later one, without turning back. Positions are metres of its routes."""

    first_call: int
    routes: tuple[Route, ...]
    positions: list[float]


class PathFinder:
    def __init__(self, layout: StationLayout, builder: TrackBuilder) -> None:
        self._layout = layout
        self._builder = builder
        self._parts: list[Part] = [*layout.stations.values(), *layout.open_lines]
        self._numbers = {part: number for number, part in enumerate(self._parts)}
        # Trains that call alike share their routes, and with them their runs.
        self._run = cache(self._new_run)
        self._towards = cache(self._steps_towards)

    def runs(self, calls: Sequence[NetworkCallEntry], length: float) -> list[FoundRun]:
        """A new one begins wherever the train turns back."""
        places = [self._place(call) for call in calls]
        ways = [self._way(*pair) for pair in pairwise(places)]
        turns = [call for call in range(1, len(ways)) if _turns_back(ways[call - 1], ways[call])]
        for turn in turns:
            if isinstance(places[turn].part, OpenLine):
                raise InputError(
                    f"it turns back at '{places[turn].name}', which is no station. "
                    "List that under 'stations'."
                )
        runs = []
        for first, last in pairwise([0, *turns, len(ways)]):
            parts = (places[first].part, *(part for way in ways[first:last] for part in way[1:]))
            runs.append(FoundRun(first, *self._run(parts, tuple(places[first : last + 1]), length)))
        return runs

    def _place(self, call: NetworkCallEntry) -> CallPlace:
        name = call.name.casefold()
        with at_place(f"call '{call.name}'"):
            if call.at_m is not None:
                raise InputError("has 'at_m', which needs 'routes'. Make it a stop of the line.")
            for station in self._layout.stations.values():
                if station.name.casefold() == name:
                    if call.track is not None:
                        named("track", call.track, station.tracks)
                    return CallPlace(station.name, station, station.stop, call.track)
            halts = self._halts()
            for halt in halts:
                if halt.name.casefold() == name and call.track is None:
                    return halt
            known = [*self._layout.stations, *(halt.name for halt in halts if call.track is None)]
            raise InputError(
                f"is no station, and no stop between two of them. {suggestion(call.name, known)}"
            )

    def _halts(self) -> list[CallPlace]:
        return [
            CallPlace(name, open_line, position, None)
            for open_line in self._layout.open_lines
            for blocks in open_line.tracks[:1]
            for name, position in blocks[0].line.stops
            if blocks[0].start < position < blocks[-1].end
        ]

    def _steps_towards(self, goal: Part) -> list[int]:
        """For each part, the number of the next one on the way. It is negative if there is none."""
        edges = [
            (each.length / 2, self._numbers[each], self._numbers[station])
            for each in self._layout.open_lines
            for station in (each.low, each.high)
        ]
        lengths, *ends = np.reshape(edges, (-1, 3)).T
        places = tuple(each.astype(np.int32) for each in ends)
        graph = coo_array((lengths, places), shape=(len(self._parts),) * 2).tocsr()
        _, steps = dijkstra(graph, False, self._numbers[goal], return_predecessors=True)
        return list(steps.tolist())

    def _way(self, origin: CallPlace, goal: CallPlace) -> list[Part]:
        if origin.name == goal.name:
            raise InputError(f"it calls at '{goal.name}' twice in a row. Remove one call.")
        way = [origin.part]
        while way[-1] is not goal.part:
            if (step := self._towards(goal.part)[self._numbers[way[-1]]]) < 0:
                raise InputError(
                    f"no track leads from '{origin.name}' to '{goal.name}'. Lines meet at a "
                    "station that is a stop of both; list that under 'stations'."
                )
            way.append(self._parts[step])
        return way

    def _new_run(
        self, parts: tuple[Part, ...], places: tuple[CallPlace, ...], length: float
    ) -> tuple[tuple[Route, ...], list[float]]:
        """The usual route, then one on each station's next track, and so on."""
        if len(set(parts)) < len(parts):
            raise InputError("it comes to one place twice. Make that two trains, with 'forms'.")
        headings = _headings(parts, places)
        chosen = {place.part: place.track for place in places}
        widest = max(
            (len(each.tracks) for each in parts if isinstance(each, StationTracks)), default=1
        )
        routes: list[Route] = []
        for shift in range(widest):
            run = [
                traversal
                for part, heading in zip(parts, headings, strict=True)
                for traversal in _traversals(part, heading, chosen.get(part), shift)
            ]
            base, placements = self._builder.laid_out(run)
            name = f"{places[0].name} to {places[-1].name}"
            if routes:
                name = name_of_variant(routes[0], (section for section, _ in run))
            routes.append(Route(name, placements, base))
        positions = [
            _stopping_point(place, routes[0], headings[parts.index(place.part)], needs)
            for place, needs in zip(places, [0.0, *[length] * (len(places) - 1)], strict=True)
        ]
        return tuple(routes), positions


def _turns_back(arriving: Sequence[Part], leaving: Sequence[Part]) -> bool:
    return len(arriving) > 1 and len(leaving) > 1 and arriving[-2] is leaving[1]


def _headings(parts: Sequence[Part], places: Sequence[CallPlace]) -> list[int]:
    """Whether the train runs up or down the line of each part."""
    if len(parts) == 1:
        return [1 if places[-1].position > places[0].position else -1]
    found: dict[Part, int] = {}
    for pair in pairwise(parts):
        station = next(each for each in pair if isinstance(each, StationTracks))
        open_line = next(each for each in pair if isinstance(each, OpenLine))
        outwards = open_line.heading_from(station)
        found[open_line] = outwards if station is pair[0] else -outwards
        if open_line.tracks[0][0].line is station.first.line:
            found[station] = found[open_line]
    # A station on another line than its neighbours is run through either way.
    return [found.get(part, 1) for part in parts]


def _traversals(part: Part, heading: int, track: str | None, shift: int) -> list[Traversal]:
    """Unless a call names one, trains take the first track up the line, and the second down it."""
    if isinstance(part, OpenLine):
        return part.run(heading)
    names = list(part.tracks)
    usual = 0 if heading > 0 else 1
    if track is not None:
        usual = names.index(track)
    return [Traversal(part.tracks[names[(usual + shift) % len(names)]], heading)]


def _stopping_point(place: CallPlace, route: Route, heading: int, length: float) -> float:
    """In a station, a long train draws forward until its tail is clear of the line behind."""
    if isinstance(place.part, OpenLine):
        block, _ = place.part.run(heading)[0]
        return route.sections[block].on_route(place.position)
    placement = _track_in(place.part, route)
    track = placement.section
    entry, _ = Traversal(track, heading).ends
    inside = heading * (place.position - entry)
    if length:
        needed = length + track.blocking.clearing + _CLEARANCE
        inside = max(inside, min(needed, track.end - track.start))
    return placement.on_route(entry + heading * inside)


def _track_in(station: StationTracks, route: Route) -> Placement:
    return next(route.sections[each] for each in station.tracks.values() if each in route.sections)
