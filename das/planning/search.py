"""Finding the orders that bring a train to a mark on time, for each strategy."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from das.model.settings import Strategy
from das.planning.driving import Orders, Start, State, drive
from das.planning.following import Rows
from das.planning.landing import Goal, judge, land, settle, switch_on_time
from das.planning.leg_model import LegModel
from das.planning.physics import COAST, COASTING, LINE_SPEED, REGENERATING
from das.planning.rejoining import room_for_waypoints
from das.planning.sweep import PRICES, ROWS
from das.planning.table import Bracket, Table
from das.planning.trace import Trace, orders_of

# A row that misses its time by less than this share is landed by moving a switching point alone.
_NARROW_GAP = 0.005
# Polishing costs the square of the number of orders, and gains least on the longest plans.
_MOST_POLISHED_ORDERS = 30
# J/kg that a plan may cost more, if it spares the driver releasing the brake and applying it again.
_WORTH_OF_NO_RELEASE = 0.3
# A quick search tries this many places at which to change from one row to the next.
_QUICK_SLIPS = 7
# Of the way to the mark, where a change between two targets is tried. Landing finds the exact place.
_SWITCHING_SHARES = np.linspace(0, 1, 257)[1:-1]
# Seconds. Unless some row is earlier than this, the fastest run may be only just on time.
_NO_TIME_TO_SPARE = 0.05
# A polish begins with moves of this part of the run, and so many plans get its finer second half.
_FIRST_NUDGES = 80
_FINALISTS = 2
_EACH_ROW = np.array([Rows(row, row, 0) for row in range(ROWS)], np.int64)


class Draft(NamedTuple):
    orders: Orders
    end: State
    cost: float
    goal: Goal

    @property
    def miss(self) -> float:
        return self.end.seconds - self.goal.seconds

    @property
    def sound(self) -> bool:
        return self.end.flaw == 0 and abs(self.miss) <= self.goal.tolerance


def _shape(plan: Draft) -> bytes:
    return plan.orders.targets.tobytes()


def cheapest(*plans: Draft) -> Draft:
    return min(plans, key=lambda plan: plan.cost)


def tidied(orders: Orders) -> Orders:
    """Without orders that have no length or repeat the one before. The first always stays."""
    starts = orders.starts.tolist()
    targets = orders.targets.tolist()
    kept = [0]
    for index in range(1, len(starts)):
        lasts = index == len(starts) - 1 or starts[index + 1] - starts[index] > 0.01
        if lasts and abs(targets[index] - targets[kept[-1]]) > 1e-6:
            kept.append(index)
    return Orders(orders.starts[kept], orders.targets[kept])


@dataclass
class Search:
    """One question to a table: from this state, obeying `target`, how to meet this goal?

    A quick search answers within a fix. A thorough one tries more rows and polishes the best.
    """

    table: Table
    leg_model: LegModel
    start: Start
    target: float
    goal: Goal
    thorough: bool = False
    # The slowest row that is on time, once an optimal search has run.
    row: int = ROWS
    _shapes_polished: set[bytes] = field(default_factory=set)

    def best(self, strategy: Strategy) -> Draft:
        bracket = self._bracket() if strategy is Strategy.OPTIMAL else None
        if bracket is None or bracket.fast.seconds > self.goal.seconds - _NO_TIME_TO_SPARE:
            fastest = self._fastest()
            if strategy is Strategy.FASTEST or fastest.miss >= -_NO_TIME_TO_SPARE:
                return fastest
        if strategy is Strategy.CRUISING:
            return self._cruising()
        plan = self._without_release(self._optimal(bracket) if bracket else self._coasting())
        if not plan.sound:
            plan = cheapest(plan, self._fastest(), self._cruising())
        if not plan.sound and strategy is Strategy.OPTIMAL:
            plan = cheapest(plan, self._coasting())
        return plan

    def landed(self, orders: Orders, roughly: bool = False) -> Draft:
        orders = Orders(orders.starts.copy(), orders.targets)
        cost, end = land(
            self.leg_model.physics,
            self.start,
            orders,
            self.goal,
            12 if self.thorough and not roughly else 2,
            room_for_waypoints(orders),
        )
        return Draft(orders, end, cost, self.goal)

    def judged(self, orders: Orders) -> Draft:
        cost, end = judge(self.leg_model.physics, self.start, orders, self.goal)
        return Draft(orders, end, cost, self.goal)

    def _row(self, row: int) -> Orders:
        rows = Rows(row, row, 0)
        return self.table.follow(self.leg_model, rows, self.start, self.target, self.goal.mark)[0]

    def _fastest(self) -> Draft:
        return self.judged(self._then(LINE_SPEED))

    def _bracket(self) -> Bracket:
        return self.table.around_goal(self.leg_model, _EACH_ROW, self.start, self.target, self.goal)

    def _optimal(self, bracket: Bracket) -> Draft:
        self.row, slower, faster = bracket
        fast = min(self.row, ROWS - 1)
        slow = max(self.row - 1, 0)
        gap = slower.seconds - faster.seconds
        # How far the goal lies from the fast row towards the slow one.
        share = (self.goal.seconds - faster.seconds) / gap if gap > 0 else 0.0
        price = PRICES[fast] + share * (PRICES[slow] - PRICES[fast])
        self.goal = self.goal._replace(price=float(price))
        if self.thorough:
            near = map(self._row, range(max(slow - 2, 0), min(fast + 3, ROWS)))
            return self._best_of([*near, self._slipping(slow, fast), self._slipping(fast, slow)])
        candidates = (
            [faster.orders, slower.orders] if share < 0.5 else [slower.orders, faster.orders]
        )
        if min(share, 1 - share) * gap > _NARROW_GAP * self.goal.seconds:
            candidates.insert(0, self._slipping(slow, fast))
        return self._first_sound_of(candidates)

    def _first_sound_of(self, candidates: list[Orders]) -> Draft:
        plans = []
        for orders in candidates:
            plans.append(self.landed(orders))
            if plans[-1].sound:
                return cheapest(*plans)
        return self._mended(cheapest(*plans))

    def _best_of(self, candidates: list[Orders]) -> Draft:
        plans = [self._mended(self.landed(orders)) for orders in candidates]
        plans.sort(key=lambda plan: plan.cost)
        if len(plans[0].orders.starts) > _MOST_POLISHED_ORDERS:
            return plans[0]
        cheapest_of_shape = {_shape(plan): plan for plan in reversed(plans)}
        return self._varied(self._polished(*cheapest_of_shape.values()))

    def _slipping(self, first: int, then: int) -> Orders:
        """One row and then its neighbour, changing over where that is just on time."""
        cell_at = self.table.leg_model.cell_at
        cells = np.arange(cell_at(self.start.position), cell_at(self.goal.mark) + 2)
        stride = 1 if self.thorough else len(cells) // _QUICK_SLIPS + 1
        slowest_first = cells[::-stride] if first < then else cells[::stride]
        choices = np.full((len(slowest_first), 3), (first, then, 0))
        choices[:, 2] = slowest_first
        _, *either_side = self.table.around_goal(
            self.leg_model, choices, self.start, self.target, self.goal
        )
        return min(either_side, key=lambda each: abs(each.seconds - self.goal.seconds)).orders

    def _mended(self, plan: Draft) -> Draft:
        """Drop an order that is too short, or that stands in the way of landing."""
        for _ in range(3 if self.thorough else 1):
            if plan.sound:
                break
            lengths = np.diff(np.append(plan.orders.starts, self.goal.mark))
            shortest = np.argsort(lengths[1:])[: 4 if self.thorough else 2] + 1
            plan = cheapest(
                plan, *(self.landed(_without(plan.orders, index)) for index in shortest)
            )
        return plan

    def _without_release(self, plan: Draft) -> Draft:
        """Nobody should be told to release the brake only to need it again: brake later instead."""
        orders = plan.orders
        changes = enumerate(pairwise(orders.targets.tolist()))
        releases = [
            index for index, change in changes if index and change == (REGENERATING, COASTING)
        ]
        if not releases:
            return plan
        trace = Trace.of(self.leg_model, orders, self.start)
        starts = orders.starts.copy()
        targets = orders.targets.copy()
        for index in releases:
            steps = trace.steps_of(index + 1)
            coasting = trace.modes[steps] == COAST
            if (
                np.diff(trace.times)[steps][coasting].sum()
                < self.leg_model.physics.rules.least_coast
            ):
                starts[index] = min(
                    starts[index] + 1.1 * np.diff(trace.positions)[steps][coasting].sum(),
                    starts[index + 1],
                )
                starts[index + 1] = starts[index]
                targets[index + 1] = REGENERATING
        if np.array_equal(targets, orders.targets):
            return plan
        other = self.landed(tidied(Orders(starts, targets)))
        other = self._polished(other) if self.thorough else other
        return other if other.cost < plan.cost + _WORTH_OF_NO_RELEASE else plan

    def _settled(self, plan: Draft, narrowing: int) -> Draft:
        orders = Orders(plan.orders.starts.copy(), plan.orders.targets)
        reach = (self.goal.mark - self.start.position) / _FIRST_NUDGES / narrowing
        settle(
            self.leg_model.physics, self.start, orders, self.goal, reach, room_for_waypoints(orders)
        )
        return cheapest(plan, self.landed(tidied(orders)))

    def _polished(self, *plans: Draft) -> Draft:
        """The best of them. All get a coarse polish, and only those that then lead get a fine one."""
        coarse = sorted((self._settled(plan, 1) for plan in plans), key=lambda plan: plan.cost)
        self._shapes_polished.update(map(_shape, plans))
        return cheapest(*(self._settled(plan, 3) for plan in coarse[:_FINALISTS]))

    def _varied(self, plan: Draft) -> Draft:
        """Try the plans that differ by one order, for as long as one of them is better."""
        for _ in range(3):
            untried = (
                each
                for each in self._variations(plan.orders)
                if each.targets.tobytes() not in self._shapes_polished
            )
            drafts = sorted(
                (self.landed(each, roughly=True) for each in untried), key=lambda draft: draft.cost
            )
            if not drafts:
                break
            # Polishing a short plan costs little, and may well mend a draft that looks poor.
            better = cheapest(
                plan, self._polished(*drafts[: max(2, 28 // len(plan.orders.starts))])
            )
            if better.cost > plan.cost - 0.02:
                return better
            plan = better
        return plan

    def _variations(self, orders: Orders) -> Iterator[Orders]:
        rules = self.leg_model.physics.rules
        for index in range(0 if self.start.speed == 0 else 1, len(orders.starts)):
            if index:
                yield _without(orders, index)
            if 0 < (target := orders.targets[index]) < LINE_SPEED:
                for other in (target + rules.speed_step, target - rules.speed_step):
                    if other > rules.least_speed - 1e-6:
                        targets = orders.targets.copy()
                        targets[index] = other
                        yield tidied(Orders(orders.starts, targets))

    def _then(self, target: float, *later: tuple[float, float]) -> Orders:
        """The order in force for as long as it is owed, then a target, then any later orders."""
        if self.start.speed == 0:
            return orders_of((self.start.position, target), *later)
        free = self.start.position + self.start.owed * (self.start.speed + self.start.owed / 2)
        pairs = [(self.start.position, self.target)]
        if abs(target - self.target) >= 1e-6:
            pairs.append((free, target))
        return orders_of(*pairs, *((max(place, free), order) for place, order in later))

    def _on_time(self, orders: Orders) -> bool:
        return (
            drive(self.leg_model.physics, self.start, orders, self.goal.mark).seconds
            <= self.goal.seconds
        )

    def _speeds_on_time(self) -> list[float]:
        """The cruising speeds that are fast enough, rising, after the fastest one that is not."""
        rules = self.leg_model.physics.rules
        top = math.sqrt(2 * self.leg_model.physics.track.ceiling.max())
        steps = range(
            round(rules.least_speed / rules.speed_step), math.ceil(top / rules.speed_step - 1e-6)
        )
        speeds = [step * rules.speed_step for step in steps] + [LINE_SPEED]
        first = bisect_left(speeds, True, key=lambda speed: self._on_time(self._then(speed)))
        return speeds[max(min(first, len(speeds) - 1) - 1, 0) :]

    def _switching(self, first: float, then: float) -> Draft:
        """One target and then another, changing over where that is on time."""
        orders = self._then(first, (self.start.position, then))
        places = self.start.position + (self.goal.mark - self.start.position) * _SWITCHING_SHARES
        places = np.maximum(places if first > then else places[::-1], orders.starts[-1])
        switch_on_time(self.leg_model.physics, self.start, orders, self.goal, places)
        return self.landed(tidied(orders))

    def _cruising(self) -> Draft:
        """One speed all the way. As speeds come in steps, it may take two neighbouring ones."""
        slow, fast = [*self._speeds_on_time(), LINE_SPEED][:2]
        plan = cheapest(*(self.judged(self._then(speed)) for speed in (slow, fast)))
        if self._on_time(self._then(slow)):
            return plan
        for first, then in ((slow, fast), (fast, slow), (fast, COASTING), (fast, REGENERATING)):
            if plan.sound:
                break
            plan = cheapest(plan, self._switching(first, then))
        return plan

    def _coasting(self) -> Draft:
        """Up to the highest speed from which one coast to the end is on time."""
        plan = self._switching(LINE_SPEED, COASTING)
        for speed in self._speeds_on_time()[-2 :: -1 if self.thorough else -3]:
            if plan.sound:
                break
            plan = cheapest(plan, self._switching(speed, COASTING))
        return plan


def _without(orders: Orders, index: int) -> Orders:
    others = np.arange(len(orders.starts)) != index
    return tidied(Orders(orders.starts[others], orders.targets[others]))
