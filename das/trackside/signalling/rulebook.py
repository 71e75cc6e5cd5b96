"""The one rulebook: who may have a section, with whom, and when a train may leave a stop.

The interlocking applies it as trains run. The resolver plans within it, and checks its plans by it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from das.model.network import Closure, Connection, Departure, Network, Resource, Service
from das.model.route_choice import formed_by
from das.model.track import Route, Section


class SingleTrack(NamedTuple):
    name: str
    sections: tuple[Section, ...]


Shared = SingleTrack | Resource


class Lock(NamedTuple):
    """What a train takes with a section: a single track for its heading (±1), or units of a resource."""

    what: Shared
    amount: int


class Feeder(NamedTuple):
    """A train that another waits for: until `seconds` after its arrival, but not beyond `until`."""

    train: str
    stop: str
    seconds: float
    until: float

    def lets_go(self, arrival: float) -> float:
        return min(arrival + self.seconds, self.until)


def fit_together(locks: Sequence[Lock]) -> bool:
    """Whether different trains may hold these locks on one thing at once."""
    what = locks[0].what
    if isinstance(what, Resource):
        return sum(lock.amount for lock in locks) <= what.units
    return all(lock.amount == locks[0].amount for lock in locks)


class Rulebook:
    """Besides what it lists, a section holds one train at a time. Absent trains bind nobody."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.formed_by = formed_by(network.services)
        self._running = {service.name: service for service in network.services}
        self._shared = _shared_by_section(network)
        self._ahead: dict[tuple[Section, str], list[str]] = defaultdict(list)
        for section, first, then in network.orders:
            if first in self._running:
                self._ahead[section, then].append(first)
        self._closures: dict[Section, list[Closure]] = defaultdict(list)
        for closure in network.closures:
            self._closures[closure.section].append(closure)
        self._departures: dict[tuple[str, str], list[Departure]] = defaultdict(list)
        for departure in network.departures:
            self._departures[departure.train, departure.stop].append(departure)
        self._connections: dict[tuple[str, str], list[Connection]] = defaultdict(list)
        for connection in network.connections:
            if connection.feeder in self._running:
                self._connections[connection.train, connection.stop].append(connection)

    def locks(self, service: Service, route: Route, section: Section) -> list[Lock]:
        locks = []
        for what in self._shared.get(section, ()):
            if isinstance(what, SingleTrack):
                locks.append(Lock(what, service.direction * route.sections[section].sense))
            elif what.name in service.draws:
                locks.append(Lock(what, service.draws[what.name]))
        return locks

    def going_first(self, service: Service, section: Section) -> Sequence[str]:
        """The trains that must have had the section before this one may."""
        return self._ahead.get((section, service.name), ())

    def closures(self, section: Section) -> Sequence[Closure]:
        return self._closures.get(section, ())

    def keeps_platform(self, service: Service) -> bool:
        """It does not release its last section, but hands it to the train that it forms."""
        return service.forms is not None and service.forms.train in self.formed_by

    def earliest_departure(self, service: Service, call: int) -> float:
        """By the timetable and by any rule of its own."""
        rules = self._departures.get(_place(service, call), ())
        return max([service.earliest(call), *(rule.earliest for rule in rules)])

    def feeders(self, service: Service, call: int) -> list[Feeder]:
        """Those of its connections, and at its first call the train that forms it."""
        place = _place(service, call)
        latest = min((rule.latest for rule in self._departures.get(place, ())), default=math.inf)
        due = service.calls[call].depart
        feeders = [
            Feeder(each.feeder, each.stop, each.least, min(due + each.most, latest))
            for each in self._connections.get(place, ())
            if self._running[each.feeder].calls[0].name != each.stop
        ]
        if call == 0 and (before := self.formed_by.get(service.name)) and before.forms:
            feeders.append(
                Feeder(before.name, before.calls[-1].name, before.forms.seconds, math.inf)
            )
        return feeders

    def departure(self, service: Service, call: int, arrival: Callable[[Feeder], float]) -> float:
        """The soonest that a train may leave, given when its feeders arrive."""
        waits = (feeder.lets_go(arrival(feeder)) for feeder in self.feeders(service, call))
        return max([self.earliest_departure(service, call), *waits])


def _place(service: Service, call: int) -> tuple[str, str]:
    """No rule is about an added stop, whatever its name."""
    return service.name, "" if call in service.halts else service.calls[call].name


def _shared_by_section(network: Network) -> dict[Section, list[Shared]]:
    tracks = defaultdict(list)
    for section in network.sections.values():
        if section.single_track:
            tracks[section.single_track].append(section)
    # A single track of one section needs no lock.
    locked = [SingleTrack(name, tuple(own)) for name, own in tracks.items() if len(own) > 1]
    everything: list[Shared] = [*locked, *network.resources]
    shared = defaultdict(list)
    for what in everything:
        for section in what.sections:
            shared[section].append(what)
    return shared
