"""A railway for several trains: its track, their timetables, and the rules between them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple

from das.errors import InputError, suggestion
from das.model.line import Line, Stop
from das.model.track import Route, Section, Span
from das.model.train import Train
from das.model.trip import Call, Trip, Window

# A driver who has come to a stand needs this long to get going (Kaeslin and Gerber 2013, 3.3.3).
RESTART = 20.0


class Resource(NamedTuple):
    """Something counted, such as a substation's power, that trains draw on within some sections."""

    name: str
    units: int
    sections: frozenset[Section]


class DrivingStyle(StrEnum):
    FLAT_OUT = "flat-out"
    ADVISED = "advised"


class Present(NamedTuple):
    """Where a train is that has already left. The position is in metres of its route."""

    time: float
    position: float
    speed: float


class Turnround(NamedTuple):
    """A train stays at its last platform, and becomes another after at least so many seconds."""

    train: str
    seconds: float


@dataclass(frozen=True, eq=False)
class Service:
    name: str
    train: Train
    # The first is the usual one. A train may change between two of one line where they share a section.
    routes: tuple[Route, ...]
    calls: tuple[Call, ...]
    priority: float = 1.0
    # It occupies its first section from the beginning, not just from its departure.
    standing: bool = False
    draws: Mapping[str, int] = field(default_factory=dict)
    # Seconds by which it is not ready to leave on time.
    late: float = 0.0
    present: Present | None = None
    forms: Turnround | None = None
    # The numbers of calls that a plan has added, and whose times bind nobody.
    halts: frozenset[int] = frozenset()
    # Sections of its routes that it is too late to send it to.
    barred: frozenset[Section] = frozenset()
    # If its cab cannot be reached: the windows that it will keep, whatever is planned.
    keeps_to: tuple[Window, ...] | None = None

    @property
    def direction(self) -> int:
        return 1 if self.calls[-1].position > self.calls[0].position else -1

    def trip(self, route: Route, timezone: str = "UTC") -> Trip:
        return Trip(self.name, route.line, self.train, self.calls, timezone, allow_tight_legs=True)

    @property
    def marks(self) -> tuple[float, ...]:
        """The positions of its calls, rising in its direction."""
        return tuple(self.direction * call.position for call in self.calls)

    def spans(self, route: Route) -> list[Span]:
        """The sections of a route that it runs over."""
        first, *_, last = self.marks
        return route.spans(self.direction, first, last)

    def due(self, call: int) -> float:
        return math.inf if call in self.halts else self.calls[call].arrive

    def earliest(self, call: int) -> float:
        return -math.inf if call in self.halts else self.calls[call].depart

    def least_dwell(self, call: int) -> float:
        return RESTART if call in self.halts else self.calls[call].least_dwell

    def later(self, seconds: float) -> "Service":
        return replace(self, calls=tuple(call.later(seconds) for call in self.calls))

    def taking(self, route: Route) -> "Service":
        """With this as its usual route."""
        return replace(self, routes=tuple(dict.fromkeys((route, *self.routes))))

    def halting_at(self, stops: Iterable[Stop]) -> "Service":
        """With more added stops, whose times are yet to be planned."""
        added = {self.calls[number] for number in self.halts}
        added |= {Call(name, position, -math.inf, -math.inf) for name, position in stops}
        calls = sorted({*self.calls, *added}, key=lambda call: self.direction * call.position)
        return replace(self, calls=tuple(calls), halts=frozenset(map(calls.index, added)))


class Order(NamedTuple):
    """`then` may not have the section before `first` has had it."""

    section: Section
    first: str
    then: str


class Connection(NamedTuple):
    """`train` leaves no sooner than `least` after the feeder is in, but waits no more than `most`."""

    stop: str
    feeder: str
    train: str
    least: float
    most: float


class Departure(NamedTuple):
    """`latest` ends any wait for a connection."""

    train: str
    stop: str
    earliest: float
    latest: float


class Closure(NamedTuple):
    section: Section
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Network:
    """A network with one of its timetables. Times are seconds since the local midnight."""

    name: str
    timetable: str
    timezone: str
    # The main one, if there are several.
    line: Line
    sections: Mapping[str, Section]
    services: tuple[Service, ...]
    resources: tuple[Resource, ...] = ()
    orders: tuple[Order, ...] = ()
    connections: tuple[Connection, ...] = ()
    departures: tuple[Departure, ...] = ()
    closures: tuple[Closure, ...] = ()
    # The time after which the timetable repeats.
    period: float = 3600.0

    @property
    def title(self) -> str:
        return f"{self.name}, timetable {self.timetable}" if self.timetable else self.name

    def service(self, name: str) -> Service:
        for service in self.services:
            if service.name == name:
                return service
        known = [service.name for service in self.services]
        raise InputError(f"there is no train '{name}'. {suggestion(name, known)}")

    def section(self, name: str) -> Section:
        if name not in self.sections:
            raise InputError(f"there is no section '{name}'. {suggestion(name, self.sections)}")
        return self.sections[name]

    def only(self, names: Sequence[str]) -> "Network":
        return replace(self, services=tuple(map(self.service, dict.fromkeys(names))))

    def changed(self, name: str, **changes: Any) -> "Network":
        """With some fields of one service replaced."""
        old = self.service(name)
        return replace(
            self,
            services=tuple(
                replace(each, **changes) if each is old else each for each in self.services
            ),
        )
