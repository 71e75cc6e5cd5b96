"""Rolling a row of the table forward from any state, which turns its decisions into orders."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from das.model.units import Floats
from das.planning.compiled import kernel, part
from das.planning.driving import (
    HAIR,
    Orders,
    Start,
    State,
    begin,
    cell_of,
    held_on,
    next_order,
    obeying,
    shortfall,
    step_at_or_above,
    target_of,
)
from das.planning.landing import Goal
from das.planning.physics import COAST, HOLD, LINE_SPEED, Physics, Track, mode_for, speed_of
from das.planning.sweep import Decisions, top_node

# m/s under a target within which the train counts as holding it.
_AT_SPEED = 0.1
# An order that would have to last this many times longer is taken back, and not drawn out.
_MOST_DRAWN_OUT = 1.5
# Seconds that satisfy any least duration.
_LONG_ENOUGH = 1e9


class Rows(NamedTuple):
    """Follow row `first` as far as cell `slip`, and row `then` from there."""

    first: int
    then: int
    slip: int


class DecisionGrid(NamedTuple):
    """A table as the kernel reads it: its cells, the distance between its speeds, its decisions."""

    track: Track
    spacing: float
    decisions: Decisions


@part
def _mode_of(target: float, speed: float) -> int:
    at_speed = target > 0 and speed > target - _AT_SPEED
    return HOLD if at_speed else mode_for(target)


@part
def _nearest_node(grid: DecisionGrid, cell: int, speed: float) -> int:
    ceiling = speed_of(grid.track.ceiling[cell])
    top = top_node(ceiling, grid.spacing)
    if 2 * speed >= (top - 1) * grid.spacing + ceiling:
        return top
    return int(speed / grid.spacing + 0.5)


@part
def _action(grid: DecisionGrid, rows: Rows, cell: int, node: int, mode: int) -> int:
    row = rows.first if cell < rows.slip else rows.then
    return int((grid.decisions[cell, node, row] >> 2 * mode) & 3)


@part
def _target_for(physics: Physics, action: int, speed: float) -> float:
    return step_at_or_above(physics, speed) if action == HOLD else target_of(action)


@part
def _give(orders: Orders, index: int, position: float, target: float) -> None:
    orders.starts[index] = position
    orders.targets[index] = target


@part
def _settled_up_to(
    grid: DecisionGrid, rows: Rows, first: int, speed: float, target: float
) -> float:
    """How far from a cell the table has nothing new to say to a train that keeps its speed."""
    ceiling = grid.track.ceiling
    node = _nearest_node(grid, first, speed)
    mode = _mode_of(target, speed)
    cell = first
    while cell < len(ceiling) - 1 and ceiling[cell] == ceiling[first]:
        if _action(grid, rows, cell, node, mode) != mode:
            break
        cell += 1
    return float(grid.track.nodes[cell])


@part
def _to_next_decision(
    physics: Physics,
    grid: DecisionGrid,
    rows: Rows,
    cell: int,
    now: State,
    target: float,
    until: float,
) -> tuple[State, int]:
    """With the table's cell that it comes to. A driver's habits may give the physics other cells."""
    speed_before = now.speed
    now = obeying(physics, now, target, min(grid.track.nodes[cell + 1], until))
    cell = min(cell + 1, len(grid.decisions) - 1)
    if now.speed == speed_before and now.lasted > 0 and target > 0:
        settled = _settled_up_to(grid, rows, cell, now.speed, target)
        now = held_on(physics, now, target, min(settled, until))
        while cell < len(grid.decisions) - 1 and grid.track.nodes[cell + 1] <= now.position + HAIR:
            cell += 1
    return now, cell


@kernel
def follow(
    physics: Physics, grid: DecisionGrid, rows: Rows, start: Start, until: float, orders: Orders
) -> tuple[int, State]:
    """Write orders after the first, which is the one in force. Returns their count and the end.

    An order that the table wants only briefly is taken back, and one that it wants nearly long
    enough is drawn out. The table then decides afresh from wherever that has led.
    """

    targets = orders.targets
    now = when_given = begin(physics, start)
    last = 0
    peak = speed_before = start.speed
    # Up to here the table is not heard, since what it wanted there has been taken back.
    deaf_until = start.position
    cell = cell_of(grid.track.nodes, start.position)
    while now.position < until - HAIR:
        node = _nearest_node(grid, cell, now.speed)
        mode = _mode_of(targets[last], now.speed)
        action = _action(grid, rows, cell, node, mode)
        target = _target_for(physics, action, node * grid.spacing)
        same_target = abs(target - targets[last]) < HAIR
        slowing_to_it = (
            action == HOLD and mode >= COAST and target + 0.01 < now.speed < speed_before
        )
        accelerating = targets[last] == LINE_SPEED and (last > 0 or start.speed == 0)
        if action == mode or same_target or slowing_to_it or now.position < deaf_until:
            pass
        elif last > 0 and now.lasted == 0:
            # The order has made no difference so far, so the new one takes its place.
            _give(orders, last, now.position, target)
            peak = now.speed
        elif action == HOLD and accelerating and peak < target + grid.spacing:
            targets[last] = target if now.powered >= physics.rules.least_power else LINE_SPEED
        elif shortfall(physics, start, orders, last, now) == 0 and last + 1 < len(targets):
            last += 1
            when_given = now
            now = next_order(now, 0.0)
            _give(orders, last, now.position, target)
            peak = now.speed
        elif (
            last > 0
            and shortfall(physics, start, orders, last, now) > _MOST_DRAWN_OUT * now.lasted
            and when_given.position >= deaf_until
        ):
            last -= 1
            deaf_until = now.position - HAIR
            now = when_given
            peak = LINE_SPEED
            cell = cell_of(grid.track.nodes, now.position)
        if last > 0 and abs(targets[last - 1] - targets[last]) < HAIR:
            last -= 1
            now = _served(now)
            peak = LINE_SPEED
        speed_before = now.speed
        now, cell = _to_next_decision(physics, grid, rows, cell, now, targets[last], until)
        peak = max(peak, now.speed)
    return last + 1, now


@part
def _served(now: State) -> State:
    """Back in an order that had lasted long enough."""
    return State(
        now.cell,
        now.position,
        now.speed,
        now.seconds,
        now.energy,
        now.flaw,
        _LONG_ENOUGH,
        0.0,
        _LONG_ENOUGH,
    )


class _RowsTried(NamedTuple):
    """What came of following some rows: the place of its orders, their count, and its seconds."""

    place: int
    orders: int
    seconds: float


@kernel
def bisect_on_time(
    physics: Physics,
    grid: DecisionGrid,
    choices: NDArray[np.int64],
    start: Start,
    target: float,
    goal: Goal,
    room: Floats,
) -> tuple[int, _RowsTried, _RowsTried]:
    """Of some `Rows`, slowest first: the first that is on time, its trial and that of the one before.

    Where one of the two does not exist, the other stands for it. `room` has three places for orders.
    """
    low = 0
    high = len(choices)
    late = _RowsTried(0, 0, 0.0)
    on_time = _RowsTried(1, 0, 0.0)
    while low < high:
        middle = (low + high) // 2
        place = 3 - late.place - on_time.place
        orders = Orders(room[place, 0], room[place, 1])
        _give(orders, 0, start.position, target)
        rows = Rows(choices[middle, 0], choices[middle, 1], choices[middle, 2])
        count, end = follow(physics, grid, rows, start, goal.mark, orders)
        if end.seconds <= goal.seconds:
            high = middle
            on_time = _RowsTried(place, count, end.seconds)
        else:
            low = middle + 1
            late = _RowsTried(place, count, end.seconds)
    return low, late if late.orders else on_time, on_time if on_time.orders else late
