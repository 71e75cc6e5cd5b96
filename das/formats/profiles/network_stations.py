"""Stations that list their tracks, and the open line between them, as sections."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from das.errors import InputError, at_place, suggestion
from das.formats.profiles.network_names import by_name, named
from das.formats.profiles.network_schema import (
    NetworkFile,
    OpenLineEntry,
    SectionEntry,
    StationEntry,
)
from das.formats.profiles.network_track import LineNamed, TrackBuilder, Traversal
from das.model.track import Section

# Metres. Stations that are closer would have their signals in each other's tracks.
_LEAST_BLOCK = 50.0


@dataclass(frozen=True, eq=False)
class StationTracks:
    """They lie on the first line that has the station, around its stop."""

    name: str
    # By their own names, such as "2".
    tracks: dict[str, Section]
    stop: float
    # Metres from the stop to where the open line begins, on any other line.
    reach: float

    @property
    def first(self) -> Section:
        return next(iter(self.tracks.values()))


@dataclass(frozen=True, eq=False)
class OpenLine:
    """From one station to the next. The blocks of each track are in the order of rising positions."""

    low: StationTracks
    high: StationTracks
    tracks: tuple[tuple[Section, ...], ...]

    @property
    def length(self) -> float:
        return self.tracks[0][-1].end - self.tracks[0][0].start

    def heading_from(self, station: StationTracks) -> int:
        return 1 if station is self.low else -1

    def run(self, heading: int) -> list[Traversal]:
        """On double track, the first is for trains that run up the line."""
        track = self.tracks[0 if heading > 0 else -1]
        return [Traversal(section, heading) for section in track[::heading]]


class StationLayout:
    def __init__(self, file: NetworkFile, line_named: LineNamed, builder: TrackBuilder) -> None:
        self._builder = builder
        self._lines = {name: line_named(name) for name in (file.line, *file.branches)}
        self._described = {frozenset(each.between): each for each in file.open_line}
        self.stations = by_name("station", map(self._station, file.stations))
        self.open_lines = [each for line in self._lines for each in self._along(line)]
        self._check_all_described()

    @property
    def sections(self) -> list[Section]:
        in_stations = (track for each in self.stations.values() for track in each.tracks.values())
        between = (block for each in self.open_lines for track in each.tracks for block in track)
        return [*in_stations, *between]

    def _stops(self, line: str) -> dict[str, float]:
        return {name.casefold(): position for name, position in self._lines[line].stops}

    def _station(self, entry: StationEntry) -> StationTracks:
        with at_place(f"station '{entry.name}'"):
            on_lines = (each for each in self._lines if entry.name.casefold() in self._stops(each))
            if (line := next(on_lines, None)) is None:
                stops = [stop.name for each in self._lines.values() for stop in each.stops]
                raise InputError(
                    f"no line has a stop of that name. {suggestion(entry.name, stops)}"
                )
            stop = self._stops(line)[entry.name.casefold()]
            start = max(stop - entry.length_m / 2, self._lines[line].start)
            end = min(stop + entry.length_m / 2, self._lines[line].end)
            tracks = {}
            for number, track in enumerate(by_name("track", entry.tracks).values()):
                limit = track.limit_kmh
                if limit is None and number:
                    limit = entry.loop_kmh
                section = SectionEntry(
                    name=f"{entry.name} {track.name}",
                    line=line,
                    from_m=start,
                    to_m=end,
                    limit_kmh=limit,
                )
                tracks[track.name] = self._builder.section(section, entry.name)
        return StationTracks(entry.name, tracks, stop, end - start - entry.length_m / 2)

    def _along(self, line: str) -> Iterator[OpenLine]:
        stops = self._stops(line)
        on_line = {
            station: stops[name.casefold()]
            for name, station in self.stations.items()
            if name.casefold() in stops
        }
        for low, high in pairwise(sorted(on_line, key=on_line.__getitem__)):
            own = self._lines[line]
            start = low.first.end if low.first.line is own else on_line[low] + low.reach
            end = high.first.start if high.first.line is own else on_line[high] - high.reach
            entry = self._described.get(frozenset((low.name, high.name)))
            entry = entry or OpenLineEntry(between=(low.name, high.name))
            if end - start < _LEAST_BLOCK * entry.blocks:
                raise InputError(
                    f"the stations '{low.name}' and '{high.name}' leave no room for the line between "
                    "them. Give them a smaller 'length_m', or that line fewer 'blocks'."
                )
            signals = np.linspace(start, end, entry.blocks + 1).round(1).tolist()
            yield OpenLine(low, high, self._tracks(f"{low.name}-{high.name}", line, entry, signals))

    def _tracks(
        self, name: str, line: str, entry: OpenLineEntry, signals: list[float]
    ) -> tuple[tuple[Section, ...], ...]:
        def block(track: int, number: int) -> Section:
            words = [name]
            words += [f"track {track + 1}"] if entry.tracks > 1 else []
            words += [f"block {number + 1}"] if entry.blocks > 1 else []
            return self._builder.section(
                SectionEntry(
                    name=" ".join(words),
                    line=line,
                    from_m=signals[number],
                    to_m=signals[number + 1],
                    single_track=name if entry.tracks == 1 else None,
                )
            )

        return tuple(
            tuple(block(track, number) for number in range(entry.blocks))
            for track in range(entry.tracks)
        )

    def _check_all_described(self) -> None:
        neighbours = {frozenset((each.low.name, each.high.name)) for each in self.open_lines}
        with at_place("open_line"):
            for pair, entry in self._described.items():
                first, second = (
                    named("station", each, self.stations).name for each in entry.between
                )
                if pair not in neighbours:
                    raise InputError(
                        f"'{first}' and '{second}' are not neighbours on a line. Give one entry "
                        "from each station to the next."
                    )
