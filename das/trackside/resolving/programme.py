"""With the order fixed, the passing times of least delay and then least energy: a linear programme."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from das.model.units import Floats
from das.trackside.resolving.handovers import Handover, Side
from das.trackside.resolving.route_options import RouteOption

# kWh that a second of delay at priority 1 outweighs: more than any train can spend on one.
DELAY_COST = 200.0
# For a second that a train stands at a signal with no stop planned, if that is a last resort.
LAST_RESORT = 1e4 * DELAY_COST
# For a second by which a handover fails. Only an order that cannot be run pays it.
_FAILING_COST = 10 * LAST_RESORT
# All else being equal, leave on time, and stand at the last signal that will do.
_HOLD_COST = 1e-4
_PER_SIGNAL = 1e-5


class PassingTimes(NamedTuple):
    # For each train, the times at its points.
    times: dict[RouteOption, Floats]
    # The seconds that trains would have to stand before some of their claiming points.
    standing: list[Side]
    delay: float


class _Variable(NamedTuple):
    low: float
    high: float
    cost: float


class _Programme:
    def __init__(self) -> None:
        self._columns: list[_Variable] = []
        self._entries: list[tuple[int, int, float]] = []
        self._sides: list[tuple[float, float]] = []

    def column(self, cost: float, low: float = 0.0, high: float = math.inf) -> int:
        self._columns.append(_Variable(low, high, cost))
        return len(self._columns) - 1

    def row(self, terms: Sequence[tuple[int, float]], low: float, high: float = math.inf) -> None:
        self._entries += [(len(self._sides), column, factor) for column, factor in terms]
        self._sides.append((low, high))

    def solved(self) -> Floats:
        lows, highs, costs = np.array(self._columns).T
        rows, columns, factors = np.array(self._entries).T
        # The HiGHS of scipy before 1.15 takes no wider indices.
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = coo_array((factors, places), shape=(len(self._sides), len(costs)))
        constraints = LinearConstraint(matrix, *np.array(self._sides).T)
        return np.asarray(milp(costs, bounds=Bounds(lows, highs), constraints=constraints).x, float)


class _Timetabling:
    """Builds the programme. Its times count from `origin`, which keeps them small."""

    def __init__(self, origin: float, standing_cost: float) -> None:
        self._programme = _Programme()
        self._origin = origin
        self._standing_cost = standing_cost
        self._times: dict[RouteOption, list[int]] = {}
        self._standing: dict[int, Side] = {}
        self._delays: dict[int, float] = {}

    def add_train(self, option: RouteOption, may_slow: bool) -> None:
        programme = self._programme
        times = self._times[option] = [
            self._time(option, number) for number in range(len(option.points))
        ]
        claiming = {claim.first for claim in option.claims.values()}
        for number, least in enumerate(option.least_times, 1):
            terms = [(times[number], 1.0), (times[number - 1], -1.0)]
            if number in option.departures:
                programme.row(terms, least)
                continue
            if may_slow and (budget := option.budgets[number - 1]):
                pieces = zip(budget.seconds.tolist(), budget.savings.tolist(), strict=True)
                terms += [
                    (programme.column(-saving, high=most), -1)
                    for most, saving in pieces
                    if most > 0
                ]
            if number in claiming:
                stands = programme.column(self._standing_cost * (1 - _PER_SIGNAL) ** number)
                self._standing[stands] = Side(option, number)
                terms.append((stands, -1))
            programme.row(terms, least, least)
        for number, call in option.arrivals.items():
            if call not in option.service.halts:
                delay = programme.column(DELAY_COST * option.service.priority)
                self._delays[delay] = option.service.priority
                programme.row(
                    [(delay, 1), (times[number], -1)], self._origin - option.service.due(call)
                )

    def _time(self, option: RouteOption, number: int) -> int:
        departs = number in option.departures
        if number and not departs:
            return self._programme.column(0)
        soonest = option.quickest.time_at(option.points[number]) - self._origin
        if departs and option.service.keeps_to is None:
            return self._programme.column(_HOLD_COST, soonest)
        if departs:
            return self._programme.column(self._standing_cost, soonest)
        return self._programme.column(0, soonest, soonest)

    def add_handover(self, handover: Handover) -> None:
        failing = self._programme.column(_FAILING_COST)
        terms = [(failing, 1.0)]
        apart = 0.0
        for side, sign in ((handover.entering, 1), (handover.leaving, -1)):
            if side:
                terms.append((self._times[side.option][side.number], sign))
                apart += side.seconds
            else:
                apart -= sign * (handover.time - self._origin)
        if handover.entering:
            self._standing[failing] = handover.entering
        self._programme.row(terms, apart)

    def solution(self) -> PassingTimes:
        found = self._programme.solved()
        return PassingTimes(
            {option: found[columns] + self._origin for option, columns in self._times.items()},
            [
                side._replace(seconds=float(found[column]))
                for column, side in self._standing.items()
                if found[column] > 0.01
            ],
            float(sum(found[column] * priority for column, priority in self._delays.items())),
        )


def passing_times(
    options: Sequence[RouteOption],
    handovers: Sequence[Handover],
    may_slow: Collection[RouteOption],
    standing_cost: float,
) -> PassingTimes:
    """The other trains run flat out, and wait only where they stop."""
    timetabling = _Timetabling(min(option.quickest.begins[0] for option in options), standing_cost)
    for option in options:
        timetabling.add_train(option, option in may_slow)
    for handover in handovers:
        timetabling.add_handover(handover)
    return timetabling.solution()
