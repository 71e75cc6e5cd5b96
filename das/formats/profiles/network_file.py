"""Reading a network from its TOML or JSON profile."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

from das.errors import InputError, at_place
from das.formats.profiles.loading import find, load_line, load_train, read_as
from das.formats.profiles.network_names import by_name, named
from das.formats.profiles.network_paths import PathFinder
from das.formats.profiles.network_rules import with_rules
from das.formats.profiles.network_schema import (
    MOST_LISTED_TRAINS,
    NetworkCallEntry,
    NetworkFile,
    ResourceEntry,
    TrainEntry,
)
from das.formats.profiles.network_stations import StationLayout
from das.formats.profiles.network_track import TrackBuilder
from das.formats.profiles.network_turnrounds import turning_back, with_turnrounds
from das.formats.profiles.trip_file import calls_from, known_zone
from das.formats.schema import validated
from das.model.network import Network, Resource, Service, Turnround
from das.model.network_checks import check_routes, check_standing
from das.model.track import Route
from das.model.trip import Call
from das.model.units import DAY

# Trains that are further apart than this across midnight have nothing to do with each other.
_NIGHT = 3 * 3600


def load_network(name: str | Path, timetable: str | None = None) -> Network:
    """With the named timetable, or else the first."""
    with at_place(path := find("network", name)):
        file = validated(NetworkFile, read_as("network", path))
        if sum(entry.count for entry in file.trains) > MOST_LISTED_TRAINS:
            raise InputError(f"has more than {MOST_LISTED_TRAINS:,} trains. Split the timetable.")
        railway = _Railway(file, path.parent)
        timetable = timetable or next((entry.name for entry in file.timetables), "")
        network = Network(
            name=file.name,
            timetable=timetable,
            timezone=known_zone(file.timezone),
            line=railway.line,
            sections=railway.sections,
            services=with_turnrounds(_on_one_clock(_services(file, timetable, railway))),
            resources=tuple(railway.resources.values()),
            period=file.period_s,
        )
        check_standing(network)
        return with_rules(network, file)


class _Railway:
    """All of a network that does not depend on its timetable."""

    def __init__(self, file: NetworkFile, folder: Path) -> None:
        line_named = cache(lambda name: load_line(name, folder))
        self._train_named = cache(lambda name: load_train(name, folder))
        self.line = line_named(file.line)
        builder = TrackBuilder(file, line_named)
        layout = StationLayout(file, line_named, builder)
        self._paths = PathFinder(layout, builder) if file.stations else None
        self.sections = by_name("section", [*layout.sections, *map(builder.section, file.sections)])
        for signal in file.signals:
            named("section", signal.section, self.sections)
        routes = (builder.listed_route(entry, self.sections) for entry in file.routes)
        self._routes = by_name("route", routes)
        self.resources = {entry.name: self._resource(entry) for entry in file.resources}

    def services(self, entry: TrainEntry, calls: Sequence[NetworkCallEntry]) -> list[Service]:
        """More than one if the train turns back."""
        with at_place(f"train '{entry.name}'"):
            for resource, units in entry.draws.items():
                if units > named("resource", resource, self.resources).units:
                    raise InputError(f"draws more of '{resource}' than there is. Lower it.")
            turnround = math.nan if entry.turnround_s is None else entry.turnround_s
            services = [
                Service(
                    name=entry.name,
                    train=self._train_named(entry.train),
                    routes=routes,
                    calls=timed,
                    priority=entry.priority,
                    standing=entry.standing,
                    draws=entry.draws,
                    forms=Turnround(entry.forms, turnround) if entry.forms else None,
                )
                for routes, timed in self._runs(entry, calls)
            ]
            for service in services:
                check_routes(service)
        return turning_back(services, turnround)

    def _runs(
        self, entry: TrainEntry, calls: Sequence[NetworkCallEntry]
    ) -> list[tuple[tuple[Route, ...], tuple[Call, ...]]]:
        if entry.routes:
            routes = tuple(named("route", name, self._routes) for name in entry.routes)
            timed = calls_from(calls, routes[0].base)
            _check_listed(routes, calls, timed)
            return [(routes, timed)]
        if self._paths is None:
            raise InputError("has no 'routes'. Name some, or list the network's 'stations'.")
        timed = calls_from([call.model_copy(update={"at_m": 0}) for call in calls], self.line)
        return [
            (
                routes,
                tuple(
                    call._replace(position=at)
                    for call, at in zip(timed[first:], positions, strict=False)
                ),
            )
            for first, routes, positions in self._paths.runs(
                calls, self._train_named(entry.train).length
            )
        ]

    def _resource(self, entry: ResourceEntry) -> Resource:
        sections = frozenset(named("section", name, self.sections) for name in entry.sections)
        return Resource(entry.name, entry.units, sections)


def _check_listed(
    routes: Sequence[Route], entries: Sequence[NetworkCallEntry], calls: Sequence[Call]
) -> None:
    if any(entry.track for entry in entries):
        raise InputError("has 'routes', which say its tracks. Remove 'track' from its calls.")
    for route in routes[1:]:
        if len({section.line for section in (*routes[0].sections, *route.sections)}) > 1:
            stops = dict(route.base.stops)
            if any(abs(stops.get(each.name, each.position) - each.position) > 1 for each in calls):
                raise InputError(
                    f"its routes '{routes[0].name}' and '{route.name}' are not equally long from "
                    "call to call. Keep one of them."
                )


def _services(file: NetworkFile, timetable: str, railway: _Railway) -> list[Service]:
    timetables = {entry.name: entry.calls for entry in file.timetables}
    calls = named("timetable", timetable, timetables) if timetable else {}
    entries = {entry.name: entry for entry in file.trains}
    for listed in calls:
        named("train", listed, entries)
    services: list[Service] = []
    for entry in file.trains:
        # A train that has no calls in this timetable does not run in it.
        if entry.calls or entry.name in calls or not calls:
            for service in railway.services(entry, calls.get(entry.name, entry.calls)):
                services += _repeated(service, entry)
    known = by_name("train", services)
    for entry in file.trains:
        # A single train may form one run of a repeated one, or the way back of one that turns.
        if entry.forms and (entry.count > 1 or entry.forms not in known):
            with at_place(f"train '{entry.name}': forms"):
                if named("train", entry.forms, entries).count != entry.count:
                    raise InputError(f"'{entry.forms}' has another 'count'. Give both the same.")
    return services


def _repeated(first: Service, entry: TrainEntry) -> list[Service]:
    def run(number: int) -> Service:
        forms = first.forms and first.forms._replace(train=f"{first.forms.train}-{number + 1}")
        later = first.later(number * entry.every_s)
        return replace(later, name=f"{first.name}-{number + 1}", forms=forms)

    return [first] if entry.count == 1 else list(map(run, range(entry.count)))


def _on_one_clock(services: list[Service]) -> tuple[Service, ...]:
    """Where trains run up to midnight and others soon after, the day begins at its longest pause."""
    starts = sorted(service.calls[0].depart for service in services)
    gap, evening = max(
        ((after - before, after) for before, after in pairwise(starts)), default=(0.0, 0.0)
    )
    over_midnight = starts[0] + DAY - starts[-1]
    meet = starts[0] + DAY < max(service.calls[-1].arrive for service in services) + _NIGHT
    if not (meet and abs(over_midnight) < gap):
        return tuple(services)
    return tuple(each.later(DAY) if each.calls[0].depart < evening else each for each in services)
