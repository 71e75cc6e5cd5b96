"""Planning one leg through its timing windows.

A window that the best plan would miss becomes a pin: a time to meet exactly. The price of time
changes at a pin, so the leg is swept again with each stage handing over to the next one's row.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from das.model.settings import Strategy
from das.model.trip import Window
from das.planning.driving import Orders, Start, drive
from das.planning.landing import Goal, judge
from das.planning.leg_model import LegModel
from das.planning.physics import LINE_SPEED
from das.planning.search import Draft, Search, tidied
from das.planning.sweep import ROWS, Resweeper
from das.planning.table import Table
from das.planning.trace import orders_from

# Bisecting the rows of a table takes this many.
_MOST_SWEEPS = 6
# A missed window means a signal at danger, which is this many times worse than a late arrival.
_WINDOW_WEIGHT = 3
# J/kg for each second of flaw in a plan under way. A little drift is no reason to drop it.
_DRIFT_COST = 3.0


class Pin(NamedTuple):
    position: float
    at_latest: bool


class LegPlan(NamedTuple):
    draft: Draft
    pins: tuple[Pin, ...]
    # The table that was swept for these pins.
    table: Table
    # The most seconds by which any window is missed.
    window_miss: float


class _PinnedStage(NamedTuple):
    """From one pin to the next, or to the stop."""

    search: Search
    draft: Draft


class _Try(NamedTuple):
    whole: LegPlan
    after_pins: list[_PinnedStage]

    @property
    def cost(self) -> float:
        return self.whole.draft.cost


@dataclass(frozen=True)
class Leg:
    """What remains of a leg. Times, those of the windows too, count from `start`."""

    table: Table
    leg_model: LegModel
    start: Start
    target: float
    goal: Goal
    windows: Sequence[Window] = ()
    most_sweeps: int = _MOST_SWEEPS

    @classmethod
    def whole(cls, table: Table, seconds: float, windows: Sequence[Window] = ()) -> "Leg":
        leg_model = table.leg_model
        return cls(
            table,
            leg_model,
            Start(leg_model.start),
            LINE_SPEED,
            Goal(leg_model.end, float(seconds)),
            windows,
        )

    def plan(self, strategy: Strategy, thorough: bool = True) -> LegPlan:
        return [plan for plan in self.planning(strategy, thorough) if plan][-1]

    def planning(self, strategy: Strategy, thorough: bool = True) -> Iterator[LegPlan | None]:
        """The same work in pieces, none longer than a table or a polish. Only the last gives the plan."""
        if not self.windows:
            yield LegPlan(self._search(thorough).best(strategy), (), self.table, 0.0)
            return
        search = self._search(thorough=False)
        best = self._unpinned(search, strategy)
        if thorough and not self._worst_missed(best.draft.orders, ()):
            best = self._unpinned(self._search(thorough), strategy)
        pins: tuple[Pin, ...] = ()
        while strategy is not Strategy.FASTEST and (
            pin := self._worst_missed(best.draft.orders, pins)
        ):
            pins = tuple(sorted((*pins, pin)))
            tries: list[_Try] = []
            for each in self._pinned(pins, search.row, strategy, thorough):
                # The first try needs no sweep, and is no piece by itself.
                if tries:
                    yield None
                tries.append(each)
            best = min(tries, key=lambda each: each.cost).whole
        yield best

    def _search(self, thorough: bool) -> Search:
        return Search(self.table, self.leg_model, self.start, self.target, self.goal, thorough)

    def _unpinned(self, search: Search, strategy: Strategy) -> LegPlan:
        plain = search.best(strategy)
        return self._assessed(plain.orders, plain.goal, (), self.table)

    def kept_to(self, earlier: LegPlan) -> LegPlan:
        """An earlier plan from here on, landed again."""
        orders = orders_from(earlier.draft.orders, self.start.position, self.target)
        goal = self.goal._replace(price=earlier.draft.goal.price, flaw_cost=_DRIFT_COST)
        if not self.windows:
            plan = Search(self.table, self.leg_model, self.start, self.target, goal).landed(orders)
            return LegPlan(plan, (), self.table, 0.0)

        def land(search: Search) -> Draft:
            stage = (
                orders_from(orders, search.start.position, search.target)
                if search.start is not self.start
                else orders
            )
            within = max(int(stage.starts.searchsorted(search.goal.mark)), 1)
            return search.landed(Orders(stage.starts[:within], stage.targets[:within]))

        return replace(self, goal=goal)._by_stages(earlier.pins, earlier.table, land)

    def replanned(self, earlier: LegPlan, strategy: Strategy) -> LegPlan:
        """A fresh quick plan, which sweeps again only if the earlier pins no longer do."""
        if earlier.pins:
            again = self._by_stages(
                earlier.pins, earlier.table, lambda search: search.best(strategy)
            )
            if again.pins and not self._worst_missed(again.draft.orders, again.pins):
                return again
        return self.plan(strategy, thorough=False)

    def _pinned(
        self, pins: tuple[Pin, ...], row: int, strategy: Strategy, thorough: bool
    ) -> Iterator[_Try]:
        best = self._tried(pins, self.table, strategy)
        yield best
        if strategy is Strategy.OPTIMAL:
            for each in self._swept_again(pins, row, best, near_enough=1 if thorough else 3):
                best = each if each.cost < best.cost else best
                yield each
        if thorough:
            yield self._polished_try(best, strategy)

    def _polished_try(self, rough: _Try, strategy: Strategy) -> _Try:
        pins = rough.whole.pins
        worth = {
            pin.position: _worth_of_speed(*stage)
            for pin, stage in zip(pins, rough.after_pins, strict=True)
        }
        return self._tried(pins, rough.whole.table, strategy, worth)

    def _swept_again(
        self, pins: tuple[Pin, ...], row: int, latest: _Try, near_enough: int
    ) -> Iterator[_Try]:
        """Bisects for the rows that the stages after the pins turn out to want."""
        cells = [self.table.leg_model.cell_at(pin.position) for pin in pins]
        first = self.table.leg_model.cell_at(self.start.position)
        resweeper = Resweeper(self.table.leg_model.physics, self.table.decisions, first, cells)
        lows = np.zeros(len(pins), int)
        highs = np.full(len(pins), ROWS - 1)
        rows = np.full(len(pins), min(row, ROWS - 1))
        for sweep in range(self.most_sweeps):
            wanted = np.minimum([stage.search.row for stage in latest.after_pins], ROWS - 1)
            if sweep == 0:
                rows = (rows + wanted) // 2
            elif np.all(np.abs(wanted - rows) <= near_enough):
                return
            else:
                # A higher price after a pin brings the train there faster, and so lowers the price.
                lows = np.maximum(lows, np.minimum(rows, wanted))
                highs = np.minimum(highs, np.maximum(rows, wanted))
                rows = (lows + highs) // 2
            table = Table(self.table.leg_model, resweeper.decisions_with(rows.tolist()))
            latest = self._tried(pins, table, Strategy.OPTIMAL)
            yield latest

    def _tried(
        self,
        pins: tuple[Pin, ...],
        table: Table,
        strategy: Strategy,
        worth_of_speed: Mapping[float, float] | None = None,
    ) -> _Try:
        """Given the worth of speed at each pin, the stages are polished."""
        stages: list[_PinnedStage] = []

        def solve(search: Search) -> Draft:
            if worth_of_speed is not None:
                search.thorough = True
                credit = worth_of_speed.get(search.goal.mark, search.goal.speed_credit)
                search.goal = search.goal._replace(speed_credit=credit)
            stages.append(_PinnedStage(search, search.best(strategy)))
            return stages[-1].draft

        whole = self._by_stages(pins, table, solve)
        return _Try(whole, stages[1:])

    def _by_stages(
        self, pins: Sequence[Pin], table: Table, solve: Callable[[Search], Draft]
    ) -> LegPlan:
        windows = {window.position: window for window in self.windows}
        pins = tuple(pin for pin in pins if pin.position in windows)
        forces = self.leg_model.physics.forces
        goals = [
            self.goal._replace(
                mark=position,
                seconds=windows[position].latest if at_latest else windows[position].earliest,
                tolerance=min(self.goal.tolerance, 1.0),
                speed_credit=(forces.draw + forces.recovery) / 2,
            )
            for position, at_latest in pins
        ]
        start = self.start
        target = self.target
        elapsed = 0.0
        parts = []
        for goal in (*goals, self.goal):
            remaining = goal._replace(seconds=goal.seconds - elapsed)
            plan = solve(Search(table, self.leg_model, start, target, remaining))
            parts.append(plan.orders)
            target = float(plan.orders.targets[-1])
            end = plan.end
            owed = (
                start.owed - end.seconds
                if len(plan.orders.starts) == 1
                else self.leg_model.least_duration(target) - end.lasted
            )
            start = Start(end.position, end.speed, max(owed, 0.0))
            elapsed = elapsed + end.seconds
        orders = tidied(Orders(*map(np.concatenate, zip(*parts, strict=True))))
        return self._assessed(orders, self.goal._replace(price=plan.goal.price), pins, table)

    def _assessed(self, orders: Orders, goal: Goal, pins: tuple[Pin, ...], table: Table) -> LegPlan:
        cost, end = judge(self.leg_model.physics, self.start, orders, goal)
        misses = [max(abs(miss) - min(goal.tolerance, 1.0), 0.0) for miss in self._misses(orders)]
        cost += _WINDOW_WEIGHT * goal.miss_cost * sum(misses)
        return LegPlan(Draft(orders, end, cost, goal), pins, table, max(misses, default=0.0))

    def _misses(self, orders: Orders) -> list[float]:
        """For each window, seconds after its end (positive) or before its beginning."""
        passings = (
            drive(self.leg_model.physics, self.start, orders, window.position).seconds
            for window in self.windows
        )
        return [
            passing - min(max(passing, window.earliest), window.latest)
            for passing, window in zip(passings, self.windows, strict=True)
        ]

    def _worst_missed(self, orders: Orders, pins: Sequence[Pin]) -> Pin | None:
        pinned = {pin.position for pin in pins}
        missed = [
            (abs(miss), Pin(window.position, miss > 0))
            for miss, window in zip(self._misses(orders), self.windows, strict=True)
            if abs(miss) > min(self.goal.tolerance, 1.0) and window.position not in pinned
        ]
        _, worst = max(missed, default=(0.0, None))
        return worst


def _worth_of_speed(search: Search, plan: Draft) -> float:
    """What a stage saves, at its price, for each joule of kinetic energy that it begins with."""
    slower = search.start._replace(speed=0.99 * search.start.speed)
    goal = plan.goal
    end = drive(search.leg_model.physics, slower, plan.orders, plan.goal.mark)
    loss = end.energy - plan.end.energy + goal.price * (end.seconds - plan.end.seconds)
    loss += goal.speed_credit * (plan.end.speed**2 - end.speed**2) / 2
    return 2 * loss / max(search.start.speed**2 - slower.speed**2, 1e-6)


def windows_within(
    windows: Sequence[Window], start: float, end: float, elapsed: float
) -> list[Window]:
    """Those strictly between two positions, one for each position, timed from `elapsed`."""
    merged: dict[float, Window] = {}
    for window in windows:
        if start + 1 < window.position < end - 1:
            same = merged.get(window.position, window)
            latest = min(window.latest, same.latest)
            merged[window.position] = window._replace(
                earliest=min(max(window.earliest, same.earliest), latest), latest=latest
            )
    return [
        Window(float(position), earliest - elapsed, latest - elapsed, reason)
        for position, earliest, latest, reason in sorted(merged.values())
    ]
