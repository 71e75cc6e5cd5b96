"""Carrying out orders: a plan is a list of them, each a position and a target from there on."""

import math
from typing import NamedTuple

from das.model.units import Floats
from das.planning.compiled import kernel, part
from das.planning.physics import (
    BRAKE,
    COAST,
    COASTING,
    HOLD,
    LINE_SPEED,
    POWER,
    REGEN,
    REGENERATING,
    STALL,
    TOUCH,
    Move,
    Physics,
    Track,
    acceleration,
    cell_resistance,
    electric_part,
    energy_of,
    kinetic_ceiling,
    mode_for,
    most_electric,
    most_traction,
    move,
    resistance,
    running_resistance,
    speed_of,
    wheel_force,
)

# Positions this close are the same.
HAIR = 1e-6
# The midpoint rule stays within 0.001 m/s over a step of this many seconds.
_STEP_SECONDS = 3.0
# Coasting changes the speed so slowly that it does so over this many.
_COASTING_STEP_SECONDS = 10.0
# Power for less than this is part of holding a speed, not a phase of its own.
_BLIP = 1.0
# A metre that the train cannot climb spoils a plan as much as this many seconds of short advice.
_STALL_FLAW = 100.0


class Orders(NamedTuple):
    """The first order is the one in force where the plan begins, and may end at once."""

    starts: Floats
    targets: Floats


class Start(NamedTuple):
    """Where a plan begins. The order in force must last `owed` more seconds."""

    position: float
    speed: float = 0.0
    owed: float = 0.0


class State(NamedTuple):
    """How far a train has got with its orders. Seconds and energy count from the start."""

    cell: int
    position: float
    speed: float
    seconds: float
    energy: float
    # Seconds by which orders fell short of their least durations, or could not be obeyed.
    flaw: float
    # Of the order in force: seconds since it made a difference, in full power, and at its speed.
    lasted: float
    powered: float
    held: float


@part
def cell_of(nodes: Floats, position: float) -> int:
    cell = 0
    last = len(nodes) - 2
    while cell < last:
        middle = (cell + last + 1) // 2
        if nodes[middle] <= position + HAIR:
            cell = middle
        else:
            last = middle - 1
    return cell


@part
def begin(physics: Physics, start: Start) -> State:
    cell = cell_of(physics.track.nodes, start.position)
    return State(cell, start.position, start.speed, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@part
def _step_length(target: float, speed: float) -> float:
    return 1 + speed * (_COASTING_STEP_SECONDS if target == COASTING else _STEP_SECONDS)


@part
def step(physics: Physics, now: State, target: float, until: float) -> tuple[State, Move]:
    cell_end = physics.track.nodes[now.cell + 1]
    length = min(min(until, cell_end) - now.position, _step_length(target, now.speed))
    done = move(physics, now.cell, now.position, now.speed, target, max(length, HAIR))
    position = now.position + done.length
    onward = position >= cell_end - HAIR and now.cell < len(physics.track.ceiling) - 1
    holding = done.mode == HOLD and abs(done.speed - target) < 0.01
    # Braking for a limit, or down a hill, is what the driver would do under any order.
    differs = done.force > 0 or holding if target > 0 else done.mode in (COAST, REGEN)
    still_holding = holding or (now.held > 0 and done.mode != BRAKE)
    after = State(
        cell=now.cell + 1 if onward else now.cell,
        position=position,
        speed=done.speed,
        seconds=now.seconds + done.seconds,
        energy=now.energy + energy_of(physics.forces, done),
        flaw=now.flaw + _flaw_of(done),
        lasted=now.lasted + done.seconds if differs or now.lasted > 0 else now.lasted,
        powered=now.powered + done.seconds if done.mode == POWER else now.powered,
        held=now.held + done.seconds if still_holding else now.held,
    )
    return after, done


@part
def _flaw_of(done: Move) -> float:
    if done.mode == STALL:
        return _STALL_FLAW * done.length
    return done.seconds if done.crawling else 0.0


@part
def order_end(physics: Physics, orders: Orders, index: int) -> float:
    if index + 1 < len(orders.starts):
        return float(orders.starts[index + 1])
    return float(physics.track.nodes[-1])


@kernel
def obey(physics: Physics, now: State, target: float, until: float) -> State:
    return obeying(physics, now, target, until)


@part
def obeying(physics: Physics, now: State, target: float, until: float) -> State:
    """Most of a run is in one mode for cell after cell, which needs few of a step's checks."""
    while now.position < until - HAIR:
        now, done = step(physics, now, target, until)
        if now.lasted > 0 and done.mode == HOLD and target > 0:
            now = held_on(physics, now, target, until)
        elif done.mode == COAST and target == COASTING:
            now = _run_on(physics, now, COASTING, until)
        elif now.lasted > 0 and done.mode == POWER and target > 0:
            now = _run_on(physics, now, target, until)
    return now


@part
def _is_whole_cell(track: Track, cell: int, until: float) -> bool:
    """Whether a cell ends by a position, and is not the last."""
    return cell < len(track.ceiling) - 1 and track.nodes[cell + 1] <= until


@part
def held_on(physics: Physics, now: State, target: float, until: float) -> State:
    """Through the cells in which `step` would go on holding this speed."""
    track = physics.track
    speed = now.speed
    cell = now.cell
    position = now.position
    energy = now.energy
    supply = track.supply[cell]
    traction = wheel_force(physics, cell, POWER, speed, 0.0)
    braking = wheel_force(physics, cell, BRAKE, speed, 0.0)
    electric = most_electric(physics, cell, speed)
    while _is_whole_cell(track, cell, until):
        kinetic_gap = min(track.ceiling[cell], target * target / 2) - speed * speed / 2
        force = resistance(physics, cell, speed)
        is_steady = track.ceiling_rise[cell] == 0 and track.supply[cell] == supply
        if not (is_steady and abs(kinetic_gap) <= TOUCH and braking <= force <= traction):
            break
        length = track.nodes[cell + 1] - position
        done = Move(length, speed, 0.0, force, min(max(-force, 0.0), electric), HOLD, False)
        energy += energy_of(physics.forces, done)
        cell += 1
        position = track.nodes[cell]
    seconds = (position - now.position) / speed
    held = now.held + seconds if now.held > 0 else 0.0
    return State(
        cell,
        position,
        speed,
        now.seconds + seconds,
        energy,
        now.flaw,
        now.lasted + seconds,
        now.powered,
        held,
    )


@part
def _run_on(physics: Physics, now: State, target: float, until: float) -> State:
    """Through the cells in which `step` would coast or take full power, and meet no bound."""
    track = physics.track
    mode = mode_for(target)
    floor = physics.rules.least_speed**2 / 2
    wanted = target * target / 2 if mode == POWER else math.inf
    speed = now.speed
    kinetic = speed * speed / 2
    cell = now.cell
    position = now.position
    seconds = work = 0.0
    while _is_whole_cell(track, cell, until):
        length = track.nodes[cell + 1] - position
        middle = speed_of(kinetic + acceleration(physics, cell, mode, speed) * length / 2)
        pace = acceleration(physics, cell, mode, middle)
        reached = kinetic + pace * length
        ceiling = min(
            track.ceiling[cell], kinetic_ceiling(track, cell, track.nodes[cell + 1]), wanted
        )
        is_clear = floor < min(kinetic, reached) and max(kinetic, reached) < ceiling - TOUCH
        if not is_clear or length > _step_length(target, speed) or track.supply[cell] == 0:
            break
        if mode == POWER:
            work += (pace + resistance(physics, cell, speed_of((kinetic + reached) / 2))) * length
        before = speed
        kinetic = reached
        speed = speed_of(kinetic)
        seconds += 2 * length / (before + speed)
        cell += 1
        position = track.nodes[cell]
    return State(
        cell=cell,
        position=position,
        speed=speed,
        seconds=now.seconds + seconds,
        energy=now.energy + work * physics.forces.draw,
        flaw=now.flaw,
        lasted=now.lasted + seconds,
        powered=now.powered + seconds if mode == POWER else now.powered,
        held=now.held + seconds if now.held > 0 else 0.0,
    )


@part
def shortfall(physics: Physics, start: Start, orders: Orders, index: int, now: State) -> float:
    """How much longer the order in force has to last."""
    rules = physics.rules
    target = orders.targets[index]
    if index == 0 and start.speed > 0:
        return max(start.owed - now.seconds, 0.0)
    if target <= 0:
        least = rules.least_coast if target == COASTING else rules.least_regen
        return max(least - now.lasted, 0.0)
    missing = rules.least_cruise - now.lasted if index > 0 else 0.0
    if now.powered > _BLIP:
        missing = max(missing, rules.least_power - now.powered)
    if now.held > 0:
        missing = max(missing, rules.least_hold - now.held)
        if index > 0 and orders.targets[index - 1] > 0:
            # A change from one speed to another is only worth making if the new one is kept a while.
            missing = max(missing, rules.least_cruise - now.held)
    return max(missing, 0.0)


@part
def next_order(now: State, flaw: float) -> State:
    return State(
        now.cell, now.position, now.speed, now.seconds, now.energy, now.flaw + flaw, 0.0, 0.0, 0.0
    )


@kernel
def drive_on(
    physics: Physics, start: Start, orders: Orders, now: State, first: int, until: float
) -> State:
    """Carry out the orders from the beginning of number `first` up to a position."""
    count = len(orders.starts)
    for index in range(first, count):
        end = order_end(physics, orders, index)
        now = obey(physics, now, orders.targets[index], min(end, until))
        if end > until + HAIR:
            break
        # Nothing follows the last order, so the stop may cut it short if it is in force already.
        excused = count == 1 and start.speed > 0
        now = next_order(now, 0.0 if excused else shortfall(physics, start, orders, index, now))
        if end >= until:
            break
    return now


@kernel
def drive(physics: Physics, start: Start, orders: Orders, until: float) -> State:
    return drive_on(physics, start, orders, begin(physics, start), 0, until)


@kernel
def advance(
    physics: Physics, position: float, speed: float, target: float, seconds: float
) -> State:
    """Obey one target for a time, or until the stop."""
    now = begin(physics, Start(position, speed, 0.0))
    stop = physics.track.nodes[-1]
    while now.seconds < seconds - 1e-4 and now.position < stop - HAIR:
        left = seconds - now.seconds
        after, done = step(
            physics, now, target, min(now.position + (now.speed + left) * left, stop)
        )
        if done.seconds > left:
            pace = (done.speed - now.speed) / done.seconds
            after, _ = step(
                physics, now, target, now.position + (now.speed + pace * left / 2) * left
            )
        now = after
    return now


@kernel
def push(
    physics: Physics, position: float, speed: float, force: float, seconds: float
) -> tuple[float, float, float]:
    """Metres run, speed reached and J/kg used under a given force at the wheel, as from a lever.

    Nothing keeps the train under its ceiling. It does not roll back.
    """
    cell = cell_of(physics.track.nodes, position)
    reached = max(speed + (force - resistance(physics, cell, speed)) * seconds, 0.0)
    length = (speed + reached) / 2 * seconds
    electric = electric_part(physics, cell, force, speed)
    done = Move(length, reached, seconds, force, electric, HOLD, False)
    return length, reached, energy_of(physics.forces, done)


@kernel
def forces_at(physics: Physics, position: float, speed: float) -> tuple[float, float, float, float]:
    """Full traction, full electric braking and running resistance by the profile, and the line's."""
    forces = physics.forces
    cell = cell_of(physics.track.nodes, position)
    return (
        most_traction(physics, cell, speed),
        most_electric(physics, cell, speed),
        running_resistance(forces, speed),
        cell_resistance(physics.track, cell, speed),
    )


@kernel
def record(physics: Physics, start: Start, orders: Orders, rows: Floats) -> int:
    """Drive, with a row for each step as `Trace` reads it. Returns how many rows that takes."""
    now = begin(physics, start)
    count = 0
    for index in range(len(orders.starts)):
        until = order_end(physics, orders, index)
        while now.position < until - HAIR:
            now, done = step(physics, now, orders.targets[index], until)
            if count < len(rows):
                at_end = (now.position, now.speed, now.seconds, now.energy)
                during = (done.force, done.electric, float(done.mode), float(index))
                for column, value in enumerate(at_end + during):
                    rows[count, column] = value
            count += 1
    return count


@part
def step_at_or_above(physics: Physics, speed: float) -> float:
    rules = physics.rules
    return max(math.ceil(speed / rules.speed_step - 1e-4) * rules.speed_step, rules.least_speed)


@part
def target_of(mode: int) -> float:
    if mode == COAST:
        return COASTING
    return REGENERATING if mode == REGEN else LINE_SPEED
