"""All that several trains can do together, by Kronecker algebra (Volcic 2014, chapters 4 and 5).

The system's matrix is the Kronecker sum of the trains' automata, times that of the sections'
semaphores. It is never written out: a row is worked out only when its state is reached. The trains'
states determine the semaphores', so a state is just a tuple of the former.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from das.errors import InputError
from das.model.network import Resource
from das.model.track import Section
from das.trackside.deadlocks.automata import Automaton, SemaphoreOperation

# Beyond these, exploring takes minutes and gigabytes.
MOST_STATES = 300_000
MOST_TRAINS = 24

Combination = tuple[int, ...]


class Edge(NamedTuple):
    train: int
    operation: SemaphoreOperation
    # The state at its other end.
    state: int


def obstructors(
    trains: Sequence[Automaton], state: Combination, train: int, operation: SemaphoreOperation
) -> list[int]:
    """The trains that keep one from an operation."""
    what = operation.what
    others = [other for other in range(len(trains)) if other != train]
    if not operation.takes:
        return []
    holders = [other for other in others if what in trains[other].held[state[other]]]
    if isinstance(what, Resource):
        drawn = sum(
            automaton.held[own].get(what, 0) for automaton, own in zip(trains, state, strict=True)
        )
        if drawn + operation.units <= what.units:
            return []
        return holders or [train]
    if holders or what.single_track is None:
        return holders
    return [
        other
        for other in others
        if any(
            isinstance(held, Section)
            and held.single_track == what.single_track
            and heading != operation.units
            for held, heading in trains[other].held[state[other]].items()
        )
    ]


@dataclass(frozen=True)
class System:
    """The reachable states, in the order of their distance from the start."""

    trains: Sequence[Automaton]
    states: list[Combination]
    edges: list[list[Edge]]

    @classmethod
    def explore(cls, trains: Sequence[Automaton]) -> "System":
        too_large = InputError(
            f"{len(trains)} trains that share track have too many states to explore. "
            "Choose a few with --only."
        )
        if len(trains) > MOST_TRAINS:
            raise too_large
        states: list[Combination] = [(0,) * len(trains)]
        numbers = {states[0]: 0}
        edges = []
        for state in states:
            row = []
            for train, automaton in enumerate(trains):
                for operation, target in automaton.edges[state[train]]:
                    if not obstructors(trains, state, train, operation):
                        after = (*state[:train], target, *state[train + 1 :])
                        if (number := numbers.setdefault(after, len(states))) == len(states):
                            states.append(after)
                        row.append(Edge(train, operation, number))
            edges.append(row)
            if len(states) * max(len(trains), 4) > 4 * MOST_STATES:
                raise too_large
        return cls(trains, states, edges)

    @cached_property
    def arrivals(self) -> list[list[Edge]]:
        """For each state, the edges into it."""
        into: list[list[Edge]] = [[] for _ in self.states]
        for source, row in enumerate(self.edges):
            for edge in row:
                into[edge.state].append(edge._replace(state=source))
        return into

    @cached_property
    def final(self) -> set[int]:
        ended = tuple(len(train.edges) - 1 for train in self.trains)
        return {
            number
            for number, row in enumerate(self.edges)
            if not row and self.states[number] == ended
        }

    @cached_property
    def stuck(self) -> list[int]:
        return [
            number for number, row in enumerate(self.edges) if not row and number not in self.final
        ]

    @cached_property
    def deadlock_free(self) -> set[int]:
        return self._leading_to(self.final)

    @cached_property
    def safe(self) -> set[int]:
        """From these, no order of movements can go wrong."""
        return self.deadlock_free - self._leading_to(self.stuck)

    def kind(self, state: int) -> str:
        if state in self.safe:
            return "safe"
        return "critical" if state in self.deadlock_free else "deadlocked"

    def _leading_to(self, targets: Iterable[int]) -> set[int]:
        found = set(targets)
        waiting = list(found)
        while waiting:
            sources = {edge.state for edge in self.arrivals[waiting.pop()]} - found
            found |= sources
            waiting += sources
        return found

    def handovers(self, state: int) -> Iterator[tuple[int, int, Section | Resource]]:
        """(leaving train, entering train, section) where one has just released what the other takes."""
        for before in self.arrivals[state]:
            for after in self.edges[state]:
                released = (
                    not before.operation.takes
                    and after.operation.takes
                    and before.operation.what == after.operation.what
                )
                if released and before.train != after.train and after.state in self.deadlock_free:
                    yield before.train, after.train, after.operation.what

    @cached_property
    def synchronising(self) -> set[int]:
        return {state for state in self.deadlock_free if any(self.handovers(state))}

    @cached_property
    def synchronising_under_way(self) -> set[int]:
        """Without those in which the only train to hand over has just ended its run."""
        return {
            state
            for state in self.synchronising
            if any(
                self.trains[leaving].edges[self.states[state][leaving]]
                for leaving, _, _ in self.handovers(state)
            )
        }

    @cached_property
    def reduced(self) -> dict[int, set[int]]:
        """The start, the synchronising states and the end, each with those that can come next."""
        kept = self.synchronising | self.final | ({0} & self.deadlock_free)
        onward: dict[int, set[int]] = {}
        for state in sorted(self.deadlock_free, key=lambda state: -self.depths[state]):
            following = (
                edge.state for edge in self.edges[state] if edge.state in self.deadlock_free
            )
            onward[state] = set().union(
                *({each} if each in kept else onward[each] for each in following)
            )
        return {state: onward[state] for state in sorted(kept)}

    @cached_property
    def depths(self) -> list[int]:
        """The most operations that lead to each state."""
        depths = [0] * len(self.states)
        waiting = [len(each) for each in self.arrivals]
        ready = [0]
        for state in ready:
            for edge in self.edges[state]:
                depths[edge.state] = max(depths[edge.state], depths[state] + 1)
                waiting[edge.state] -= 1
                if waiting[edge.state] == 0:
                    ready.append(edge.state)
        return depths
