"""Searching for routes and an order of trains, within a time limit.

A few trains are solved at once, exactly. Many are first inserted one by one, which always ends with
a plan, and then taken out and put back a few at a time for as long as time allows.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations, cycle, product

import numpy as np

from das.model.network import Service
from das.model.units import Floats
from das.trackside.resolving.programme import PassingTimes, solve
from das.trackside.resolving.route_options import Meeting, RouteOption, meetings_of
from das.trackside.signalling.train_paths import start_of

Times = dict[RouteOption, Floats]

# With more trains than this, the solver finds no good plan within seconds.
SOLVED_AT_ONCE = 6
# Trains that are further apart in time than this are not moved for each other.
_NEAR = 600.0
# Seconds for moving one pair of trains, and for the last linear programme, which needs far fewer.
_FOR_A_PAIR = 0.5
_FOR_ENERGY = 60.0


def slack(meeting: Meeting, times: Times) -> float:
    """Seconds to spare if `one` goes first."""
    if not meeting.possible:
        return -np.inf
    return float(
        min(
            times[meeting.other][theirs] - times[meeting.one][ours] - gap
            for ours, theirs, gap in meeting.gaps()
        )
    )


class Ordering:
    def __init__(self, options: dict[Service, list[RouteOption]]) -> None:
        by_departure = sorted(options, key=lambda service: options[service][0].alone.begins[0])
        self._options = {service: options[service] for service in by_departure}
        self._meetings = cache(lambda one, other: list(meetings_of(one, other)))
        self.times: Times = {}
        # No plan has less weighted delay than this.
        self.bound = 0.0
        self.complete = False

    def search(self, deadline: float) -> None:
        services = list(self._options)
        if len(services) <= SOLVED_AT_ONCE:
            self._solve_whole(services, deadline - time.monotonic())
        if self.complete:
            return
        seconds = deadline - time.monotonic()
        if not self.times:
            self._insert_each(services, seconds / len(services))
        self._find_bound(services, deadline, seconds / 15)
        self._reinsert_pairs(services, deadline)
        self._save_energy()

    def _solve_whole(self, services: Sequence[Service], seconds: float) -> None:
        if solution := self._at_once(services, seconds, with_energy=True):
            self.times = solution.times
            self.complete = solution.proven

    def _insert_each(self, services: Sequence[Service], seconds_each: float) -> None:
        for service in services:
            self.times = self._placed([service], seconds_each) or self._placed_last(service)

    def _find_bound(
        self, services: Sequence[Service], deadline: float, seconds_each: float
    ) -> None:
        """Groups that ignore each other can only do better than the whole, so their sum is a bound."""
        size = SOLVED_AT_ONCE - 1
        for first in range(0, len(services), size):
            if time.monotonic() >= deadline:
                return
            if part := self._at_once(
                services[first : first + size], seconds_each, with_energy=False
            ):
                self.bound += part.bound

    def _reinsert_pairs(self, services: Sequence[Service], deadline: float) -> None:
        fruitless = 0
        for first in cycle(range(len(services) - 1)):
            left = deadline - time.monotonic()
            if left < 0.1 or fruitless >= len(services):
                return
            other = self._placed(services[first : first + 2], min(left, _FOR_A_PAIR))
            fruitless += 1
            if other and self.delay(other) < self.delay(self.times) - 1:
                self.times = other
                fruitless = 0

    def _save_energy(self) -> None:
        """The order is settled, and only the passing times may still move."""
        latest = max(each[-1] for each in self.times.values()) + _NEAR
        if final := solve(self.times, {}, list(self.orders()), [], latest, _FOR_ENERGY):
            self.times = final.times

    def orders(self, times: Times | None = None) -> Iterator[Meeting]:
        """Every meeting of the chosen options, turned so that `one` goes first."""
        times = self.times if times is None else times
        for one, other in combinations(times, 2):
            for meeting in self._meetings(one, other):
                if meeting.possible or meeting.turned().possible:
                    yield max(meeting, meeting.turned(), key=lambda each: slack(each, times))

    @staticmethod
    def delay(times: Times) -> float:
        return sum(
            option.service.priority * max(time - option.service.due(point.leg + 1), 0)
            for option, passing in times.items()
            for point, time in zip(option.points, passing.tolist(), strict=True)
            if point.position == option.pattern.marks[point.leg + 1]
        )

    def _between(self, pairs: Iterable[tuple[RouteOption, RouteOption]]) -> list[Meeting]:
        return [
            meeting
            for one, other in pairs
            if one.service.name != other.service.name
            for meeting in self._meetings(one, other)
        ]

    def _horizon(self, services: Sequence[Service], after: float) -> float:
        """Late enough for the trains to run one after another."""
        paths = [self._options[service][0].alone for service in services]
        return max(after, *(path.arrivals[-1] for path in paths)) + sum(
            path.arrivals[-1] - path.begins[0] + _NEAR / 2 for path in paths
        )

    def _at_once(
        self, services: Sequence[Service], seconds: float, with_energy: bool
    ) -> PassingTimes | None:
        own = [option for service in services for option in self._options[service]]
        return solve(
            own,
            {},
            [],
            self._between(combinations(own, 2)),
            self._horizon(services, -np.inf),
            seconds,
            with_energy,
        )

    def _placed(self, services: Sequence[Service], seconds: float) -> Times | None:
        """The trains put where they do least harm. Others nearby may move, but keep their order."""
        new = [option for service in services for option in self._options[service]]
        others = {option: times for option, times in self.times.items() if option not in new}
        begin = min(option.alone.begins[0] for option in new)
        end = max(option.alone.arrivals[-1] for option in new)
        end = max(
            [end, *(times[-1] for option, times in self.times.items() if option not in others)]
        )
        near = [
            option
            for option, times in others.items()
            if times[-1] > begin - _NEAR / 4 and times[0] < end + _NEAR
        ]
        ordered = [
            meeting
            for meeting in self.orders(others)
            if meeting.one in near or meeting.other in near
        ]
        frozen = {option: times for option, times in others.items() if option not in near}
        for meeting in self._between(product(new, frozen)):
            ordered.append(meeting if frozen[meeting.other][0] > begin else meeting.turned())
        latest = self._horizon(services[:1], max([end, *(others[option][-1] for option in near)]))
        solution = solve(
            [*new, *near],
            frozen,
            ordered,
            self._between([*combinations(new, 2), *product(new, near)]),
            latest,
            seconds,
            with_energy=False,
        )
        return frozen | solution.times if solution else None

    def _placed_last(self, service: Service) -> Times:
        option = self._options[service][0]
        alone = np.array([option.alone.time_at(point) for point in option.points])
        cleared = max((times[-1] + _NEAR / 4 for times in self.times.values()), default=-np.inf)
        under_way = start_of(service, option.pattern).speed > 0
        wait = 0 if under_way else max(cleared - alone[0], 0)
        return self.times | {option: alone + wait}
