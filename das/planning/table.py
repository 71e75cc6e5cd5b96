"""The lookup table of one leg."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from das.errors import InputError
from das.model.units import Floats
from das.planning.driving import Orders, Start, State
from das.planning.following import DecisionGrid, Rows, bisect_on_time, follow
from das.planning.landing import Goal
from das.planning.leg_model import LegModel
from das.planning.physics import LINE_SPEED, STALL
from das.planning.sweep import ROWS, Decisions, speed_spacing, sweep
from das.planning.trace import Trace, flat_out


class Followed(NamedTuple):
    """What comes of following rows of the table."""

    orders: Orders
    seconds: float


class Bracket(NamedTuple):
    """The number of the first choice that is on time, the run of the one before it, and its own."""

    first: int
    slow: Followed
    fast: Followed


@dataclass(frozen=True, eq=False)
class Table:
    """What to do at each position and speed, in one row for each price of time, slowest first."""

    leg_model: LegModel
    decisions: Decisions

    @classmethod
    def build(cls, leg_model: LegModel) -> "Table":
        fastest_run(leg_model)
        return cls(leg_model, sweep(leg_model.physics))

    @cached_property
    def fastest(self) -> Trace:
        return fastest_run(self.leg_model)

    @cached_property
    def spacing(self) -> float:
        return speed_spacing(self.leg_model.physics)

    @cached_property
    def _grid(self) -> DecisionGrid:
        return DecisionGrid(self.leg_model.physics.track, self.spacing, self.decisions)

    @cached_property
    def rows(self) -> list[Trace]:
        """The run that each row gives from a standing start, and last the fastest run."""
        leg_model = self.leg_model
        start = Start(leg_model.start)
        traces = []
        for row in range(ROWS):
            orders, _ = self.follow(leg_model, Rows(row, row, 0), start, LINE_SPEED, leg_model.end)
            traces.append(Trace.of(leg_model, orders))
        return [*traces, self.fastest]

    def follow(
        self, leg_model: LegModel, rows: Rows, start: Start, target: float, until: float
    ) -> tuple[Orders, State]:
        """The orders that some rows give to a train now obeying `target`.

        `leg_model` is this table's own, or the same with what has been learned of train and driver.
        """
        starts, targets = np.empty((2, self._most_orders))
        starts[0] = start.position
        targets[0] = target
        count, end = follow(
            leg_model.physics, self._grid, rows, start, until, Orders(starts, targets)
        )
        return Orders(starts[:count].copy(), targets[:count].copy()), end

    def around_goal(
        self,
        leg_model: LegModel,
        choices: NDArray[np.int64],
        start: Start,
        target: float,
        goal: Goal,
    ) -> Bracket:
        """Each choice is the three numbers of some `Rows`. They are in order from slowest to fastest."""
        room = np.empty((3, 2, self._most_orders))
        first, slow, fast = bisect_on_time(
            leg_model.physics, self._grid, choices, start, target, goal, room
        )
        return Bracket(first, _followed(room, *slow), _followed(room, *fast))

    @cached_property
    def _most_orders(self) -> int:
        """Kernels allocate nothing. No plan has an order for every other cell."""
        return len(self.decisions) // 2 + 8


def _followed(room: Floats, place: int, count: int, seconds: float) -> Followed:
    return Followed(Orders(room[place, 0, :count], room[place, 1, :count]), seconds)


def fastest_run(leg_model: LegModel) -> Trace:
    trace = Trace.of(leg_model, flat_out(leg_model.start))
    if len(stalls := np.flatnonzero(trace.modes == STALL)):
        raise InputError(
            f"'{leg_model.train.name}' stalls on {leg_model.describe(trace.positions[stalls[0]])}. "
            "Check the gradient, or give the train less mass or more tractive effort."
        )
    return trace
