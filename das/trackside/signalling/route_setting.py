"""Which of its routes a train can still take, and which one it gets when nobody plans."""

import math

from das.model.network import Service
from das.model.route_choice import open_route, route_through, workings
from das.model.track import Route, Section, sections_beside
from das.trackside.signalling.patterns import ServicePatterns
from das.trackside.signalling.rulebook import Rulebook
from das.trackside.signalling.train_paths import is_held


def barred_to(service: Service, rulebook: Rulebook, patterns: ServicePatterns) -> set[Section]:
    """It keeps to the tracks that it has had or holds, and to those that another must follow it on."""
    pattern = patterns.of(service)
    held = [block.section for block in pattern.blocks if is_held(service, pattern, block)]
    ordered = [order.section for order in rulebook.network.orders if order.first == service.name]
    closed = {
        closure.section
        for closure in rulebook.network.closures
        if (closure.start, closure.end) == (-math.inf, math.inf)
    }
    beside = sections_beside(service.routes, [*held, *ordered]) if held or ordered else set()
    return (beside | closed | service.barred).difference(held)


def unplanned_routes(rulebook: Rulebook, patterns: ServicePatterns) -> dict[str, Route]:
    """The usual ones, unless a closure falls into a train's time and other tracks avoid it."""
    routes = {}
    for working in workings(rulebook.network.services):
        platform = None
        for service in working:
            routes[service.name] = _unplanned(service, platform, rulebook, patterns)
            platform = service.spans(routes[service.name])[-1].section
    return routes


def _unplanned(
    service: Service, platform: Section | None, rulebook: Rulebook, patterns: ServicePatterns
) -> Route:
    usual = service.routes[0]
    if len(service.routes) == 1:
        return usual
    begin = service.calls[0].depart
    end = service.calls[-1].arrive + service.late
    closed = {
        each.section for each in rulebook.network.closures if each.start < end and begin < each.end
    }
    avoided = closed | barred_to(service, rulebook, patterns)
    if platform is None:
        return open_route(service, avoided) or usual
    return route_through(service, platform, avoided) or route_through(service, platform) or usual
