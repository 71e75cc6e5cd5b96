"""Saving energy and delay in a sound plan, by the true physics. No step makes it worse or unsound."""

import time
from collections.abc import Collection

from das.progress import Progress
from das.trackside.resolving.handovers import Handover
from das.trackside.resolving.rehearsal import Rehearsal, cost_of
from das.trackside.resolving.route_options import RouteOption
from das.trackside.resolving.through_windows import Care

# Seconds by which a handover is moved, from coarse to fine, if a train is within `_TIGHT` of it.
_NUDGES = (24.0, 9.0, 3.0)
_TIGHT = 1.5
# Each plans two trains anew.
_MOST_NUDGES = 24
# With more trains, this would take long and gain little, unless they still run flat out.
FEW_TRAINS = 6


def polish(rehearsal: Rehearsal, care: Care, deadline: float, progress: Progress) -> None:
    polisher = _Polisher(rehearsal, care, deadline)
    trains = rehearsal.in_running_order
    few = len(trains) <= FEW_TRAINS
    if few:
        polisher.nudge_all()
    elif rehearsal.is_settled:
        return
    for done, option in enumerate(reversed(trains)):
        progress("Saving energy", done, len(trains))
        polisher.loosen(option, care._replace(thorough=few))


class _Polisher:
    def __init__(self, rehearsal: Rehearsal, care: Care, deadline: float) -> None:
        self._rehearsal = rehearsal
        self._care = care
        self._deadline = deadline
        self._nudges = 0

    def loosen(self, option: RouteOption, care: Care) -> None:
        """Give a train all the time that the others leave it."""
        rehearsal = self._rehearsal
        for handover in rehearsal.entering[option]:
            handover.time = handover.earliest(rehearsal.paths)
        for handover in rehearsal.leaving[option]:
            handover.time = handover.latest(rehearsal.paths)
        self._replan_if_better([option], care)

    def nudge_all(self) -> None:
        for seconds in _NUDGES:
            for handover in self._rehearsal.handovers:
                if self._is_tight(handover):
                    self._move_while_better(handover, seconds)
                    self._move_while_better(handover, -seconds)

    def _is_tight(self, handover: Handover) -> bool:
        paths = self._rehearsal.paths
        room = min(handover.time - handover.earliest(paths), handover.latest(paths) - handover.time)
        return room < _TIGHT

    def _move_while_better(self, handover: Handover, seconds: float) -> None:
        if handover.leaving and handover.entering:
            trains = dict.fromkeys((handover.leaving.option, handover.entering.option))
            handover.time += seconds
            while self._has_nudge_left() and self._replan_if_better(trains, self._care):
                handover.time += seconds
            handover.time -= seconds

    def _has_nudge_left(self) -> bool:
        self._nudges += 1
        return self._nudges <= _MOST_NUDGES

    def _replan_if_better(self, trains: Collection[RouteOption], care: Care) -> bool:
        if time.monotonic() > self._deadline:
            return False
        rehearsal = self._rehearsal
        paths = {train: rehearsal.drive(train, care) for train in trains}
        better = (
            cost_of(paths.values()) < cost_of(rehearsal.paths[train] for train in trains) - 0.01
        )
        if accepted := better and rehearsal.keeps_times(paths):
            rehearsal.paths |= paths
        return accepted
