"""Which trains to take out together: one that is delayed, and some that are in each other's way."""

import numpy as np

from das.planning.compiled import kernel, part
from das.trackside.search.arrangement import Arrangement, end_of_queue, place_after
from das.trackside.search.graph import NEVER, NONE, TICKS_PER_SECOND, Graph, Integers

MOST_CHOSEN = 6
# Draws for a train that is delayed, and for each of its neighbours.
_DRAWS = 4
# Per cent. How often a train is looked at where it waits, and not just anywhere.
_FIRST_WHERE_IT_WAITS = 70
_OTHERS_WHERE_THEY_WAIT = 40
# Seconds. Neighbours are sought this far from the first meeting.
_NEAR = (30, 3840)


@part
def chance(percent: int) -> bool:
    return bool(np.random.randint(100) < percent)


@part
def spread(bounds: tuple[int, int]) -> int:
    """A random number that is as likely to lie in one octave between the bounds as in another."""
    least, most = bounds
    octaves = 1
    while least << octaves < most:
        octaves += 1
    low = least << np.random.randint(octaves)
    return int(low + np.random.randint(low))


@kernel
def choose(graph: Graph, arrangement: Arrangement, chosen: Integers) -> tuple[int, int]:
    """Fill in the first of `chosen`. Returns how many those are, and when the first two meet."""
    train = _delayed_train(arrangement)
    chosen[0] = train
    operation = _hindrance(graph, arrangement, train) if chance(_FIRST_WHERE_IT_WAITS) else NONE
    if operation == NONE:
        operation = _anywhere(graph, arrangement, train)
    time = arrangement.begins[operation]
    wanted = 1 + np.random.randint(len(chosen))
    count = 1
    ahead = True
    for _ in range(_DRAWS * wanted):
        other = _neighbour(graph, arrangement, operation, ahead)
        if count < wanted and other != NONE and not _is_among(chosen, count, other):
            chosen[count] = other
            count += 1
        if count == wanted:
            break
        operation, ahead = _next_place(graph, arrangement, chosen[np.random.randint(count)], time)
    return count, time


@part
def _delayed_train(arrangement: Arrangement) -> int:
    for _ in range(_DRAWS):
        train = np.random.randint(len(arrangement.cost))
        if arrangement.cost[train] > 0:
            break
    return int(train)


@part
def _next_place(graph: Graph, arrangement: Arrangement, train: int, time: int) -> tuple[int, bool]:
    """One of a train's operations, and whether to look ahead of it or behind."""
    if chance(_OTHERS_WHERE_THEY_WAIT):
        operation = _hindrance(graph, arrangement, train)
        if operation != NONE:
            return operation, True
    away = spread(_NEAR) * TICKS_PER_SECOND
    nearby = time + away if chance(60) else time - away
    return _operation_at(graph, arrangement, train, nearby), chance(50)


@part
def _anywhere(graph: Graph, arrangement: Arrangement, train: int) -> int:
    sets_out = arrangement.begins[_operation_at(graph, arrangement, train, 0)]
    running = arrangement.ends[arrangement.last[train]] - sets_out
    return _operation_at(graph, arrangement, train, sets_out + np.random.randint(running))


@kernel
def _hindrance(graph: Graph, arrangement: Arrangement, train: int) -> int:
    """An operation that the train had to wait for, the likelier the longer. NONE if there is none."""
    chosen = NONE
    waited = 0
    operation = graph.first_operation[train]
    while operation != arrangement.last[train]:
        step = arrangement.step[operation]
        ready = arrangement.begins[operation] + graph.steps.duration[step]
        operation = graph.steps.to[step]
        wait = arrangement.begins[operation] - max(ready, graph.earliest[operation])
        if wait > 0:
            waited += wait
            if np.random.randint(waited) < wait:
                chosen = operation
    return chosen


@kernel
def _operation_at(graph: Graph, arrangement: Arrangement, train: int, time: int) -> int:
    """Of those that hold a resource, the last that the train has begun by the time, or its first."""
    operation = graph.first_operation[train]
    found = NONE
    while operation != arrangement.last[train]:
        if graph.uses.first[operation] < graph.uses.first[operation + 1]:
            if found != NONE and arrangement.begins[operation] > time:
                break
            found = operation
        operation = graph.steps.to[arrangement.step[operation]]
    return int(operation if found == NONE else found)


@kernel
def _neighbour(graph: Graph, arrangement: Arrangement, operation: int, ahead: bool) -> int:
    """The train that is closest ahead of an operation or behind it, on any of its resources."""
    uses = graph.uses
    begins = arrangement.begins[operation]
    nearest = NONE
    least = NEVER
    for use in range(uses.first[operation], uses.first[operation + 1]):
        resource = uses.resource[use]
        place = place_after(graph, arrangement, resource, begins) - 1
        while graph.first_place[resource] <= place < end_of_queue(graph, arrangement, resource):
            other = arrangement.queue[place]
            if uses.train[other] != uses.train[use]:
                apart = abs(arrangement.ends[uses.operation[other]] - begins)
                if apart < least:
                    least = apart
                    nearest = uses.train[other]
                break
            place += -1 if ahead else 1
    return nearest


@part
def _is_among(chosen: Integers, count: int, train: int) -> bool:
    index = 0
    while index < count and chosen[index] != train:
        index += 1
    return index < count
