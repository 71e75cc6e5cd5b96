"""From an order of trains to paths that keep it, with the full physics.

Trains that run flat out and wait only at stops always can: stops are added until the programme needs
nobody to stand anywhere else. Trains that lose time by running slowly need fewer stops and less
energy, but may fail to keep their times. So both are tried, and the better is kept.
"""

from collections.abc import Collection, Sequence

from das.model.line import Stop
from das.trackside.resolving.added_stops import stop_before
from das.trackside.resolving.handovers import Side, handovers_of
from das.trackside.resolving.ordering import Ordering
from das.trackside.resolving.programme import DELAY_COST, LAST_RESORT, passing_times
from das.trackside.resolving.rehearsal import Rehearsal, cost_of
from das.trackside.resolving.route_options import RouteOption
from das.trackside.resolving.through_windows import Care
from das.trackside.signalling.patterns import ServicePatterns
from das.trackside.signalling.rulebook import Rulebook

# Seconds. A train that would gain by standing at a signal this long is given a stop there.
_WORTH_A_STOP = 45.0
# What standing is thought to cost while that is tried: more than energy, and less than any delay.
_SLIGHT = DELAY_COST / 50
# Times that the train which slipped most is made to run flat out, before all are.
_RETRIES = 2


def realised(
    ordering: Ordering, rulebook: Rulebook, patterns: ServicePatterns, care: Care
) -> Rehearsal:
    """It may break a handover only where a train is too close to a signal to be stopped."""
    realiser = _Realiser(ordering, rulebook, patterns)
    free = {option.service.name for option in ordering.options if option.service.keeps_to is None}
    tried = [realiser.planned(may_slow=())]
    for _ in range(_RETRIES + 1):
        tried.append(rehearsal := realiser.planned(free))
        rehearsal.settle(care)
        slipped = [
            each
            for each, slip in rehearsal.slips.most_common()
            if slip and each.service.name in free
        ]
        if not rehearsal.broken or not slipped:
            break
        free.remove(slipped[0].service.name)
    return min(tried, key=lambda each: (_overlap(each), cost_of(each.paths.values())))


def _overlap(rehearsal: Rehearsal) -> float:
    paths = rehearsal.paths
    return sum(each.earliest(paths) - each.latest(paths) for each in rehearsal.broken)


class _Realiser:
    def __init__(self, ordering: Ordering, rulebook: Rulebook, patterns: ServicePatterns) -> None:
        self._ordering = ordering
        self._rulebook = rulebook
        self._patterns = patterns

    def planned(self, may_slow: Collection[str]) -> Rehearsal:
        options, occupations, arrivals = self._ordering
        standing_cost = _SLIGHT
        while True:
            handovers = handovers_of(self._rulebook, options, occupations, arrivals)
            slowing = {option for option in options if option.service.name in may_slow}
            times, standing, _ = passing_times(options, handovers, slowing, standing_cost)
            least = _WORTH_A_STOP if standing_cost == _SLIGHT else 0.0
            halting = self._halting([side for side in standing if side.seconds > least])
            if not standing or not (halting or least):
                return Rehearsal(times, handovers)
            options = [halting.get(option, option) for option in options]
            standing_cost = standing_cost if halting else LAST_RESORT

    def _halting(self, standing: Sequence[Side]) -> dict[RouteOption, RouteOption]:
        """Each train that stands somewhere, with a stop at the signal where it stands longest."""
        stops: dict[RouteOption, Stop] = {}
        for option, number, _ in sorted(standing, key=lambda side: side.seconds):
            blocks = (claim.block for claim in option.claims.values() if claim.first == number)
            block = next(blocks, None)
            if block and option.service.keeps_to is None and (stop := stop_before(option, block)):
                stops[option] = stop
        services = {option: option.service.halting_at([stop]) for option, stop in stops.items()}
        return {
            option: RouteOption(service, self._patterns.of(service, option.pattern.route))
            for option, service in services.items()
        }
