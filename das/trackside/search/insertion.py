"""Completing one train's path: the cheapest way through the gaps that the other trains leave.

It is a shortest path over operations and their gaps (safe intervals, Phillips and Likhachev 2011).
A train may also squeeze through a gap that is too short, as if it were faster than it is. That keeps
the order free of deadlock, and when the times are set anew, the trains behind it are pushed back.
Each squeezed moment has a price, which stands for the delay that it will cause.
"""

from typing import NamedTuple

import numpy as np

from das.planning.compiled import kernel, part
from das.trackside.search.arrangement import (
    Arrangement,
    cost_at,
    end_of_queue,
    is_exit,
    occupy,
    place_after,
)
from das.trackside.search.graph import (
    NEVER,
    NONE,
    TICKS_PER_MILLISECOND,
    WEIGHT_UNIT,
    Graph,
    Integers,
)

# Ticks that a squeezed train leaves itself for its next operations.
_ROOM = 200
_LABELS_PER_OPERATION = 400


class Boldness(NamedTuple):
    """How boldly a train is inserted."""

    # For a millisecond of squeezing, and the most ticks that one step may be squeezed by.
    price: int
    most_squeezed: int
    # No operation is tried more than so many ticks after it could begin if the train were alone.
    most_late: int


class Labels(NamedTuple):
    """Ways of reaching an operation within one of its gaps."""

    # By operation, its newest label. The one entry of `used` is the number of labels.
    newest: Integers
    used: Integers
    # By label: the one before it at the same operation, and the label and step that it came by.
    older: Integers
    parent: Integers
    step: Integers
    time: Integers
    cost: Integers
    # When the train should have left, so as to hinder nobody, and when the next train comes.
    leave_by: Integers
    closes: Integers


class _Arrival(NamedTuple):
    time: int
    cost: int


class _Gap(NamedTuple):
    """Between two other trains. The inner bounds allow for the times to release the resources."""

    opens: int
    free_from: int
    leave_by: int
    closes: int


def labels_for(graph: Graph) -> Labels:
    room = _LABELS_PER_OPERATION * int(np.diff(graph.first_operation).max())
    return Labels(
        np.zeros_like(graph.earliest), np.zeros(1, np.int64), *np.zeros((7, room), np.int64)
    )


@kernel
def usual_price(graph: Graph, train: int) -> int:
    """What the train's own delay costs. Squeezing must cost something even where that is nothing."""
    return int(max(graph.weight[train], WEIGHT_UNIT // 10))


@kernel
def insert(
    graph: Graph, arrangement: Arrangement, labels: Labels, train: int, boldness: Boldness
) -> bool:
    """Whether a way was found. Its times hold only as an order, until the arrangement is retimed."""
    start = arrangement.last[train]
    end = graph.first_operation[train + 1]
    for operation in range(start, end):
        labels.newest[operation] = NONE
    labels.used[0] = 0
    time = arrangement.begins[start]
    _add(labels, start, NONE, NONE, _Arrival(time, 0), _gap_at(graph, arrangement, start, time))
    best = NONE
    for operation in range(start, end):
        label = labels.newest[operation]
        while label != NONE:
            for step in range(graph.steps.first[operation], graph.steps.first[operation + 1]):
                _extend(graph, arrangement, labels, label, step, graph.weight[train], boldness)
            if is_exit(graph, operation) and (best == NONE or _is_better(labels, label, best)):
                best = label
            label = labels.older[label]
    if best != NONE:
        _adopt(graph, arrangement, labels, train, best)
    return best != NONE


@part
def _is_better(labels: Labels, label: int, other: int) -> bool:
    if labels.cost[label] == labels.cost[other]:
        return bool(labels.time[label] < labels.time[other])
    return bool(labels.cost[label] < labels.cost[other])


@part
def _gap_at(graph: Graph, arrangement: Arrangement, operation: int, time: int) -> _Gap:
    """After all uses of the operation's resources that have begun by the time. It may be empty."""
    uses = graph.uses
    opens = 0
    free_from = 0
    leave_by = NEVER
    closes = NEVER
    for use in range(uses.first[operation], uses.first[operation + 1]):
        resource = uses.resource[use]
        place = place_after(graph, arrangement, resource, time)
        if place > graph.first_place[resource]:
            ahead = arrangement.queue[place - 1]
            if uses.train[ahead] != uses.train[use]:
                left = arrangement.ends[uses.operation[ahead]]
                opens = max(opens, left + 1)
                free_from = max(free_from, left + uses.release[ahead])
        if place < end_of_queue(graph, arrangement, resource):
            comes = arrangement.begins[uses.operation[arrangement.queue[place]]]
            leave_by = min(leave_by, comes - uses.release[use] - _ROOM)
            closes = min(closes, comes)
    return _Gap(opens, free_from, leave_by, closes)


@part
def _ready(graph: Graph, arrangement: Arrangement, step: int, time: int) -> int:
    """When a step that begins at the time can end, as far as no resource is in the way."""
    operation = graph.steps.to[step]
    waits = graph.waits
    ready = max(time + graph.steps.duration[step], graph.earliest[operation])
    for wait in range(waits.first[operation], waits.first[operation + 1]):
        reached = arrangement.reached[waits.milestone[wait]]
        if reached < NEVER:
            ready = max(ready, min(reached + waits.duration[wait], waits.until[wait]))
    return int(ready)


@part
def _extend(
    graph: Graph,
    arrangement: Arrangement,
    labels: Labels,
    label: int,
    step: int,
    weight: int,
    boldness: Boldness,
) -> None:
    """Take a step from a label into each gap of the next operation that it can reach."""
    operation = graph.steps.to[step]
    ready = _ready(graph, arrangement, step, labels.time[label])
    last_chance = min(
        labels.closes[label] - 1,
        graph.latest[operation],
        graph.soonest[operation] + boldness.most_late,
    )
    soonest = max(labels.time[label] + 1, ready - boldness.most_squeezed)
    while soonest <= last_chance:
        gap = _gap_at(graph, arrangement, operation, soonest)
        wanted = max(ready, gap.free_from)
        time = max(soonest, gap.opens, min(wanted, labels.leave_by[label], gap.leave_by))
        squeezed = max(wanted - time, time - labels.leave_by[label], 0)
        if time <= last_chance and time < gap.closes and squeezed <= boldness.most_squeezed:
            cost = labels.cost[label] + cost_at(graph, operation, time)
            cost += boldness.price * (squeezed // TICKS_PER_MILLISECOND)
            if _is_worth_keeping(labels, operation, _Arrival(time, cost), gap, weight):
                _add(labels, operation, label, step, _Arrival(time, cost), gap)
        soonest = max(gap.closes, gap.opens)


@part
def _beats(one: _Arrival, other: _Arrival, weight: int) -> bool:
    """It is cheaper by at least as much as being later could still cost."""
    later = max(one.time - other.time, 0) // TICKS_PER_MILLISECOND
    return one.cost + max(weight, 1) * later <= other.cost


@part
def _is_worth_keeping(
    labels: Labels, operation: int, arrival: _Arrival, gap: _Gap, weight: int
) -> bool:
    """Drop the labels in the same gap that a new one beats, unless one of them beats it."""
    newer = NONE
    label = labels.newest[operation]
    while label != NONE:
        rival = _Arrival(labels.time[label], labels.cost[label])
        same_gap = labels.closes[label] == gap.closes
        wins = same_gap and _beats(arrival, rival, weight)
        loses = same_gap and _beats(rival, arrival, weight)
        # A draw is settled by lot, so that equal tracks are all tried in time.
        if loses and not (wins and np.random.randint(2)):
            return False
        if not wins:
            newer = label
        elif newer == NONE:
            labels.newest[operation] = labels.older[label]
        else:
            labels.older[newer] = labels.older[label]
        label = labels.older[label]
    return bool(labels.used[0] < len(labels.time))


@part
def _add(
    labels: Labels, operation: int, parent: int, step: int, arrival: _Arrival, gap: _Gap
) -> None:
    label = labels.used[0]
    labels.used[0] += 1
    labels.older[label] = labels.newest[operation]
    labels.newest[operation] = label
    labels.parent[label] = parent
    labels.step[label] = step
    labels.time[label] = arrival.time
    labels.cost[label] = arrival.cost
    labels.leave_by[label] = gap.leave_by
    labels.closes[label] = gap.closes


@part
def _adopt(graph: Graph, arrangement: Arrangement, labels: Labels, train: int, label: int) -> None:
    """Make the way to a label the rest of the train's path."""
    operation = arrangement.last[train]
    step = NONE
    ends = labels.time[label] + 1
    while labels.parent[label] != NONE:
        reached = graph.steps.to[labels.step[label]]
        if step == NONE:
            arrangement.last[train] = reached
        arrangement.step[reached] = step
        arrangement.begins[reached] = labels.time[label]
        arrangement.ends[reached] = ends
        occupy(graph, arrangement, reached)
        step = labels.step[label]
        ends = labels.time[label]
        label = labels.parent[label]
    arrangement.step[operation] = step
    arrangement.ends[operation] = ends
