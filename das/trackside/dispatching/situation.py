"""The network as it is now, for a new plan: where each train is, and what can still be asked of it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from das.model.line import Restriction
from das.model.network import Departure, Network, Present, Service
from das.model.track import Route, Section, restrictions_on, route_over, sections_beside
from das.model.trip import Window
from das.model.update import Status
from das.trackside.dispatching.contact import SILENT, Contact
from das.trackside.resolving.resolver import MOST_TRAINS
from das.trackside.signalling.blocks import Point
from das.trackside.signalling.patterns import ServicePattern, ServicePatterns
from das.trackside.signalling.rulebook import Rulebook
from das.trackside.signalling.train_paths import (
    AT_PLATFORM,
    STANDS_UNDER,
    TrainPath,
    free_path,
    start_of,
)

# Seconds. Trains are planned from this long before they leave.
HORIZON = 3600.0
# Seconds off its path at which a train with windows to keep has strayed.
STRAYED = 5.0
# A train that should be moving and is not is taken to stand this much longer: at least, and at most.
_OVERDUE = (15.0, 60.0)


class TrafficSituation:
    """Times are seconds since `midnight`."""

    def __init__(
        self,
        network: Network,
        patterns: ServicePatterns,
        midnight: float,
        contacts: Mapping[str, Contact],
    ) -> None:
        self._network = network
        self._patterns = patterns
        self._midnight = midnight
        self._contacts = contacts
        self._rulebook = Rulebook(network)
        # By train and stop, when a cab first reported from there.
        self._arrivals: dict[tuple[str, str], float] = {}
        self.restrict(())

    def restrict(self, restrictions: Sequence[Restriction]) -> None:
        self._restrictions = tuple(restrictions)
        self._routes = cache(self._new_routes)

    def restrictions_for(self, service: Service, route: Route) -> tuple[Restriction, ...]:
        """Those of the line, and the limits of tracks that the cab's own trip does not run over."""
        usual = service.routes[0]
        general = restrictions_on(usual, self._network.line, self._restrictions)
        known = usual.limits | {each.facing(1) for each in general}
        return (*general, *sorted(route.limits - known))

    def note(self, service: Service, status: Status) -> None:
        if status.position is not None and status.speed < STANDS_UNDER:
            for call in service.calls[1:]:
                if abs(call.position - status.position) < AT_PLATFORM:
                    self._arrivals.setdefault(
                        (service.name, call.name), status.time - self._midnight
                    )

    def out_of_reach(self, now: float) -> set[str]:
        """A cab that is silent before its train is due to leave may yet be switched on."""
        time = now + self._midnight

        def is_lost(contact: Contact, departs: float) -> bool:
            if contact.is_silent(time):
                return now > departs + SILENT
            return not contact.is_in_reach(time)

        services = self._network.services
        return {
            each.name
            for each in services
            if is_lost(self._contacts[each.name], each.calls[0].depart)
        }

    def as_now(self, now: float, paths: Mapping[str, TrainPath]) -> Network:
        """With the trains that are running or soon due. `paths` are those of the last plan."""
        out_of_reach = self.out_of_reach(now)
        presents = {each.name: self._present(each, now) for each in self._network.services}
        running = []
        for service in sorted(self._network.services, key=lambda each: each.calls[0].depart):
            present = presents[service.name]
            if present is None or service.calls[0].depart - now >= HORIZON:
                continue
            before = self._rulebook.formed_by.get(service.name)
            in_place = replace(
                service,
                routes=self._routes(service, self._contacts[service.name].tracks),
                standing=service.standing or (before is not None and presents[before.name] is None),
                keeps_to=self._windows_in_use(service) if service.name in out_of_reach else None,
            )
            running.append(
                self._tied(self._placed(in_place, present, paths.get(service.name)), now)
            )
        departures = (*self._network.departures, *self._waits_for_arrived(presents))
        return replace(self._network, services=tuple(running[:MOST_TRAINS]), departures=departures)

    def _new_routes(self, service: Service, tracks: tuple[Section, ...]) -> tuple[Route, ...]:
        """The one that is set comes first. A cab keeps its own line, and the limits of its own trip."""
        usual = service.routes[0]
        binding = (*usual.limits, *restrictions_on(usual, self._network.line, self._restrictions))
        routes = [
            replace(route, restrictions=(*route.restrictions, *binding))
            for route in service.routes
            if route.base is usual.base
        ]
        return tuple(dict.fromkeys((route_over(routes, tracks), *routes)))

    def _windows_in_use(self, service: Service) -> tuple[Window, ...]:
        if (plan := self._contacts[service.name].in_use) is None:
            return ()
        holds = (Window(position, time, math.inf) for position, time in plan.dispatch.holds)
        return tuple(each.later(-self._midnight) for each in (*plan.dispatch.windows, *holds))

    def _present(self, service: Service, now: float) -> Present | None:
        """Where the train is, by its report or else by the plan that it has. None once it has arrived."""
        contact = self._contacts[service.name]
        status = contact.status
        if status and status.position is not None and not contact.is_silent(now + self._midnight):
            reported = Present(status.time - self._midnight, status.position, status.speed)
            return None if has_arrived(service, status) else reported
        if (service.name, service.calls[-1].name) in self._arrivals:
            return None
        if contact.in_use is None and now <= service.calls[0].depart:
            return Present(now, service.calls[0].position, 0.0)
        if contact.in_use is None and now >= service.calls[-1].arrive + service.late:
            return None
        path = (
            contact.in_use.path
            if contact.in_use
            else free_path(service, self._patterns.of(service))
        )
        return None if now >= path.arrivals[-1] else path.present_at(now)

    def _placed(self, service: Service, present: Present, path: TrainPath | None) -> Service:
        pattern = self._patterns.of(service)
        point, speed, _ = start_of(replace(service, present=present), pattern)
        if path and not speed and behind(path, present) > STRAYED:
            wait = _still_to_wait(service, pattern, point, present.time)
            present = present._replace(time=present.time + wait)
        if speed or point.position > pattern.marks[0]:
            return replace(service, present=present)
        return replace(service, late=max(present.time - service.calls[0].depart, service.late))

    def _tied(self, service: Service, now: float) -> Service:
        """A track is changed only if the cab can be told of its limits before the route is set."""
        if not self._contacts[service.name].is_in_reach(now + self._midnight):
            return replace(service, routes=service.routes[:1])
        pattern = self._patterns.of(service)
        quickest = free_path(service, pattern, advised=False)
        soon = (
            block.section
            for block in pattern.blocks
            if quickest.time_at(block.claim) - block.lead < now + SILENT
        )
        return replace(service, barred=frozenset(sections_beside(service.routes, soon)))

    def _waits_for_arrived(self, presents: Mapping[str, Present | None]) -> Iterator[Departure]:
        """A feeder that is in has no arrival left to plan, so the wait for it is a fixed time."""
        for service in self._network.services:
            for number, call in enumerate(service.calls[:-1] if presents[service.name] else ()):
                for feeder in self._rulebook.feeders(service, number):
                    if (arrived := self._arrivals.get((feeder.train, feeder.stop))) is not None:
                        yield Departure(service.name, call.name, feeder.lets_go(arrived), math.inf)


def behind(path: TrainPath, present: Present) -> float:
    """Seconds. A train that waits for its time is not early."""
    point, speed, _ = start_of(replace(path.service, present=present), path.pattern)
    seconds = present.time - path.time_at(max(point, path.start))
    return max(seconds, 0.0) if speed < STANDS_UNDER else seconds


def has_arrived(service: Service, status: Status) -> bool:
    left = service.direction * (service.calls[-1].position - (status.position or 0))
    return left < (AT_PLATFORM if status.speed < STANDS_UNDER else 2)


def _still_to_wait(service: Service, pattern: ServicePattern, point: Point, now: float) -> float:
    """The longer a departure is overdue, the less likely it is to come at once."""
    at_call = point.position == pattern.marks[point.leg]
    overdue = now - service.calls[point.leg].depart if at_call else 0
    return float(np.clip(overdue / 3, *_OVERDUE))
