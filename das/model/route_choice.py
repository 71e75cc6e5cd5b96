"""The route that a signaller would set with no plan: the usual one, as far as that is open."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from das.model.line import Line
from das.model.network import Service
from das.model.track import Route, Section, route_over, sections_beside


class _WayIn(NamedTuple):
    """A way from the first call into a section, and how many unusual sections it takes."""

    unusual: int
    sections: tuple[Section, ...]


def open_route(service: Service, barred: Collection[Section]) -> Route | None:
    """It leaves the usual route in as few sections as it can. None if there is no way."""
    usual = service.routes[0]
    runs = {route: service.spans(route) for route in service.routes}
    if not any(span.section in barred for span in runs[usual]):
        return usual
    steps = [
        (span, route, spans[number - 1].section if number else None)
        for route, spans in runs.items()
        for number, span in enumerate(spans)
        if span.section not in barred
    ]
    best: dict[tuple[Line, Section | None], _WayIn] = {
        (route.base, None): _WayIn(0, ()) for route in runs
    }
    for (section, _, _), route, before in sorted(steps, key=lambda step: step[0].entry):
        if reached := best.get((route.base, before)):
            unusual = reached.unusual + (0 if section in usual.sections else 1)
            known = best.get((route.base, section))
            if known is None or unusual < known.unusual:
                best[route.base, section] = _WayIn(unusual, (*reached.sections, section))
    ends = filter(
        None, (best.get((route.base, spans[-1].section)) for route, spans in runs.items())
    )
    found = min(ends, key=lambda reached: reached.unusual, default=None)
    return route_over(service.routes, found.sections) if found else None


def route_through(
    service: Service, section: Section, barred: Collection[Section] = ()
) -> Route | None:
    route = open_route(service, {*barred, *sections_beside(service.routes, [section])})
    return route if route and section in route.sections else None


def formed_by(services: Iterable[Service]) -> dict[str, Service]:
    """By the name of each train that another one forms, if both run and it has not left yet."""
    named = {service.name: service for service in services}
    return {
        service.forms.train: service
        for service in named.values()
        if service.forms and service.forms.train in named and not named[service.forms.train].present
    }


def workings(services: Iterable[Service]) -> list[list[Service]]:
    """What each set of vehicles runs: a train, the one that it forms, and so on."""
    named = {service.name: service for service in services}
    before = formed_by(named.values())
    after: Mapping[str, Service] = {first.name: named[name] for name, first in before.items()}
    found = [[service] for service in named.values() if service.name not in before]
    for working in found:
        while working[-1].name in after:
            working.append(after[working[-1].name])
    return found
