"""A solution as the search keeps it: each train's path, and each resource's queue of uses."""

from typing import NamedTuple

import numpy as np

from das.model.operations import Event
from das.planning.compiled import kernel, part
from das.trackside.search.graph import (
    NEVER,
    NONE,
    TICKS_PER_MILLISECOND,
    TICKS_PER_SECOND,
    Graph,
    Integers,
)


class Arrangement(NamedTuple):
    """A train's path may end early, in an operation that it is assumed to leave at once."""

    # By train: the last operation of its path, and what the path costs.
    last: Integers
    cost: Integers
    # By operation on a path: the step that follows it, and when it begins and ends.
    step: Integers
    begins: Integers
    ends: Integers
    # The uses of each resource in their order, from its `first_place` on, and their number.
    queue: Integers
    queued: Integers
    # By milestone, when it is reached.
    reached: Integers


def unplanned(graph: Graph) -> Arrangement:
    """Each train is in its first operation."""
    operations = len(graph.earliest)
    arrangement = Arrangement(
        last=graph.first_operation[:-1].copy(),
        cost=np.zeros_like(graph.weight),
        step=np.full(operations, NONE, np.int64),
        begins=np.zeros(operations, np.int64),
        ends=np.ones(operations, np.int64),
        queue=np.zeros_like(graph.uses.resource),
        queued=np.zeros_like(graph.first_place[1:]),
        reached=np.full_like(graph.milestones.train, NEVER),
    )
    for operation in arrangement.last:
        occupy(graph, arrangement, operation)
    return arrangement


def events_of(graph: Graph, arrangement: Arrangement) -> list[Event]:
    """In an order in which they can happen."""
    events = []
    for train, first in enumerate(graph.first_operation[:-1].tolist()):
        path = [first]
        while path[-1] != arrangement.last[train]:
            path.append(int(graph.steps.to[arrangement.step[path[-1]]]))
        events += [
            Event(int(arrangement.begins[operation]) / TICKS_PER_SECOND, train, operation - first)
            for operation in path
        ]
    return sorted(events)


@part
def is_exit(graph: Graph, operation: int) -> bool:
    return bool(graph.steps.first[operation] == graph.steps.first[operation + 1])


@part
def cost_at(graph: Graph, operation: int, time: int) -> int:
    costs = graph.costs
    total = 0
    for cost in range(costs.first[operation], costs.first[operation + 1]):
        late = time - costs.threshold[cost]
        if late >= 0:
            total += costs.once[cost] + costs.weight[cost] * (late // TICKS_PER_MILLISECOND)
    return total


@part
def total_cost(arrangement: Arrangement) -> int:
    total = 0
    for cost in arrangement.cost:
        total += cost
    return total


@kernel
def least_cost(graph: Graph, onwards: Integers) -> int:
    """With every operation at its soonest time. `onwards` is room for a number for each."""
    total = 0
    for train in range(len(graph.weight)):
        first = graph.first_operation[train]
        for operation in range(graph.first_operation[train + 1] - 1, first - 1, -1):
            later = 0 if is_exit(graph, operation) else NEVER
            for step in range(graph.steps.first[operation], graph.steps.first[operation + 1]):
                later = min(later, onwards[graph.steps.to[step]])
            onwards[operation] = later + cost_at(graph, operation, graph.soonest[operation])
        total += onwards[first]
    return total


@part
def place_after(graph: Graph, arrangement: Arrangement, resource: int, time: int) -> int:
    """The first place in a resource's queue whose use begins after the time."""
    low = graph.first_place[resource]
    high = low + arrangement.queued[resource]
    while low < high:
        middle = (low + high) >> 1
        if arrangement.begins[graph.uses.operation[arrangement.queue[middle]]] > time:
            high = middle
        else:
            low = middle + 1
    return int(low)


@part
def end_of_queue(graph: Graph, arrangement: Arrangement, resource: int) -> int:
    return int(graph.first_place[resource] + arrangement.queued[resource])


@kernel
def occupy(graph: Graph, arrangement: Arrangement, operation: int) -> None:
    """Enter an operation, whose times are set, in the queues of its resources."""
    for use in range(graph.uses.first[operation], graph.uses.first[operation + 1]):
        resource = graph.uses.resource[use]
        place = place_after(graph, arrangement, resource, arrangement.begins[operation])
        for later in range(end_of_queue(graph, arrangement, resource), place, -1):
            arrangement.queue[later] = arrangement.queue[later - 1]
        arrangement.queue[place] = use
        arrangement.queued[resource] += 1
    mark_milestones(graph, arrangement, operation, arrangement.begins[operation])


@part
def _vacate(graph: Graph, arrangement: Arrangement, operation: int) -> None:
    for use in range(graph.uses.first[operation], graph.uses.first[operation + 1]):
        resource = graph.uses.resource[use]
        place = end_of_queue(graph, arrangement, resource) - 1
        carried = arrangement.queue[place]
        while carried != use:
            place -= 1
            arrangement.queue[place], carried = carried, arrangement.queue[place]
        arrangement.queued[resource] -= 1
    mark_milestones(graph, arrangement, operation, NEVER)


@part
def mark_milestones(graph: Graph, arrangement: Arrangement, operation: int, time: int) -> None:
    milestones = graph.milestones
    for entry in range(milestones.first[operation], milestones.first[operation + 1]):
        arrangement.reached[milestones.number[entry]] = time


@kernel
def cut(graph: Graph, arrangement: Arrangement, train: int, time: int) -> None:
    """Take out all that a train begins after the time."""
    last = graph.first_operation[train]
    operation = last
    while operation != arrangement.last[train]:
        operation = graph.steps.to[arrangement.step[operation]]
        if arrangement.begins[operation] <= time:
            last = operation
        else:
            _vacate(graph, arrangement, operation)
    arrangement.last[train] = last
    if not is_exit(graph, last):
        arrangement.ends[last] = arrangement.begins[last] + 1


@part
def _copy_array(source: Integers, target: Integers) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def copy(source: Arrangement, target: Arrangement) -> None:
    _copy_array(source.last, target.last)
    _copy_array(source.cost, target.cost)
    _copy_array(source.step, target.step)
    _copy_array(source.begins, target.begins)
    _copy_array(source.ends, target.ends)
    _copy_array(source.queue, target.queue)
    _copy_array(source.queued, target.queued)
    _copy_array(source.reached, target.reached)
