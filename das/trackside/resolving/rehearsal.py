"""Turning the programme's times into runs that real trains can drive.

The programme knows nothing of speed, so a train may clear a section later than it promised. The
handover then moves, and the train behind is planned again.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from das.model.trip import Window
from das.model.units import KWH, Floats
from das.trackside.resolving.handovers import Handover
from das.trackside.resolving.programme import DELAY_COST
from das.trackside.resolving.route_options import RouteOption
from das.trackside.resolving.through_windows import GRACE, Care, LegTask, driven_to
from das.trackside.signalling.blocks import Point
from das.trackside.signalling.train_paths import TrainPath

Paths = dict[RouteOption, TrainPath]

# Times that all trains are planned anew.
_ROUNDS = 10


def cost_of(paths: Iterable[TrainPath]) -> float:
    return sum(DELAY_COST * path.weighted_delay + path.energy / KWH for path in paths)


class Rehearsal:
    """The paths of all trains under the present times of the handovers. At first they are flat out."""

    def __init__(self, times: Mapping[RouteOption, Floats], handovers: Sequence[Handover]) -> None:
        self.handovers = handovers
        self._times = times
        self.paths: Paths = {option: _flat_out(option, times[option]) for option in times}
        self.leaving: dict[RouteOption, list[Handover]] = {option: [] for option in times}
        self.entering: dict[RouteOption, list[Handover]] = {option: [] for option in times}
        # Seconds by which each train has put off its handovers.
        self.slips: Counter[RouteOption] = Counter()
        self.is_settled = False
        for handover in handovers:
            first = handover.leaving
            second = handover.entering
            if first:
                self.leaving[first.option].append(handover)
            if second:
                self.entering[second.option].append(handover)
            if first and second:
                out = times[first.option][first.number] + first.seconds
                comes = times[second.option][second.number] - second.seconds
                handover.time = float(out + max(comes - out, 0) / 2)

    @property
    def in_running_order(self) -> list[RouteOption]:
        return sorted(self.paths, key=lambda option: self._times[option][0])

    @property
    def broken(self) -> list[Handover]:
        return [
            each
            for each in self.handovers
            if each.entering and each.earliest(self.paths) > each.latest(self.paths) + 2 * GRACE
        ]

    def keeps_times(self, paths: Paths) -> bool:
        return all(
            all(each.latest(paths) >= each.time - GRACE for each in self.entering[option])
            and all(each.earliest(paths) <= each.time + GRACE for each in self.leaving[option])
            for option in paths
        )

    def settle(self, care: Care) -> None:
        """Plan trains until none is in another's way, or until that has clearly failed."""
        self.is_settled = True
        astray = set(self.paths)
        slips: list[float] = []
        while astray and len(slips) < _ROUNDS:
            slips.append(0.0)
            for option in self.in_running_order:
                if option in astray:
                    self.paths[option] = self.drive(option, care)
                    astray.remove(option)
                    slips[-1] += self._put_off(option, astray)
            # Two trains that wait for each other push their handovers on without end.
            if len(slips) > 4 and slips[-1] > 0.8 * max(slips[-3:-1]):
                return

    def _put_off(self, option: RouteOption, astray: set[RouteOption]) -> float:
        slip = 0.0
        for handover in self.leaving[option]:
            late = handover.earliest(self.paths) - handover.time
            if late > GRACE and handover.entering:
                handover.time += late
                slip += late
                if handover.latest(self.paths) < handover.time - GRACE:
                    astray.add(handover.entering.option)
        self.slips[option] += math.ceil(slip)
        return slip

    def drive(self, option: RouteOption, care: Care) -> TrainPath:
        if option.service.keeps_to is not None:
            return option.alone
        legs = range(option.points[0].leg, len(option.pattern.legs))
        if not option.service.halts and self.keeps_times({option: option.alone}):
            return option.alone
        tasks = {leg: self._task(option, leg) for leg in legs}
        return driven_to(option.service, option.pattern, tasks, care)

    def _task(self, option: RouteOption, leg: int) -> LegTask:
        """The programme sees no gain in running slower than its last row, but there is some."""
        service = option.service
        planned = dict(zip(option.points, self._times[option].tolist(), strict=True))
        end = option.pattern.marks[leg + 1]
        leaves = planned[max(Point(leg, option.pattern.marks[leg]), option.points[0])]
        to_leave_in_time = planned.get(Point(leg + 1, end), math.inf) - service.least_dwell(leg + 1)
        latest_harmless = min(service.due(leg + 1), to_leave_in_time)
        return LegTask(
            leaves, max(planned[Point(leg, end)], latest_harmless), self._windows(option, leg)
        )

    def _windows(self, option: RouteOption, leg: int) -> list[Window]:
        claims = [
            Window(side.point.position, each.time + side.seconds, math.inf)
            for each in self.entering[option]
            if (side := each.entering) and side.point.leg == leg
        ]
        clearings = [
            Window(side.point.position, -math.inf, each.time - side.seconds)
            for each in self.leaving[option]
            if (side := each.leaving) and side.point.leg == leg
        ]
        return claims + clearings


def _flat_out(option: RouteOption, times: Floats) -> TrainPath:
    """It leaves each stop at the programme's time."""
    if option.service.keeps_to is not None:
        return option.alone
    later = (number for number in option.departures if number)
    return replace(option.quickest, begins=tuple(float(times[each]) for each in (0, *later)))
