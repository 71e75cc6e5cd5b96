"""The keys of a network's profile. The template of `das new network` shows every one."""

import math
from typing import Annotated, ClassVar

from pydantic import BeforeValidator, Field

from das.formats.profiles.trip_file import CallEntry, RestrictionEntry
from das.formats.schema import Clock, Name, Number, Positive, TomlTable, Versioned
from das.model.units import DAY

MOST_SECTIONS = 100_000
MOST_LISTED_TRAINS = 10_000
MOST_ROUTES = 8
MOST_TRACKS = 12
# Seconds. The route out cannot be set in less.
LEAST_TURNROUND = 30

_Seconds = Annotated[Number, Field(ge=0, le=DAY)]

_Metres = Annotated[Number, Field(ge=0, le=50_000)]

_Units = Annotated[int, Field(ge=1, le=1000)]


class BlockingEntry(TomlTable):
    setup_s: _Seconds = 12
    open_track_setup_s: _Seconds | None = None
    sight_s: _Seconds = 9
    approach_m: _Metres | None = None
    clearing_m: _Metres = 0
    release_s: _Seconds = 2
    buffer_s: _Seconds = 5


class SectionEntry(TomlTable):
    name: Name
    line: str | None = None
    from_m: Number | None = None
    to_m: Number | None = None
    between: tuple[Name, Name] | None = None
    limit_kmh: Number | None = None
    signalled: bool = True
    single_track: Name | None = None


class TrackEntry(TomlTable):
    name: Name
    limit_kmh: Number | None = None


def _as_tracks(value: object) -> object:
    """From their number, or from a list in which a track may be just its name."""
    if type(value) is int:
        return [{"name": number + 1} for number in range(min(value, MOST_TRACKS + 1))]
    if isinstance(value, list):
        return [each if isinstance(each, dict) else {"name": each} for each in value]
    return value


class StationEntry(TomlTable):
    name: Name
    tracks: Annotated[
        list[TrackEntry], BeforeValidator(_as_tracks), Field(min_length=1, max_length=MOST_TRACKS)
    ]
    length_m: Annotated[Number, Field(ge=50, le=10_000)] = 600
    loop_kmh: Number | None = None


class OpenLineEntry(TomlTable):
    between: tuple[Name, Name]
    tracks: Annotated[int, Field(ge=1, le=2)] = 1
    blocks: Annotated[int, Field(ge=1, le=100)] = 1


class NetworkCallEntry(CallEntry):
    track: Name | None = None


class SignalEntry(TomlTable):
    section: Name
    setup_s: _Seconds | None = None
    approach_m: _Metres | None = None
    clearing_m: _Metres | None = None


class RouteEntry(TomlTable):
    name: Name
    sections: Annotated[list[Name], Field(min_length=1)]
    line: str | None = None
    restrictions: list[RestrictionEntry] = []


class TrainEntry(TomlTable):
    name: Name
    train: str
    routes: Annotated[list[Name], Field(max_length=MOST_ROUTES)] = []
    calls: list[NetworkCallEntry] = []
    forms: Name | None = None
    turnround_s: Annotated[Number, Field(ge=LEAST_TURNROUND, le=DAY)] | None = None
    priority: Annotated[Number, Field(ge=0.01, le=100)] = 1
    standing: bool = False
    draws: dict[str, _Units] = {}
    count: Annotated[int, Field(ge=1, le=MOST_LISTED_TRAINS)] = 1
    every_s: _Seconds = 3600


class TimetableEntry(TomlTable):
    name: Name
    calls: dict[str, list[NetworkCallEntry]]


class ResourceEntry(TomlTable):
    name: Name
    units: _Units
    sections: list[Name]


class OrderEntry(TomlTable):
    section: Name
    first: Name
    then: Name


class ConnectionEntry(TomlTable):
    stop: Name
    feeder: Name
    train: Name
    least_wait_s: _Seconds = 0
    most_wait_s: _Seconds = math.inf


class DepartureEntry(TomlTable):
    train: Name
    stop: Name
    earliest: Clock | None = None
    latest: Clock | None = None


class NetworkFile(Versioned):
    newest_format: ClassVar[int] = 2

    name: Name
    line: str
    branches: Annotated[list[str], Field(max_length=100)] = []
    # Each gives, for the lines that meet there, its position on them.
    junctions: list[Annotated[dict[str, Number], Field(min_length=2)]] = []
    stations: Annotated[list[StationEntry], Field(max_length=1000)] = []
    open_line: list[OpenLineEntry] = []
    timezone: str = "UTC"
    period_s: Positive = 3600
    blocking: BlockingEntry = Field(default_factory=BlockingEntry)
    sections: Annotated[list[SectionEntry], Field(max_length=MOST_SECTIONS)] = []
    signals: list[SignalEntry] = []
    routes: list[RouteEntry] = []
    trains: Annotated[list[TrainEntry], Field(min_length=1, max_length=MOST_LISTED_TRAINS)]
    timetables: list[TimetableEntry] = []
    resources: list[ResourceEntry] = []
    orders: list[OrderEntry] = []
    connections: list[ConnectionEntry] = []
    departures: list[DepartureEntry] = []
