"""Choosing tracks, added stops and the order of trains: from a network to the search, and back."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from das.errors import InputError
from das.model.line import Stop
from das.model.network import Service
from das.model.operations import Cost, Event, NextStep, Operation, Use, Wait
from das.model.route_choice import workings
from das.model.track import Section, route_over
from das.progress import Progress
from das.trackside.resolving.added_stops import WaitingPlaces
from das.trackside.resolving.alternations import with_alternations
from das.trackside.resolving.choices import Stage, stages_of
from das.trackside.resolving.exclusive import ExclusiveResources, closing
from das.trackside.resolving.route_options import RouteOption
from das.trackside.search.first_plan import NoWayError
from das.trackside.search.searching import SearchLimits, search
from das.trackside.signalling.patterns import ServicePatterns
from das.trackside.signalling.route_setting import barred_to
from das.trackside.signalling.rulebook import Rulebook
from das.trackside.signalling.train_paths import Occupation, start_of, with_platforms_kept

# All in seconds of delay at priority 1. A stop is added, or a track changed, only where that gains more.
_HALT_COST = 2.0
_DIVERSION_COST = 0.05
# For each second of running time supplement that the order takes away. It stands for energy.
_SUPPLEMENT_COST = 0.001
# For each second that a train which cannot be reached would wait at a signal.
_UNWARNED_COST = 20.0


class Ordering(NamedTuple):
    """What the search has chosen. Its times are rough, and count only for the order that they give."""

    options: list[RouteOption]
    occupations: list[Occupation]
    # By train and stop.
    arrivals: dict[tuple[str, str], float]


def find_ordering(
    rulebook: Rulebook, patterns: ServicePatterns, limits: SearchLimits, progress: Progress
) -> Ordering:
    """Trains in place that cannot get past each other are planned as if they could wait to enter."""
    builder = _ProblemBuilder(rulebook, patterns)
    graphs: list[_WorkingGraph] = []
    for working in workings(rulebook.network.services):
        progress("Laying out routes", len(graphs), len(rulebook.network.services))
        graphs.append(builder.graph_of(working))
    closures = [
        closing(each, builder.origin)
        for each in rulebook.network.closures
        if each.end > builder.origin
    ]
    in_place = _in_place(graphs)
    while True:
        trains = [
            builder.operations(graph, held) for graph, held in zip(graphs, in_place, strict=True)
        ]
        try:
            return builder.ordering(graphs, search([*trains, *closures], limits, progress).events)
        except NoWayError as error:
            _set_afloat(in_place, error.train, graphs)


class _WorkingGraph(NamedTuple):
    """The stages of one set of vehicles, and those in which it can begin."""

    stages: list[Stage]
    entries: list[Stage]


def _in_place(graphs: Sequence[_WorkingGraph]) -> list[list[Use]]:
    """What each holds from the beginning. Of two in one section, that is the one nearer its end."""
    holds = [
        (claim.block.clear.position - graph.entries[0].position, number, claim.block.section)
        for number, graph in enumerate(graphs)
        for claim in graph.entries[0].option.claims.values()
        if claim.first is None
    ]
    holders: dict[Hashable, int] = {}
    found: list[list[Use]] = [[] for _ in graphs]
    for _, number, section in sorted(holds, key=lambda hold: hold[:2]):
        choices = (entry.uses[section] for entry in graphs[number].entries if section in entry.uses)
        for uses in choices:
            if all(holders.get(use.resource, number) == number for use in uses):
                holders |= {use.resource: number for use in uses}
                found[number] += uses
                break
    return found


def _set_afloat(in_place: list[list[Use]], train: int, graphs: Sequence[_WorkingGraph]) -> None:
    holding = [number for number, uses in enumerate(in_place) if uses]
    if not holding:
        name = graphs[min(train, len(graphs) - 1)].stages[0].option.service.name
        raise InputError(
            f"no order of trains lets '{name}' keep its rules. Check that its orders and "
            "connections do not make two trains wait for each other."
        )
    in_place[train if train in holding else holding[-1]] = []


class _ProblemBuilder:
    def __init__(self, rulebook: Rulebook, patterns: ServicePatterns) -> None:
        self._rulebook = rulebook
        self._patterns = patterns
        self._resources = ExclusiveResources(rulebook)
        self._waiting_places = WaitingPlaces(rulebook)
        self._services = {service.name: service for service in rulebook.network.services}
        self._ordered = {(order.section, order.first) for order in rulebook.network.orders}
        starts = (start_of(each, patterns.of(each)).time for each in self._services.values())
        self.origin = min(starts) - 1

    def graph_of(self, working: Sequence[Service]) -> _WorkingGraph:
        """It is built from the last train backwards, so that each ends only where the next can begin."""
        stages: list[Stage] = []
        entries: list[Stage] = []
        for service in reversed(working):
            barred = barred_to(service, self._rulebook, self._patterns)
            own = stages_of(self._options(service), self._resources, barred, entries)
            stages = own + stages
            entries = [stage for stage in own if stage.number == 0]
            if not entries:
                raise InputError(
                    f"'{service.name}' has no open route to '{service.calls[-1].name}'. Give the "
                    "closure an end, or leave the train out with --only."
                )
        return _WorkingGraph(stages, entries)

    def _options(self, service: Service) -> list[RouteOption]:
        if service.keeps_to is not None:
            return [RouteOption(service, self._patterns.of(service))]
        options = []
        for route in with_alternations(service, self._patterns):
            options.append(RouteOption(service, self._patterns.of(service, route)))
            if stops := self._waiting_places.of(options[-1]):
                halting = service.halting_at(stops)
                options.append(RouteOption(halting, self._patterns.of(halting, route)))
        return options

    def operations(self, graph: _WorkingGraph, in_place: Sequence[Use]) -> list[Operation]:
        numbers = {stage: number for number, stage in enumerate(graph.stages, 1)}
        entering = Operation(
            [NextStep(numbers[stage], 0) for stage in graph.entries], _once(in_place)
        )
        return [entering] + [
            Operation(
                steps=[NextStep(numbers[other], time) for other, time in stage.onward.items()],
                uses=_once([use for uses in stage.uses.values() for use in uses]),
                earliest=self._earliest(stage) - self.origin,
                costs=list(self._costs(stage)),
                milestones=list(self._milestones(stage)),
                waits=list(self._waits(stage)),
            )
            for stage in graph.stages
        ]

    def _earliest(self, stage: Stage) -> float:
        option = stage.option
        earliest = self.origin
        if stage.number == 0 or option.service.keeps_to is not None:
            earliest = option.quickest.time_at(option.points[stage.number])
        if (call := option.departures.get(stage.number)) is not None:
            earliest = max(earliest, self._rulebook.earliest_departure(option.service, call))
        return earliest

    def _costs(self, stage: Stage) -> Iterator[Cost]:
        option = stage.option
        service = option.service
        for section in stage.claimed:
            if service.keeps_to is not None:
                yield Cost(self._earliest(stage) - self.origin, _UNWARNED_COST)
            elif section not in service.routes[0].sections:
                yield Cost(0, once=_DIVERSION_COST)
        if stage.halts_here:
            yield Cost(0, once=_HALT_COST)
        elif (call := option.arrivals.get(stage.number)) is not None:
            yield Cost(service.due(call) - self.origin, service.priority)
            timetabled = max(service.earliest(before) for before in range(call))
            yield Cost(timetabled - self.origin, _SUPPLEMENT_COST)

    def _milestones(self, stage: Stage) -> Iterator[Hashable]:
        service = stage.option.service
        if (call := stage.option.arrivals.get(stage.number)) is not None and not stage.halts_here:
            yield service.name, service.calls[call].name
        for section in stage.claimed:
            if (section, service.name) in self._ordered:
                yield service.name, section

    def _waits(self, stage: Stage) -> Iterator[Wait]:
        service = stage.option.service
        if (call := stage.option.departures.get(stage.number)) is not None:
            for train, stop, seconds, until in self._rulebook.feeders(service, call):
                yield Wait((train, stop), seconds, until - self.origin)
        for section in stage.claimed:
            for first in self._rulebook.going_first(service, section):
                yield Wait((first, section), 0)

    def ordering(self, graphs: Sequence[_WorkingGraph], events: Sequence[Event]) -> Ordering:
        visits: dict[str, dict[Stage, float]] = {name: {} for name in self._services}
        for time, train, operation in events:
            if train < len(graphs) and operation:
                stage = graphs[train].stages[operation - 1]
                visits[stage.option.service.name][stage] = time + self.origin
        occupations = {name: _occupations(name, own) for name, own in visits.items()}
        return Ordering(
            [self._chosen(self._services[name], own) for name, own in visits.items()],
            with_platforms_kept(self._rulebook.formed_by, occupations),
            {
                (name, stage.option.service.calls[stage.option.arrivals[stage.number]].name): time
                for name, own in visits.items()
                for stage, time in own.items()
                if stage.number in stage.option.arrivals and not stage.halts_here
            },
        )

    def _chosen(self, service: Service, visits: dict[Stage, float]) -> RouteOption:
        first = next(iter(visits)).option
        # Chains that the train could begin on may differ in the tracks that it has left behind.
        if first.pattern.route.base is service.routes[0].base:
            first = RouteOption(service, self._patterns.of(service))
        behind = (each.section for each in first.pattern.blocks if each.section not in first.claims)
        ahead = (section for stage in visits for section in stage.uses)
        route = route_over(service.routes, list(dict.fromkeys((*behind, *ahead))))
        stops = [
            Stop(*stage.option.service.calls[stage.option.arrivals[stage.number]][:2])
            for stage in visits
            if stage.halts_here
        ]
        halting = service.halting_at(stops)
        return RouteOption(halting, self._patterns.of(halting, route))


def _once(uses: Sequence[Use]) -> list[Use]:
    """Two sections may lock the same thing. The longer release counts."""
    return list({use.resource: use for use in sorted(uses, key=lambda use: use.release)}.values())


def _occupations(train: str, visits: dict[Stage, float]) -> list[Occupation]:
    """From claiming point to clearing point, which is enough to tell the order."""
    found: dict[Section, Occupation] = {}
    times = list(visits.values())
    for stage, begins, ends in zip(visits, times, [*times[1:], times[-1]], strict=True):
        for section in stage.uses:
            since = found[section].begin if section in found else begins
            found[section] = Occupation(section, train, since, ends)
    return list(found.values())
