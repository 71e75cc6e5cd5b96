"""Landing a plan on the second, by moving its switching points."""

from typing import NamedTuple

from das.model.units import Floats
from das.planning.compiled import kernel, part
from das.planning.driving import Orders, Start, State, begin, drive, drive_on
from das.planning.physics import COASTING, Physics
from das.planning.rejoining import KnownRun, Moved, about_to_move, noted_run, redriven, state_before
from das.planning.sweep import CHANGE_COST

# Places tried for one switching point. The secant needs far fewer, unless it has to bisect.
_TRIALS = 14
# Metres: a first move that shows the slope, and one too fine to change the arrival.
_FIRST_MOVE = 10.0
_FINEST_MOVE = 0.1
# Metres. Few landings move a switching point further back.
_USUAL_MOVE = 300.0
# Switching points that may be moved one after another, where one alone falls short.
_MOST_MOVES = 4
# Rounds of the pattern search, and by how much its moves shrink from one to the next.
_SETTLING_ROUNDS = 5
_SHRINKING = 2.5
# A switching point is given up once it would need this many times the room that it has left.
_HOPELESS = 12


class Goal(NamedTuple):
    """Be at `mark` after `seconds`. The rest says how to weigh plans that do not quite agree."""

    mark: float
    seconds: float
    # W/kg, so that a plan gains nothing by being a little late.
    price: float = 0.0
    # Each second further off than `tolerance` costs `miss_cost` J/kg.
    tolerance: float = 0.1
    miss_cost: float = 500.0
    # The share of its kinetic energy at the mark that a plan is credited with.
    speed_credit: float = 0.0
    # J/kg for each second of flaw: by default, more than a second can ever be worth.
    flaw_cost: float = 1e5


@part
def _cost(goal: Goal, end: State, changes: int) -> float:
    miss = end.seconds - goal.seconds
    energy = (
        end.energy + goal.price * max(miss, -goal.tolerance) - goal.speed_credit * end.speed**2 / 2
    )
    penalties = goal.miss_cost * max(abs(miss) - goal.tolerance, 0.0) + goal.flaw_cost * end.flaw
    return energy + penalties + CHANGE_COST * changes


@kernel
def judge(physics: Physics, start: Start, orders: Orders, goal: Goal) -> tuple[float, State]:
    end = drive(physics, start, orders, goal.mark)
    return _cost(goal, end, len(orders.starts)), end


@kernel
def switch_on_time(
    physics: Physics, start: Start, orders: Orders, goal: Goal, places: Floats
) -> None:
    """Move the last switching point to the first of some places that is on time, or else the last."""
    low = 0
    high = len(places) - 1
    while low < high:
        middle = (low + high) // 2
        orders.starts[-1] = places[middle]
        if drive(physics, start, orders, goal.mark).seconds <= goal.seconds:
            high = middle
        else:
            low = middle + 1
    orders.starts[-1] = places[low]


@part
def _room(orders: Orders, index: int, mark: float) -> tuple[float, float]:
    following = orders.starts[index + 1] if index + 1 < len(orders.starts) else mark
    return orders.starts[index - 1], min(following, mark)


@part
def _probe(place: float, wall: float) -> float:
    return place + (wall - place) * min(0.5, _FIRST_MOVE / max(abs(wall - place), 1e-9))


@part
def _near_enough(goal: Goal) -> float:
    return goal.tolerance / 4


@kernel
def _best_place(
    physics: Physics, start: Start, orders: Orders, goal: Goal, index: int, known: KnownRun
) -> tuple[float, State]:
    """Where one switching point lands the plan, or comes nearest without adding a flaw.

    A secant search, kept between the best place so far and the nearest one found to be too far.
    """
    end = known.end
    moved = about_to_move(physics, orders, index, state_before(known, index - 1), _USUAL_MOVE)
    home = best = orders.starts[index]
    low, high = _room(orders, index, goal.mark)
    miss = end.seconds - goal.seconds
    # Lengthening the faster of the two orders usually saves time; if not, the search turns round.
    onward = (orders.targets[index - 1] > orders.targets[index]) == (miss > 0)
    wall = high if onward else low
    turned = False
    trial = _probe(best, wall)
    for _ in range(_TRIALS):
        orders.starts[index] = trial
        tried = redriven(physics, start, orders, goal.mark, moved, known)
        tried_miss = tried.seconds - goal.seconds
        gain = (miss - tried_miss) / miss
        if gain < -1e-6 and best == home and not turned:
            wall = low if onward else high
            turned = True
            trial = _probe(best, wall)
            continue
        aim = best + (trial - best) / max(gain, 1e-9)
        if tried.flaw > end.flaw + 1e-9 or gain < -1e-6 or gain > 2:
            wall = trial
        else:
            wall = best if gain > 1 else wall
            best = trial
            miss = tried_miss
            end = tried
        if abs(miss) < _near_enough(goal) or abs(wall - best) < _FINEST_MOVE:
            break
        share = (aim - best) / (wall - best)
        if share > _HOPELESS and best != home:
            break
        trial = best + (wall - best) * (share if 0.001 < share < 0.9 else 0.5)
    orders.starts[index] = home
    return best, end


@part
def _longest_coast(orders: Orders, mark: float) -> int:
    longest = 0
    most = 0.0
    for index in range(1, len(orders.starts)):
        _, end = _room(orders, index, mark)
        if orders.targets[index] == COASTING and end - orders.starts[index] > most:
            longest = index
            most = end - orders.starts[index]
    return longest


@kernel
def land(
    physics: Physics, start: Start, orders: Orders, goal: Goal, choices: int, room: Floats
) -> tuple[float, State]:
    """Move the switching point that lands the plan most cheaply, and others if it falls short.

    The first `choices` are tried, the one that begins the longest coast, and the last.
    """
    known = KnownRun(room, noted_run(physics, start, orders, goal.mark, room))
    end = known.end
    count = len(orders.starts)
    cost = _cost(goal, end, count)
    longest = _longest_coast(orders, goal.mark)
    for moves in range(_MOST_MOVES):
        if abs(end.seconds - goal.seconds) < _near_enough(goal):
            break
        if moves:
            known = KnownRun(room, noted_run(physics, start, orders, goal.mark, room))
        chosen = 0
        place = 0.0
        chosen_end = end
        # The miss counts in, so that of two moves that are as cheap, the closer one is taken.
        least = cost + 0.01 + abs(end.seconds - goal.seconds)
        for index in range(1, count):
            if orders.starts[index] >= goal.mark:
                break
            if index <= choices or index in (longest, count - 1):
                found, found_end = _best_place(physics, start, orders, goal, index, known)
                found_cost = _cost(goal, found_end, count) + abs(found_end.seconds - goal.seconds)
                if found != orders.starts[index] and found_cost < least:
                    chosen = index
                    place = found
                    chosen_end = found_end
                    least = found_cost
        if chosen == 0:
            break
        orders.starts[chosen] = place
        end = chosen_end
        cost = _cost(goal, end, count)
    return cost, end


@kernel
def settle(
    physics: Physics, start: Start, orders: Orders, goal: Goal, reach: float, room: Floats
) -> None:
    """Nudge switching points, alone and in pairs, while that saves energy at the goal's price.

    A pattern search with ever finer moves. A spring holds the time near the goal meanwhile.
    """
    count = len(orders.starts)
    # Being 5 % off time pulls as hard as the price itself.
    spring = (abs(goal.price) + 0.1) * 20 / goal.seconds
    for _ in range(_SETTLING_ROUNDS):
        known = KnownRun(room, noted_run(physics, start, orders, goal.mark, room))
        least = _sprung(goal, known.end, spring)
        before = begin(physics, start)
        for index in range(1, count):
            near = about_to_move(physics, orders, index, before, 2 * reach).near
            for last in range(index, min(index + 2, count)):
                moved = Moved(index, last, before, near)
                for distance in (reach, -reach):
                    while _can_slide(orders, index, last, distance, goal.mark):
                        _slide(orders, index, last, distance)
                        end = redriven(physics, start, orders, goal.mark, moved, known)
                        cost = _sprung(goal, end, spring)
                        if cost >= least - 1e-3:
                            _slide(orders, index, last, -distance)
                            break
                        least = cost
            before = near if near.position <= orders.starts[index] else before
            before = drive_on(physics, start, orders, before, index - 1, orders.starts[index])
        reach /= _SHRINKING


@part
def _can_slide(orders: Orders, first: int, last: int, distance: float, mark: float) -> bool:
    low, _ = _room(orders, first, mark)
    _, high = _room(orders, last, mark)
    return bool(low <= orders.starts[first] + distance and orders.starts[last] + distance <= high)


@part
def _slide(orders: Orders, first: int, last: int, distance: float) -> None:
    for index in range(first, last + 1):
        orders.starts[index] += distance


@part
def _sprung(goal: Goal, end: State, spring: float) -> float:
    miss = end.seconds - goal.seconds
    energy = end.energy - goal.speed_credit * end.speed**2 / 2
    return energy + goal.price * miss + spring * miss * miss / 2 + goal.flaw_cost * end.flaw
