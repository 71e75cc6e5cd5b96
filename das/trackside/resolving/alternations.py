"""Further routes for a train that claims its track in one station before it has cleared the last.

Two chains then never hold the same sections, so the train could not change between them. A route that
takes its tracks from each of the two in turn gives it the way from one to the other.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import cycle, groupby, pairwise, permutations

from das.model.network import Service
from das.model.track import Route, Section, route_over
from das.trackside.signalling.patterns import ServicePattern, ServicePatterns

# Beyond this, two large stations in a row would make the search slow.
_MOST_ROUTES = 48

_route_over = lru_cache(1024)(route_over)


def with_alternations(service: Service, patterns: ServicePatterns) -> list[Route]:
    listed = [patterns.of(service, route) for route in service.routes]
    mixed = dict.fromkeys(
        tuple(_in_turn(one, other))
        for one, other in permutations(listed, 2)
        if one.route.base is other.route.base and _choices_overlap(one, other)
    )
    known = set(map(_sections, listed))
    further = (_route_over(service.routes, sections) for sections in mixed if sections not in known)
    return [*service.routes, *further][:_MOST_ROUTES]


def _sections(pattern: ServicePattern) -> tuple[Section, ...]:
    return tuple(block.section for block in pattern.blocks)


def _choices_overlap(one: ServicePattern, other: ServicePattern) -> bool:
    runs = groupby(one.blocks, key=lambda block: block.section in other.route.sections)
    own = [list(blocks) for shared, blocks in runs if not shared]
    return any(later[0].claim <= earlier[-1].clear for earlier, later in pairwise(own))


def _in_turn(one: ServicePattern, other: ServicePattern) -> Iterator[Section]:
    """Where the two differ, it takes the first's sections, the next time the other's, and so on."""
    sides = cycle((0, 1))
    for both in zip(_stretches(one, other), _stretches(other, one), strict=True):
        yield from both[0] if both[0] == both[1] else both[next(sides)]


def _stretches(one: ServicePattern, other: ServicePattern) -> list[list[Section]]:
    """The first's sections, cut after each one that the two share."""
    shared = set(_sections(other))
    stretches: list[list[Section]] = [[]]
    for section in _sections(one):
        stretches[-1].append(section)
        if section in shared:
            stretches.append([])
    return stretches
