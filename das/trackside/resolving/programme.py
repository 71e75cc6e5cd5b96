"""Routes, order and passing times as a mixed-integer programme, for HiGHS."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from das.model.network import Service
from das.model.units import KWH, Floats
from das.trackside.resolving.route_options import Meeting, RouteOption, TimeBudget
from das.trackside.signalling.train_paths import start_of

# kWh that a second of delay at priority 1 outweighs: more than any train can spend on one.
DELAY_COST = 200.0
# Slower than the least speed, a train has to stand at a signal.
_STANDING_COST = 20 * DELAY_COST
# All else being equal, leave on time and keep to the usual route.
_HOLD_COST = 1e-4
_DIVERSION_COST = 0.01
# A stop is added only where it saves delay, which is all that some searches weigh.
_HALT_COST = 2 * DELAY_COST


class PassingTimes(NamedTuple):
    # For each train's chosen option, the times at its points.
    times: dict[RouteOption, Floats]
    # The least weighted delay that the solver could not rule out.
    bound: float
    proven: bool


class _Variable(NamedTuple):
    low: float
    high: float
    cost: float
    whole: bool


class _Switch(NamedTuple):
    """A variable that is 0 or 1, and one of those values."""

    column: int
    on: bool


class _Programme:
    def __init__(self) -> None:
        self.columns: list[_Variable] = []
        self._entries: list[tuple[int, int, float]] = []
        self._sides: list[tuple[float, float]] = []

    def column(self, low: float, high: float, cost: float = 0.0, whole: bool = False) -> int:
        self.columns.append(_Variable(low, high, cost, whole))
        return len(self.columns) - 1

    def row(self, terms: Sequence[tuple[int, float]], low: float, high: float = math.inf) -> None:
        self._entries += [(len(self._sides), column, factor) for column, factor in terms]
        self._sides.append((low, high))

    def solved(self, seconds: float, gap: float) -> Any:
        lows, highs, costs, whole = np.array(self.columns).T
        rows, columns, factors = np.array(self._entries).T
        # The HiGHS of scipy before 1.15 takes no wider indices.
        places = rows.astype(np.int32), columns.astype(np.int32)
        matrix = coo_array((factors, places), shape=(len(self._sides), len(costs)))
        return milp(
            costs,
            integrality=whole,
            bounds=Bounds(lows, highs),
            constraints=LinearConstraint(matrix, *np.array(self._sides).T),
            options={"time_limit": max(seconds, 0.05), "mip_rel_gap": gap},
        )


class _Timetabling:
    """Builds the programme. Its times count from `origin`, which keeps them small."""

    def __init__(self, origin: float, latest: float, with_energy: bool) -> None:
        self.programme = _Programme()
        self._origin = origin
        self._latest = latest - origin
        self._with_energy = with_energy
        # The columns of each option's times, and of whether it is taken where there is a choice.
        self._times: dict[RouteOption, list[int]] = {}
        self._taken: dict[RouteOption, int] = {}

    def add_train(self, option: RouteOption, optional: bool) -> None:
        programme = self.programme
        service = option.service
        outset = start_of(service, option.pattern)
        ready = outset.time - self._origin
        times = [programme.column(ready, ready if outset.speed else self._latest, _HOLD_COST)]
        for point, stretch in zip(option.points[1:], option.stretches, strict=True):
            before = times[-1]
            if stretch is None:
                leaves = max(service.earliest(point.leg) - self._origin, ready)
                times.append(programme.column(leaves, self._latest, _HOLD_COST))
                programme.row([(times[-1], 1), (before, -1)], service.least_dwell(point.leg))
                continue
            times.append(programme.column(ready, self._latest))
            slower = [(column, -1) for column in self._slower(service, stretch)]
            programme.row([(times[-1], 1), (before, -1), *slower], stretch.least, stretch.least)
            call = point.leg + 1
            if point.position == option.pattern.marks[call] and call != service.halt:
                # An option that is not taken must cost nothing, so only delay beyond its own counts.
                alone = option.alone.time_at(point) if optional else -math.inf
                due = max(service.calls[call].arrive, alone)
                delay = programme.column(0, math.inf, DELAY_COST * service.priority)
                programme.row([(delay, 1), (times[-1], -1)], self._origin - due)
        self._times[option] = times

    def _slower(self, service: Service, stretch: TimeBudget) -> list[int]:
        """Columns for the seconds that a train takes over its least time."""
        pieces = [(float(stretch.seconds.sum()), 0.0)]
        if self._with_energy:
            pieces = list(zip(stretch.seconds.tolist(), stretch.savings.tolist(), strict=True))
        add = self.programme.column
        columns = [add(0, seconds, -saving) for seconds, saving in pieces if seconds > 0]
        if service.present or service.standing:
            columns.append(add(0, math.inf, _STANDING_COST))
        return columns

    def add_frozen(self, option: RouteOption, times: Floats) -> None:
        fixed = (times - self._origin).tolist()
        self._times[option] = [self.programme.column(time, time) for time in fixed]

    def choose_one(self, options: Sequence[RouteOption]) -> None:
        for number, option in enumerate(options):
            energy = option.alone.energy / KWH if self._with_energy else 0.0
            cost = energy + DELAY_COST * option.alone.weighted_delay + _DIVERSION_COST * number
            if option.service.halt is not None:
                cost += _HALT_COST
            self._taken[option] = self.programme.column(0, 1, cost, whole=True)
        self.programme.row([(self._taken[option], 1) for option in options], 1, 1)

    def keep_apart(self, meeting: Meeting, *unless: _Switch) -> None:
        """`one` goes first, unless a switch has its value or one of the options is not taken."""
        optional = [each for each in (meeting.one, meeting.other) if each in self._taken]
        switches = [*unless, *(_Switch(self._taken[each], on=False) for each in optional)]
        columns = self.programme.columns
        for ours, theirs, gap in meeting.gaps():
            first = self._times[meeting.one][ours]
            second = self._times[meeting.other][theirs]
            # The most by which the row could be broken, which a switch has to make up.
            most = columns[first].high - columns[second].low + gap
            if most > 0:
                terms = [(column, most if on else -most) for column, on in switches]
                off = sum(not switch.on for switch in switches)
                self.programme.row([(second, 1), (first, -1), *terms], gap - most * off)

    def choose_order(self, meeting: Meeting) -> None:
        possible = [each for each in (meeting, meeting.turned()) if each.possible]
        if len(possible) == 2:
            other_first = self.programme.column(0, 1, whole=True)
            self.keep_apart(meeting, _Switch(other_first, on=True))
            self.keep_apart(meeting.turned(), _Switch(other_first, on=False))
        elif possible:
            self.keep_apart(possible[0])

    def solution(self, movable: Collection[RouteOption], seconds: float) -> PassingTimes | None:
        # Energy is a small part of the cost, and would be lost in a wider gap.
        found = self.programme.solved(seconds, gap=1e-4 if self._with_energy else 1e-3)
        if found.x is None:
            return None
        chosen = {
            option: found.x[self._times[option]] + self._origin
            for option in movable
            if option not in self._taken or found.x[self._taken[option]] > 0.5
        }
        columns = self.programme.columns
        searched = found.mip_dual_bound is not None and any(each.whole for each in columns)
        bound = found.mip_dual_bound if searched else found.fun
        # The slight cost of holding is counted from the origin, and is no delay.
        holding = _HOLD_COST * self._latest * sum(each.cost == _HOLD_COST for each in columns)
        return PassingTimes(chosen, max(bound - holding, 0) / DELAY_COST, found.status == 0)


def solve(
    movable: Collection[RouteOption],
    frozen: Mapping[RouteOption, Floats],
    ordered: Sequence[Meeting],
    unordered: Sequence[Meeting],
    latest: float,
    seconds: float,
    with_energy: bool = True,
) -> PassingTimes | None:
    """In the `ordered` meetings `one` goes first. No train runs after `latest`."""
    origin = min(start_of(option.service, option.pattern).time for option in movable)
    timetabling = _Timetabling(origin, latest, with_energy)
    choices: dict[str, list[RouteOption]] = defaultdict(list)
    for option in movable:
        choices[option.service.name].append(option)
    for option in movable:
        timetabling.add_train(option, optional=len(choices[option.service.name]) > 1)
    for option, times in frozen.items():
        timetabling.add_frozen(option, times)
    for options in choices.values():
        if len(options) > 1:
            timetabling.choose_one(options)
    for meeting in ordered:
        timetabling.keep_apart(meeting)
    for meeting in unordered:
        timetabling.choose_order(meeting)
    return timetabling.solution(movable, seconds)
