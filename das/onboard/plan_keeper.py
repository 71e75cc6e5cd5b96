"""Keeping to a plan: at each fix its switching points are moved to land on time.

Deciding afresh every second would chatter and waste energy. A fresh plan from the table takes over
only when it is clearly better than the one in hand.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from das.model.settings import Strategy
from das.planning.driving import Orders, Start, advance
from das.planning.legs import Leg, LegPlan, windows_within
from das.planning.physics import LINE_SPEED, REGENERATING
from das.planning.wording import NOTICE

# J/kg by which a fresh plan must be better.
_MARGIN = 1.0
# Seconds between fresh plans: while the one in hand cannot be landed, and while it can.
_URGENT_LOOK = 0.9
_SECOND_LOOK = 5.0
_POLISH_EVERY = 30.0
# For each window that binds, in a plan that is wanted at this very fix.
_SWEEPS_AT_ONCE = 1
# The driver has begun to stop within this many braking distances, plus a platform's length.
_APPROACH = 1.3
_PLATFORM = 50.0
# Seconds. Advice that is being ignored is not changed so shortly before braking would change it again.
_CALM_BEFORE_BRAKING = 45.0
# A speed can be renamed while the train is so many m/s below it, and so many seconds from coasting.
_FAR_BELOW = 2.0
_RENAMING = 12.0


class Freedom(NamedTuple):
    """How far the cab's word and its driver let the plan change."""

    advising: bool
    # Seconds until the change that is being counted down has had its notice.
    notice_left: float
    # A change is so near that no other plan may take over.
    promised: bool
    following: bool
    # Seconds for which a plan is kept at the least. Another would not be followed either.
    patience: float


class _Fresh(NamedTuple):
    plan: LegPlan
    is_polished: bool


class PlanKeeper:
    def __init__(self) -> None:
        self._plan: LegPlan | None = None
        # The order in force, and the time until which it must stay so.
        self.order = LINE_SPEED
        self._free_at = -math.inf
        self._looked_at = self._polished_at = self._adopted_at = -math.inf
        self._rough = False
        self._named = LINE_SPEED
        # A thorough plan through windows, which is too much work for one fix.
        self._in_the_making: Iterator[LegPlan | None] | None = None

    def forget_plan(self) -> None:
        self._plan = None
        self._in_the_making = None

    def name_speed(self, speed: float) -> None:
        """The driver has been given a figure for line speed, so the plan must hold to it too."""
        if self._plan and self.order == LINE_SPEED and len(self._plan.draft.orders.targets) > 1:
            starts, targets = self._plan.draft.orders
            self._plan = _with_orders(self._plan, Orders(starts, np.append(speed, targets[1:])))
            self.order = self._named = speed

    def step(
        self, now: float, interval: float, leg: Leg, strategy: Strategy, freedom: Freedom
    ) -> LegPlan:
        """`leg` begins where the driver would act on advice given now, under the order in force."""
        owed = max(self._free_at - now, 0.0)
        plan = self._chosen(now, leg, owed, strategy, freedom)
        free = max(owed, freedom.notice_left) <= interval / 2
        if free and (switched := _switched(_owing(leg, 0.0), plan, interval)):
            plan = switched
            self._free_at = now + leg.leg_model.least_duration(plan.draft.orders.targets[0])
        self._plan = plan
        self.order = float(plan.draft.orders.targets[0])
        return plan

    def _chosen(
        self, now: float, leg: Leg, owed: float, strategy: Strategy, freedom: Freedom
    ) -> LegPlan:
        # A fresh plan's first change is yet to be announced, unless nothing is on show.
        unannounced = _owing(leg, max(owed, NOTICE if freedom.advising else 0.0))
        if self._plan is None:
            self._looked_at = self._adopted_at = now
            return self._first_plan(unannounced, strategy)
        kept = _owing(leg, max(owed, freedom.notice_left)).kept_to(self._plan)
        # Near the stop, the only change left to make is to release a brake that is too strong.
        overbraked = leg.target == REGENERATING and kept.draft.miss > leg.goal.tolerance
        if (
            freedom.promised
            or (_approaching(leg) and not overbraked)
            or now - self._adopted_at < freedom.patience
            or (freedom.patience > 0 and _will_brake_soon(leg))
        ):
            return kept

        if self._is_only_named(kept, leg.start):
            unannounced = replace(unannounced, target=LINE_SPEED)
        fresh = self._fresh_plan(now, unannounced, kept, strategy, freedom.following)
        if fresh is None or not _is_better(fresh.plan, kept):
            return kept
        self._rough = not fresh.is_polished
        self._adopted_at = now
        return fresh.plan

    def _first_plan(self, leg: Leg, strategy: Strategy) -> LegPlan:
        """At rest there is time to polish. Under way, advice comes first and polish later."""
        self._rough = leg.start.speed > 0 and not leg.windows
        if leg.windows:
            self._in_the_making = leg.planning(strategy)
            return replace(leg, most_sweeps=_SWEEPS_AT_ONCE).plan(strategy, thorough=False)
        return leg.plan(strategy, thorough=not self._rough)

    def _fresh_plan(
        self, now: float, leg: Leg, kept: LegPlan, strategy: Strategy, following: bool
    ) -> _Fresh | None:
        may_polish = following and now - self._polished_at > _POLISH_EVERY
        if at_once := self._rough and may_polish and leg.start.speed > 0:
            self._rough = False
            self._polished_at = now
            self._in_the_making = leg.planning(strategy)
        if self._in_the_making:
            if (made := next(self._in_the_making)) is None:
                return None
            self._in_the_making = None
            # Unless it took only this fix, the train has moved on since it was begun.
            return _Fresh(made if at_once else leg.kept_to(made), is_polished=True)
        troubled = not kept.draft.sound and not leg.windows
        if now - self._looked_at < (_URGENT_LOOK if troubled else _SECOND_LOOK):
            return None
        self._looked_at = now
        quick = replace(leg, most_sweeps=_SWEEPS_AT_ONCE)
        return _Fresh(quick.replanned(kept, strategy), is_polished=False)

    def _is_only_named(self, kept: LegPlan, start: Start) -> bool:
        """The order stands for line speed, and there is time to give that another name."""
        starts = kept.draft.orders.starts
        if self.order != self._named or len(starts) < 2:
            return False
        return bool(
            start.speed < self.order - _FAR_BELOW
            and starts[1] - start.position > _RENAMING * self.order
        )


def _owing(leg: Leg, seconds: float) -> Leg:
    """A train that stands owes nothing, since its first order is yet to act."""
    if leg.start.speed == 0:
        return leg
    return replace(leg, start=leg.start._replace(owed=seconds))


def _with_orders(plan: LegPlan, orders: Orders) -> LegPlan:
    return plan._replace(draft=plan.draft._replace(orders=orders))


def _is_better(fresh: LegPlan, kept: LegPlan) -> bool:
    # Punctual comes before frugal, whatever the second costs.
    sooner = (
        kept.draft.miss > 2 * kept.draft.goal.tolerance
        and kept.draft.miss - abs(fresh.draft.miss) > 1
        and fresh.window_miss <= kept.window_miss
    )
    repricing = (kept.draft.goal.price - fresh.draft.goal.price) * fresh.draft.miss
    return sooner or fresh.draft.cost + repricing + _MARGIN < kept.draft.cost


def _approaching(leg: Leg) -> bool:
    position, speed, _ = leg.start
    braking_distance = speed**2 / (2 * leg.leg_model.braking_rate)
    return speed > 0 and leg.leg_model.end - position < _APPROACH * braking_distance + _PLATFORM


def _will_brake_soon(leg: Leg) -> bool:
    position, speed, _ = leg.start
    return leg.leg_model.ceiling_at(position + speed * _CALM_BEFORE_BRAKING) < speed


def _switched(leg: Leg, plan: LegPlan, interval: float) -> LegPlan | None:
    """The plan under its next order, if that is better given now than at the next fix.

    With a light train, one second of power either way decides the arrival.
    """
    leg_model = leg.leg_model
    position, speed, _ = leg.start
    starts, targets = plan.draft.orders
    if len(starts) < 2 or speed == 0 or starts[1] - position > 1.1 * speed * interval:
        return None

    def switching_at(position: float, speed: float, seconds: float) -> LegPlan:
        onward = replace(
            leg,
            start=Start(position, speed, leg_model.least_duration(targets[1])),
            target=float(targets[1]),
            goal=leg.goal._replace(seconds=leg.goal.seconds - seconds),
            windows=windows_within(leg.windows, position, leg_model.end, seconds),
        )
        return onward.kept_to(
            _with_orders(plan, Orders(np.append(-np.inf, starts[2:]), targets[1:]))
        )

    at_once = switching_at(position, speed, 0.0)
    if starts[1] <= position + 0.1:
        return at_once
    waited = advance(leg_model.physics, position, speed, leg.target, interval)
    later = switching_at(
        min(waited.position, leg_model.end - 0.01), max(waited.speed, 0.01), interval
    )
    return at_once if at_once.draft.cost <= later.draft.cost + waited.energy else None
