"""Judging a change to a plan without driving all the rest of it again.

A train that comes to a later order at the same speed as before runs on exactly as before. That is
usual, since holding a speed or keeping to a limit wipes out any difference.
"""

from typing import NamedTuple

import numpy as np

from das.model.units import Floats
from das.planning.compiled import kernel, part
from das.planning.driving import Orders, Start, State, begin, cell_of, drive_on, obey
from das.planning.physics import Physics

# m/s. Closer speeds change the arrival by less than a millisecond.
_SAME_SPEED = 1e-5


# The columns of a run's waypoints, which hold its state where each of its orders begins.
_POSITION, _SPEED, _SECONDS, _ENERGY, _FLAW, _CELL = range(6)


class KnownRun(NamedTuple):
    waypoints: Floats
    end: State


def room_for_waypoints(orders: Orders) -> Floats:
    return np.empty((len(orders.starts), 6))


@part
def _next_start(orders: Orders, index: int, mark: float) -> float:
    return float(min(orders.starts[index + 1], mark)) if index + 1 < len(orders.starts) else mark


@kernel
def noted_run(physics: Physics, start: Start, orders: Orders, mark: float, into: Floats) -> State:
    """Drive to the mark, and write the waypoints on the way."""
    now = begin(physics, start)
    for index in range(len(orders.starts)):
        for column, value in enumerate(
            (now.position, now.speed, now.seconds, now.energy, now.flaw, float(now.cell))
        ):
            into[index, column] = value
        until = _next_start(orders, index, mark)
        now = drive_on(physics, start, orders, now, index, until)
        if until >= mark:
            break
    return now


@kernel
def state_before(known: KnownRun, index: int) -> State:
    """Where an order of the known run begins."""
    row = known.waypoints[index]
    return State(
        int(row[_CELL]),
        row[_POSITION],
        row[_SPEED],
        row[_SECONDS],
        row[_ENERGY],
        row[_FLAW],
        0.0,
        0.0,
        0.0,
    )


class Moved(NamedTuple):
    """Some switching points in a row, and two states in the order before the first one."""

    first: int
    last: int
    # Where that order begins, and shortly before it ends.
    before: State
    near: State


@kernel
def about_to_move(
    physics: Physics, orders: Orders, index: int, before: State, reach: float
) -> Moved:
    """Most moves of a switching point leave the run as it is up to `reach` metres before it."""
    nodes = physics.track.nodes
    until = nodes[cell_of(nodes, orders.starts[index] - reach)]
    return Moved(index, index, before, obey(physics, before, orders.targets[index - 1], until))


@kernel
def redriven(
    physics: Physics, start: Start, orders: Orders, mark: float, moved: Moved, known: KnownRun
) -> State:
    """The state at the mark. The switching points after those moved are where they were in `known`."""
    now = moved.near if moved.near.position <= orders.starts[moved.first] else moved.before
    for index in range(moved.first - 1, len(orders.starts)):
        if index > moved.last and abs(now.speed - known.waypoints[index, _SPEED]) < _SAME_SPEED:
            return _as_known_from(index, now, known)
        until = _next_start(orders, index, mark)
        now = drive_on(physics, start, orders, now, index, until)
        if until >= mark:
            break
    return now


@part
def _as_known_from(index: int, now: State, known: KnownRun) -> State:
    waypoints, end = known
    return State(
        end.cell,
        end.position,
        end.speed,
        now.seconds + end.seconds - waypoints[index, _SECONDS],
        now.energy + end.energy - waypoints[index, _ENERGY],
        # Rounding must not leave a flaw in a run that has none.
        now.flaw + (end.flaw - waypoints[index, _FLAW]),
        end.lasted,
        end.powered,
        end.held,
    )
