"""A first plan: the trains are inserted one by one, as they come.

A train that is on the line already may find itself shut in by those before it. It then squeezes its
way out ahead of them. If even that fails, all begins again with that train further forward.
"""

from collections import Counter
from random import Random

import numpy as np

from das.trackside.search.arrangement import Arrangement, unplanned
from das.trackside.search.graph import NEVER, Graph
from das.trackside.search.insertion import Boldness, insert, usual_price
from das.trackside.search.reinsertion import Workspace
from das.trackside.search.timing import retime

# For each train, and the most insertions in all.
_ATTEMPTS = 30
_MOST_INSERTIONS = 20_000
# Times its own delay that a train pays for squeezing.
_PRICE = 3


class NoWayError(Exception):
    """No order was found. The train is the one that failed most often."""

    def __init__(self, train: int) -> None:
        super().__init__(train)
        self.train = train


def first_plan(graph: Graph, space: Workspace) -> Arrangement:
    _check_places(graph)
    order = sorted(range(len(graph.weight)), key=lambda train: _urgency(graph, train))
    random = Random(0)
    failures: Counter[int] = Counter()
    inserted = 0
    while inserted < min(_MOST_INSERTIONS, _ATTEMPTS * len(order) ** 2):
        arrangement = unplanned(graph)
        failed = (
            at for at, train in enumerate(order) if not _fits(graph, arrangement, space, train)
        )
        if (place := next(failed, None)) is None:
            return arrangement
        failures[order[place]] += 1
        inserted += place + 1
        order.insert(random.randrange(max(place, 1)), order.pop(place))
    raise NoWayError(max(failures, key=failures.__getitem__))


def _check_places(graph: Graph) -> None:
    holders: dict[int, int] = {}
    for train, first in enumerate(graph.first_operation[:-1].tolist()):
        for resource in graph.uses.resource[graph.uses.first[first] : graph.uses.first[first + 1]]:
            if holders.setdefault(int(resource), train) != train:
                raise NoWayError(train)


def _urgency(graph: Graph, train: int) -> tuple[int, int]:
    """Those that have a latest time go first, and the others as they first need a resource."""
    first, end = graph.first_operation[train : train + 2]
    holds = np.diff(graph.uses.first[first : end + 1]) > 0
    latest = graph.latest[first + 1 : end].min(initial=NEVER)
    return int(latest), int(graph.soonest[first:end][holds].min(initial=NEVER))


def _fits(graph: Graph, arrangement: Arrangement, space: Workspace, train: int) -> bool:
    price = _PRICE * usual_price(graph, train)
    found = any(
        insert(graph, arrangement, space.labels, train, Boldness(price, most_squeezed, NEVER))
        for most_squeezed in (0, NEVER)
    )
    return found and retime(graph, arrangement, space.turns) < NEVER
