"""The search as a whole: a first plan, then rounds of annealing, each twice as long as the last."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from das.model.operations import Cost, Event, NextStep, Operation, Problem, Use
from das.planning.compiled import kernel_folder
from das.progress import Progress, unreported
from das.trackside.search.arrangement import Arrangement, copy, events_of, least_cost, unplanned
from das.trackside.search.first_plan import first_plan
from das.trackside.search.graph import COST_UNIT, Graph, graph_of
from das.trackside.search.reinsertion import Arrangements, anneal, seed, workspace_for

# Moves in the first round, for each train.
_FIRST_ROUND = 800
# The tolerance at the beginning and end of a round, as shares of what a delayed train costs.
_HOT = 0.3
_COLD = 0.02
# Moves between two looks at the clock.
_AT_A_TIME = 25
# Unless told otherwise: moves for each train, and the most that moves times its size may come to.
_USUAL_MOVES = 400
_USUAL_WORK = 1_000_000_000


class SearchLimits(NamedTuple):
    """The search ends at whichever limit comes first. Without a limit in seconds, it repeats exactly."""

    # As a multiple of the usual work, which grows with the size of the problem.
    work: float = 1.0
    seconds: float = math.inf


@dataclass(frozen=True)
class Solution:
    events: list[Event]
    cost: float
    # What the trains would cost if each were alone. No solution costs less.
    least_cost: float


class _Budget:
    def __init__(self, graph: Graph, limits: SearchLimits, began: float) -> None:
        size = len(graph.earliest) + len(graph.uses.resource)
        usual = min(_USUAL_MOVES * len(graph.weight), _USUAL_WORK / size)
        self._most_moves = limits.work * usual
        self._seconds = limits.seconds
        self._began = began
        self.moves = 0

    @property
    def spent(self) -> float:
        return max(self.moves / self._most_moves, (time.monotonic() - self._began) / self._seconds)


def search(problem: Problem, limits: SearchLimits, progress: Progress = unreported) -> Solution:
    began = time.monotonic()
    graph = graph_of(problem)
    space = workspace_for(graph)
    seed(1)
    arrangements = Arrangements(first_plan(graph, space), unplanned(graph), unplanned(graph))
    best = arrangements.best
    copy(arrangements.current, best)
    least = least_cost(graph, np.zeros_like(graph.earliest))
    budget = _Budget(graph, limits, began)
    length = _FIRST_ROUND * len(problem)
    round_began = 0
    spent_before = 0.0
    while (spent := budget.spent) < 1 and best.cost.sum() > least:
        if budget.moves >= round_began + length:
            round_began = budget.moves
            spent_before = spent
            length *= 2
        # The last round is hurried, so that it ends cold.
        done = max(
            (budget.moves - round_began) / length, (spent - spent_before) / (1 - spent_before)
        )
        anneal(graph, arrangements, space, _AT_A_TIME, _tolerance(best, done))
        budget.moves += _AT_A_TIME
        progress("Choosing tracks and order", int(100 * spent), 100)
    return Solution(events_of(graph, best), best.cost.sum() / COST_UNIT, least / COST_UNIT)


def _tolerance(best: Arrangement, done: float) -> int:
    return int(_HOT * (_COLD / _HOT) ** done * best.cost.sum() / np.count_nonzero(best.cost))


def warm_up_search(progress: Progress = unreported) -> None:
    """Compile its kernels, or load them, so that this does not count against the time allowed."""
    if not any(kernel_folder().glob("*/*anneal*.nbi")):
        progress("Compiling the search for this machine, once", 0, 0)
    train = [
        Operation([NextStep(1, 0)]),
        Operation([NextStep(2, 1)], [Use("track")]),
        Operation(costs=[Cost(0, 1)]),
    ]
    search([train, train], SearchLimits(work=0.01))
