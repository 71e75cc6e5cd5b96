"""The earliest times at which trains can run their paths, in the order of the queues.

Each train moves on for as long as it is next in every queue that it needs, and wakes those that were
behind it. If some train never gets its turn, the order is a deadlock.
"""

from typing import NamedTuple

import numpy as np

from das.planning.compiled import kernel, part
from das.trackside.search.arrangement import (
    Arrangement,
    cost_at,
    end_of_queue,
    is_exit,
    mark_milestones,
)
from das.trackside.search.graph import NEVER, NONE, Graph, Integers


class Turns(NamedTuple):
    """Room to work in."""

    # By train: the operation that it has come to, or NONE once it is through.
    at: Integers
    # A stack of the trains that may be able to move, and by train whether it is on it.
    awake: Integers
    is_awake: Integers
    # By resource: the place in its queue whose turn it is, who had it last, and when it is free.
    place: Integers
    holder: Integers
    free: Integers


def turns_for(graph: Graph) -> Turns:
    by_train = np.zeros((3, len(graph.weight)), np.int64)
    by_resource = np.zeros((3, len(graph.first_place) - 1), np.int64)
    return Turns(*by_train, *by_resource)


@kernel
def retime(graph: Graph, arrangement: Arrangement, turns: Turns) -> int:
    """Set all times, and return the cost. It is NEVER if the order cannot be run."""
    trains = len(turns.at)
    _begin(graph, arrangement, turns)
    moved = True
    patient = True
    while moved or not patient:
        moved = _run(graph, arrangement, turns, patient)
        if len(graph.waits.milestone) == 0:
            break
        # A train whose wait has an end goes without its feeder, if nothing else can move.
        patient = moved or not patient
    total = 0
    for train in range(trains):
        if turns.at[train] != NONE:
            return NEVER
        total += arrangement.cost[train]
    return total


@part
def _begin(graph: Graph, arrangement: Arrangement, turns: Turns) -> None:
    for resource in range(len(turns.place)):
        turns.place[resource] = graph.first_place[resource]
        turns.holder[resource] = NONE
        turns.free[resource] = 0
    for milestone in range(len(arrangement.reached)):
        arrangement.reached[milestone] = NEVER
    for train in range(len(turns.at)):
        turns.at[train] = graph.first_operation[train]
        arrangement.cost[train] = cost_at(graph, turns.at[train], 0)


@part
def _run(graph: Graph, arrangement: Arrangement, turns: Turns, patient: bool) -> bool:
    """Until no train can move. Returns whether any did."""
    awake = len(turns.at)
    for train in range(awake):
        turns.awake[train] = awake - 1 - train
        turns.is_awake[train] = True
    moved = False
    while awake:
        awake -= 1
        train = turns.awake[awake]
        while turns.at[train] != NONE:
            time = _next_time(graph, arrangement, turns, train, patient)
            if time >= NEVER:
                break
            awake = _leave(graph, arrangement, turns, train, time, awake)
            _enter_next(graph, arrangement, turns, train, time)
            moved = True
            patient = True
        turns.is_awake[train] = False
    return moved


@part
def _next_time(
    graph: Graph, arrangement: Arrangement, turns: Turns, train: int, patient: bool
) -> int:
    """When a train can leave the operation that it is in. NEVER if it is not its turn."""
    operation = turns.at[train]
    if operation == arrangement.last[train]:
        return int(arrangement.begins[operation] + 1)
    step = arrangement.step[operation]
    following = graph.steps.to[step]
    time = max(
        arrangement.begins[operation] + graph.steps.duration[step], graph.earliest[following]
    )
    for use in range(graph.uses.first[following], graph.uses.first[following + 1]):
        resource = graph.uses.resource[use]
        if graph.uses.train[arrangement.queue[turns.place[resource]]] != train:
            return NEVER
        if turns.holder[resource] != train:
            time = max(time, turns.free[resource])
    for wait in range(graph.waits.first[following], graph.waits.first[following + 1]):
        time = max(time, _end_of_wait(graph, arrangement, turns, wait, patient))
    return int(time) if time <= graph.latest[following] else NEVER


@part
def _end_of_wait(
    graph: Graph, arrangement: Arrangement, turns: Turns, wait: int, patient: bool
) -> int:
    milestone = graph.waits.milestone[wait]
    feeder = graph.milestones.train[milestone]
    reached = arrangement.reached[milestone]
    if reached == NEVER and turns.at[feeder] != NONE and patient:
        return NEVER
    if reached == NEVER and not is_exit(graph, arrangement.last[feeder]):
        # The feeder has yet to be planned.
        return 0
    return int(min(reached + graph.waits.duration[wait], graph.waits.until[wait]))


@part
def _leave(
    graph: Graph, arrangement: Arrangement, turns: Turns, train: int, time: int, awake: int
) -> int:
    """Pass on the resources of the train's operation. Returns how many trains are now awake."""
    operation = turns.at[train]
    arrangement.ends[operation] = time
    for use in range(graph.uses.first[operation], graph.uses.first[operation + 1]):
        resource = graph.uses.resource[use]
        turns.free[resource] = max(turns.free[resource], time + graph.uses.release[use])
        turns.holder[resource] = train
        turns.place[resource] += 1
        if turns.place[resource] < end_of_queue(graph, arrangement, resource):
            behind = graph.uses.train[arrangement.queue[turns.place[resource]]]
            if not turns.is_awake[behind]:
                turns.is_awake[behind] = True
                turns.awake[awake] = behind
                awake += 1
    return awake


@part
def _enter_next(
    graph: Graph, arrangement: Arrangement, turns: Turns, train: int, time: int
) -> None:
    if turns.at[train] == arrangement.last[train]:
        turns.at[train] = NONE
        return
    operation = graph.steps.to[arrangement.step[turns.at[train]]]
    turns.at[train] = operation
    arrangement.begins[operation] = time
    arrangement.cost[train] += cost_at(graph, operation, time)
    mark_milestones(graph, arrangement, operation, time)
