"""Each train as an automaton that takes and releases sections (Volcic 2014, chapter 4)."""

import math
from collections.abc import Sequence
from itertools import groupby, product, starmap
from typing import NamedTuple

from das.errors import InputError
from das.model.network import Resource, Service
from das.model.track import Route, Section, route_over

# Combinations of station tracks for one train.
_MOST_ROUTES = 1024


class SemaphoreOperation(NamedTuple):
    """Volcic's p and v, on a section or on some units of a counted resource."""

    takes: bool
    what: Section | Resource
    # For a section, 1 if the train runs up its line and −1 if down.
    units: int


class Transition(NamedTuple):
    operation: SemaphoreOperation
    target: int


class _Placed(NamedTuple):
    position: float
    operation: SemaphoreOperation


class _AutomatonState(NamedTuple):
    """A state: what is held, and for each route that is still open, what remains of it."""

    held: dict[Section | Resource, int]
    remaining: list[tuple[SemaphoreOperation, ...]]

    def after(self, operation: SemaphoreOperation) -> "_AutomatonState":
        change = operation.units if operation.takes else -operation.units
        held = self.held | {operation.what: self.held.get(operation.what, 0) + change}
        onward = [rest[1:] for rest in self.remaining if rest[0] == operation and len(rest) > 1]
        return _AutomatonState({what: units for what, units in held.items() if units}, onward)


class Automaton(NamedTuple):
    """State 0 is the start, and the last state the end. `held` says what the train has in each."""

    service: Service
    edges: list[list[Transition]]
    held: list[dict[Section | Resource, int]]


def _too_many_choices(service: Service) -> InputError:
    return InputError(
        f"'{service.name}' has too many choices of track to explore. Shorten its run, or leave "
        "out the trains that it forms with --only."
    )


def _every_route(service: Service) -> Sequence[Route]:
    """Those that it lists, or else one for each choice of a track in each station."""
    usual = service.routes[0]
    stations = [section.station for section in usual.sections]
    alike = all([each.station for each in route.sections] == stations for route in service.routes)
    if not (alike and any(stations)):
        return service.routes
    tracks = [
        dict.fromkeys(each)
        for each in zip(*(route.sections for route in service.routes), strict=True)
    ]
    if math.prod(map(len, tracks)) > _MOST_ROUTES:
        raise _too_many_choices(service)
    return [route_over(service.routes, sections) for sections in product(*tracks)]


def operations_on(
    route: Route, service: Service, resources: Sequence[Resource]
) -> list[SemaphoreOperation]:
    """A section is released once the tail has left it, so a long train holds several at once."""
    spans = service.spans(route)
    placed: list[_Placed] = []

    def use(what: Section | Resource, units: int, entry: float, exit_: float) -> None:
        placed.append(_Placed(entry, SemaphoreOperation(True, what, units)))
        placed.append(_Placed(exit_ + service.train.length, SemaphoreOperation(False, what, units)))

    signal = spans[0].entry
    for span in spans:
        signal = span.entry if span.section.signalled else signal
        use(span.section, service.direction * route.sections[span.section].sense, signal, span.exit)
    for resource in resources:
        for inside, run in groupby(spans, key=lambda span: span.section in resource.sections):
            if inside and resource.name in service.draws:
                within = list(run)
                use(resource, service.draws[resource.name], within[0].entry, within[-1].exit)
    placed.sort(key=lambda each: (each.position, not each.operation.takes))
    return [each.operation for each in placed]


def _turning(
    arriving: Sequence[SemaphoreOperation], leaving: Sequence[SemaphoreOperation]
) -> tuple[SemaphoreOperation, ...] | None:
    """One run after the other, with the platform held in between. None if it is not the same."""
    kept = [each for each in arriving if isinstance(each.what, Section)][-1]
    if leaving[0].what is not kept.what:
        return None
    onward = (kept if each.what is kept.what else each for each in leaving[1:])
    return (*(each for each in arriving if each is not kept), *onward)


def _runs(
    working: Sequence[Service], resources: Sequence[Resource]
) -> list[tuple[SemaphoreOperation, ...]]:
    first, *formed = (
        [tuple(operations_on(route, service, resources)) for route in _every_route(service)]
        for service in working
    )
    for following in formed:
        first = list(filter(None, starmap(_turning, product(first, following))))
        if len(first) > _MOST_ROUTES:
            raise _too_many_choices(working[0])
    return first


def automaton_of(working: Sequence[Service], resources: Sequence[Resource]) -> Automaton:
    """Alternative routes share the states in which they hold the same and have the same still to do."""
    service = working[0]
    routes = _runs(working, resources)
    start = _AutomatonState({}, routes)
    if service.standing:
        entering, *_ = routes[0]
        start = start.after(entering)
    stages = [start]
    numbers: dict[object, int] = {}

    def number_of(stage: _AutomatonState) -> int | None:
        """None for the end, whose number is known only once all others have theirs."""
        if not stage.remaining:
            return None
        key = (frozenset(stage.held.items()), frozenset(stage.remaining))
        if key not in numbers:
            numbers[key] = len(stages)
            stages.append(stage)
        return numbers[key]

    rows = []
    # The list grows while it is read, until no new state turns up.
    for stage in stages:
        possible = dict.fromkeys(rest[0] for rest in stage.remaining)
        rows.append({operation: number_of(stage.after(operation)) for operation in possible})
    end = len(stages)
    edges = [
        [
            Transition(operation, end if target is None else target)
            for operation, target in row.items()
        ]
        for row in rows
    ]
    return Automaton(service, [*edges, []], [*(stage.held for stage in stages), {}])
