"""The backward sweep that decides, for every price of time, what to do in every state.

Least energy for a running time is least `energy + price × time` for the right price, and the best
action then depends on position, speed and present mode alone. The motion is the same for every
price, so the innermost loop runs over prices and vectorises.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from das.model.units import Floats
from das.planning.compiled import kernel, part
from das.planning.driving import HAIR, step_at_or_above
from das.planning.physics import (
    COAST,
    COASTING,
    HOLD,
    LINE_SPEED,
    POWER,
    REGEN,
    REGENERATING,
    STALL,
    Physics,
    Track,
    energy_of,
    move,
    speed_of,
)

Singles = NDArray[np.float32]
Decisions = NDArray[np.uint8]

# W/kg. Below zero time is a nuisance: those rows use up slack where it saves nothing.
PRICES = np.concatenate(
    [
        [-0.5, -0.02],
        np.geomspace(0.01, 0.3, 10, endpoint=False),
        np.geomspace(0.3, 20, 30, endpoint=False),
        np.geomspace(20, 150, 6),
    ]
)
ROWS = len(PRICES)
# J/kg that a change of advice has to save. It keeps the advice calm.
CHANGE_COST = 0.3
# Braking is meant to end at a limit or the stop. Letting go sooner only patches up the coarseness
# of the cells, which landing does better.
_RELEASE_COST = 0.5
# J/kg for coasting or braking under the least speed: more than any whole run costs.
_FORBIDDEN = 1e7
# J/kg for each metre stalled: far above any honest cost, yet gentle enough to interpolate.
_STALL_COST = 100.0
# Nodes up to the top speed. The time for a sweep grows with them, and the plans gain no more.
_SPEEDS_WANTED = 170
_MODES = 4
# Cells that differ by less are the same but for rounding. In m, m/s² and 1/m.
_SAME_LENGTH = 1e-4
_SAME_SLOPE = 1e-7
_SAME_TUNNEL = 1e-10


class Outcome(NamedTuple):
    """One action over one cell: its cost, and the two speed nodes that it ends between."""

    energy: np.float32
    seconds: np.float32
    below: int
    share: np.float32


class _Outcomes(NamedTuple):
    """Of each action from each speed node, over the cell in hand."""

    energy: Singles
    seconds: Singles
    below: NDArray[np.uint32]
    share: Singles


class _Work(NamedTuple):
    # Of two cells, in turn.
    values: Singles
    outcomes: _Outcomes
    # For each price, what is taken off all values of a cell.
    offsets: Singles
    # For each cell, the row that every row hands over to there, or −1.
    handed_to: NDArray[np.int64]
    # The one row whose values are kept, for as many cells as there is room for.
    row: int
    kept: Floats


def speed_spacing(physics: Physics) -> float:
    """The distance between speed nodes. Every speed step is a node."""
    step = physics.rules.speed_step
    top = math.sqrt(2 * physics.track.ceiling.max())
    return step / max(round(step * _SPEEDS_WANTED / top), 1)


def table_shape(physics: Physics) -> tuple[int, int, int]:
    top = math.sqrt(2 * physics.track.ceiling.max())
    return len(physics.track.ceiling), round(top / speed_spacing(physics)) + 3, ROWS


def sweep(physics: Physics) -> Decisions:
    """Decisions by cell, speed node and price: two bits for the action in each present mode."""
    decisions = np.zeros(table_shape(physics), np.uint8)
    _sweep_cells(physics, range(len(decisions)), _work_for(physics), decisions)
    return decisions


def costs_to_go(physics: Physics, row: int) -> Floats:
    """The least `energy + price × time` of one row, from each cell and speed node to the stop."""
    decisions = np.zeros(table_shape(physics), np.uint8)
    work = _work_for(physics)._replace(row=row, kept=np.zeros(decisions.shape[:2]))
    _sweep_cells(physics, range(len(decisions)), work, decisions)
    return work.kept


@dataclass
class Resweeper:
    """Tables in which one given row is followed from some cells on, as after timing windows.

    Only the cells from the train's, `first`, up to the last such handover are swept each time.
    """

    physics: Physics
    plain: Decisions
    first: int
    handovers: Sequence[int]

    @cached_property
    def _values_at_last(self) -> Singles:
        work = _work_for(self.physics)
        beyond = range(max(self.handovers), len(self.plain))
        _sweep_cells(self.physics, beyond, work, np.empty_like(self.plain))
        return np.asarray(work.values[beyond.start % 2])

    def decisions_with(self, rows: Sequence[int]) -> Decisions:
        last = max(self.handovers)
        work = _work_for(self.physics)
        work.handed_to[list(self.handovers)] = rows
        work.values[last % 2] = self._values_at_last[..., [work.handed_to[last]]]
        decisions = self.plain.copy()
        _sweep_cells(self.physics, range(self.first, last), work, decisions)
        return decisions


def _work_for(physics: Physics) -> _Work:
    cells, speeds, _ = table_shape(physics)
    energy, seconds, share = np.zeros((3, speeds, _MODES), np.float32)
    return _Work(
        values=np.zeros((2, speeds, _MODES, ROWS), np.float32),
        outcomes=_Outcomes(energy, seconds, np.zeros((speeds, _MODES), np.uint32), share),
        offsets=np.zeros(ROWS, np.float32),
        handed_to=np.full(cells, -1, np.int64),
        row=0,
        kept=np.zeros((0, speeds)),
    )


def _sweep_cells(physics: Physics, cells: range, work: _Work, decisions: Decisions) -> None:
    prices = PRICES.astype(np.float32)
    _sweep(physics, speed_spacing(physics), prices, cells.start, cells.stop, work, decisions)


@part
def top_node(ceiling_speed: float, spacing: float) -> int:
    """The node that stands for the ceiling: the last, and at an uneven distance from the rest."""
    return max(math.ceil(ceiling_speed / spacing - 0.01), 1)


@part
def _try(
    physics: Physics, cell: int, speed: float, target: float, spacing: float, next_ceiling: float
) -> Outcome:
    position = physics.track.nodes[cell]
    end = physics.track.nodes[cell + 1]
    energy = seconds = 0.0
    while position < end - HAIR:
        done = move(physics, cell, position, speed, target, end - position)
        energy += energy_of(physics.forces, done)
        if done.crawling:
            energy += _FORBIDDEN
        if done.mode == STALL:
            energy += _STALL_COST * done.length
        position = position + done.length
        speed = done.speed
        seconds = seconds + done.seconds
    top = top_node(next_ceiling, spacing)
    below = min(int(speed / spacing + 1e-6), top - 1)
    low = below * spacing
    high = next_ceiling if below + 1 == top else (below + 1) * spacing
    # Values are nearly linear in kinetic energy.
    share = min((speed * speed - low * low) / max(high * high - low * low, 1e-9), 1.0)
    return Outcome(np.float32(energy), np.float32(seconds), below, np.float32(share))


@kernel
def _try_all(
    physics: Physics, cell: int, spacing: float, next_ceiling: float, into: _Outcomes
) -> None:
    ceiling = speed_of(physics.track.ceiling[cell])
    top = top_node(ceiling, spacing)
    for node in range(top + 1):
        speed = ceiling if node == top else node * spacing
        targets = (LINE_SPEED, step_at_or_above(physics, speed), COASTING, REGENERATING)
        for action in range(_MODES):
            outcome = _try(physics, cell, speed, targets[action], spacing, next_ceiling)
            into.energy[node, action] = outcome.energy
            into.seconds[node, action] = outcome.seconds
            into.below[node, action] = outcome.below
            into.share[node, action] = outcome.share


@part
def _moves_alike(track: Track, cell: int, other: int) -> bool:
    """On a steady gradient, cell after cell is the same, and so is every action's outcome."""
    lengths = track.nodes[cell + 1] - track.nodes[cell], track.nodes[other + 1] - track.nodes[other]
    return bool(
        other + 1 < len(track.ceiling)
        and abs(lengths[0] - lengths[1]) < _SAME_LENGTH
        and abs(track.slope[cell] - track.slope[other]) < _SAME_SLOPE
        and abs(track.tunnel[cell] - track.tunnel[other]) < _SAME_TUNNEL
        and track.supply[cell] == track.supply[other]
        and track.ceiling_rise[cell] == track.ceiling_rise[other] == 0
        and track.ceiling[cell] == track.ceiling[other]
        and track.ceiling[cell + 1] == track.ceiling[other + 1]
    )


@part
def _ahead(outcome: Outcome, later: Singles, action: int, row: int, prices: Singles) -> np.float32:
    """What an action costs at one price, from here to the stop."""
    low: np.float32 = later[outcome.below, action, row]
    high: np.float32 = later[outcome.below + 1, action, row]
    price: np.float32 = prices[row]
    return outcome.energy + price * outcome.seconds + low + outcome.share * (high - low)


@part
def _outcome(outcomes: _Outcomes, node: int, action: int) -> Outcome:
    return Outcome(
        outcomes.energy[node, action],
        outcomes.seconds[node, action],
        outcomes.below[node, action],
        outcomes.share[node, action],
    )


@part
def _choose(
    work: _Work, cell: int, node: int, prices: Singles, release: np.float32, decisions: Decisions
) -> None:
    """Stay in the present mode unless another is better by the cost of a change."""
    change = np.float32(CHANGE_COST)
    values = work.values[cell % 2, node]
    later = work.values[1 - cell % 2]
    by_power = _outcome(work.outcomes, node, POWER)
    by_hold = _outcome(work.outcomes, node, HOLD)
    by_coast = _outcome(work.outcomes, node, COAST)
    by_regen = _outcome(work.outcomes, node, REGEN)
    for row in range(ROWS):
        power = _ahead(by_power, later, POWER, row, prices) - work.offsets[row]
        hold = _ahead(by_hold, later, HOLD, row, prices) - work.offsets[row]
        coast = _ahead(by_coast, later, COAST, row, prices) - work.offsets[row]
        regen = _ahead(by_regen, later, REGEN, row, prices) - work.offsets[row]
        # Reaching the speed and holding it are one advice.
        drive, driving = (hold, HOLD) if hold < power else (power, POWER)
        off, idling = (regen, REGEN) if regen < coast else (coast, COAST)
        best, action = (off + change, idling) if off < drive else (drive + change, driving)
        values[POWER, row] = drive if drive <= best else best
        values[HOLD, row] = hold if hold <= best else best
        values[COAST, row] = coast if coast <= best else best
        values[REGEN, row] = regen if regen <= best + release else best + release
        decisions[cell, node, row] = (
            (driving if drive <= best else action)
            | (HOLD if hold <= best else action) << 2 * HOLD
            | (COAST if coast <= best else action) << 2 * COAST
            | (REGEN if regen <= best + release else action) << 2 * REGEN
        )


@part
def _hand_over(values: Singles, top: int, to_row: int) -> None:
    for node in range(top + 1):
        for mode in range(_MODES):
            handed_over = values[node, mode, to_row]
            for row in range(ROWS):
                values[node, mode, row] = handed_over


@kernel
def _sweep(
    physics: Physics,
    spacing: float,
    prices: Singles,
    first: int,
    end: int,
    work: _Work,
    decisions: Decisions,
) -> None:
    """Backwards from the cell before `end`. The values of `end` are in `work`, and zero at the stop."""
    next_ceiling = speed_of(physics.track.ceiling[end]) if end < len(decisions) else 0.0
    offset = 0.0
    # The last cell is like no other.
    tried = len(decisions) - 1
    for cell in range(end - 1, first - 1, -1):
        here = work.values[cell % 2]
        ceiling = speed_of(physics.track.ceiling[cell])
        top = top_node(ceiling, spacing)
        if not _moves_alike(physics.track, cell, tried):
            _try_all(physics, cell, spacing, next_ceiling, work.outcomes)
            tried = cell
        # Only differences matter, and single precision keeps them only while values stay small.
        for row in range(ROWS):
            work.offsets[row] = work.values[
                1 - cell % 2, top_node(next_ceiling, spacing), POWER, row
            ]
        offset += work.offsets[work.row]
        for node in range(top + 1):
            _choose(
                work, cell, node, prices, np.float32(0 if node == top else _RELEASE_COST), decisions
            )
        for node in range(top + 1 if len(work.kept) else 0):
            own = here[node, :, work.row]
            work.kept[cell, node] = offset + min(own[POWER], own[COAST], own[REGEN])
        if work.handed_to[cell] >= 0:
            _hand_over(here, top, work.handed_to[cell])
        next_ceiling = ceiling
