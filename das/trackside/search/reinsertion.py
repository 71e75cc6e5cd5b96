"""Improving an arrangement: take out a few trains, put them back, and keep what is not much worse.

Each move draws its own terms. No single setting suits both a crowded junction and a long single track.
"""

from typing import NamedTuple

import numpy as np

from das.planning.compiled import kernel, part
from das.trackside.search.arrangement import Arrangement, copy, cut, total_cost
from das.trackside.search.choosing import MOST_CHOSEN, chance, choose, spread
from das.trackside.search.graph import NEVER, TICKS_PER_SECOND, Graph, Integers
from das.trackside.search.insertion import Boldness, Labels, insert, labels_for, usual_price
from das.trackside.search.timing import Turns, retime, turns_for

# Per cent of moves that take trains out whole, and not from shortly before they meet.
_WHOLE = 30
# Per cent in which the others close up before any train is put back, and after each one.
_CLOSING_UP = 10
_RETIMING_EACH = 35
# Per cent in which the delayed train does not go first.
_SHUFFLED = 70
# Per cent in which a train that finds no way may squeeze as much as it needs.
_AT_ANY_PRICE = 20
# Seconds: how long before the meeting a train is cut, and how far it may squeeze.
_CUT_BEFORE = (60, 3840)
_SQUEEZED = (8, 1024)
# What squeezing costs beyond the train's own delay, in per cent of that.
_SURCHARGE = (20, 320)
# Seconds. A train is not tried later than the latest of those taken out was, by more than this.
_LATER = 1800
# Per cent. It makes the worsening that is accepted fall off as in annealing, with no logarithm.
_ONE_TOLERANCE_MORE = 37


class Workspace(NamedTuple):
    """Kernels allocate nothing."""

    labels: Labels
    turns: Turns
    chosen: Integers


class Arrangements(NamedTuple):
    current: Arrangement
    trial: Arrangement
    best: Arrangement


def workspace_for(graph: Graph) -> Workspace:
    return Workspace(labels_for(graph), turns_for(graph), np.zeros(MOST_CHOSEN, np.int64))


@kernel
def seed(number: int) -> None:
    np.random.seed(number)


@kernel
def anneal(
    graph: Graph, arrangements: Arrangements, space: Workspace, moves: int, tolerance: int
) -> None:
    """A move is kept if it adds no more cost than a random amount, whose scale is the tolerance."""
    current, trial, best = arrangements
    for _ in range(moves):
        copy(current, trial)
        allowed = total_cost(current) + np.random.randint(tolerance + 1)
        while chance(_ONE_TOLERANCE_MORE):
            allowed += tolerance
        cost = _move(graph, trial, space)
        if cost <= allowed:
            copy(trial, current)
        if cost < total_cost(best):
            copy(trial, best)


@kernel
def _move(graph: Graph, arrangement: Arrangement, space: Workspace) -> int:
    """The new cost. If it is NEVER, the arrangement is spoilt."""
    count, meeting = choose(graph, arrangement, space.chosen)
    most_late = _take_out(graph, arrangement, space.chosen, count, meeting)
    if chance(_CLOSING_UP) and retime(graph, arrangement, space.turns) == NEVER:
        return NEVER
    if chance(_SHUFFLED):
        _shuffle(space.chosen, count)
    retiming_each = chance(_RETIMING_EACH)
    for index in range(count):
        if index and retiming_each and retime(graph, arrangement, space.turns) == NEVER:
            return NEVER
        if not _put_back(graph, arrangement, space.labels, space.chosen[index], most_late):
            return NEVER
    return retime(graph, arrangement, space.turns)


@part
def _take_out(
    graph: Graph, arrangement: Arrangement, chosen: Integers, count: int, meeting: int
) -> int:
    """Returns the most that any of the trains was behind its soonest times."""
    whole = chance(_WHOLE)
    most_late = 0
    for index in range(count):
        train = chosen[index]
        operation = graph.first_operation[train]
        while operation != arrangement.last[train]:
            operation = graph.steps.to[arrangement.step[operation]]
            most_late = max(most_late, arrangement.begins[operation] - graph.soonest[operation])
        since = 0 if whole else meeting - spread(_CUT_BEFORE) * TICKS_PER_SECOND
        cut(graph, arrangement, train, since)
    return most_late


@part
def _put_back(
    graph: Graph, arrangement: Arrangement, labels: Labels, train: int, most_late: int
) -> bool:
    price = usual_price(graph, train) * (100 + spread(_SURCHARGE)) // 100
    boldness = Boldness(
        price, spread(_SQUEEZED) * TICKS_PER_SECOND, most_late + _LATER * TICKS_PER_SECOND
    )
    if insert(graph, arrangement, labels, train, boldness):
        return True
    return chance(_AT_ANY_PRICE) and insert(
        graph, arrangement, labels, train, Boldness(price, NEVER, NEVER)
    )


@part
def _shuffle(chosen: Integers, count: int) -> None:
    for index in range(1, count):
        other = np.random.randint(index + 1)
        chosen[index], chosen[other] = chosen[other], chosen[index]
