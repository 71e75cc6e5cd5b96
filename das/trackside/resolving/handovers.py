"""An order of trains as a list of handovers: by some time one train is out, and then the next may come."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from das.trackside.resolving.exclusive import CLOSING_MARGIN
from das.trackside.resolving.route_options import RouteOption
from das.trackside.resolving.through_windows import GRACE
from das.trackside.signalling.blocks import Point
from das.trackside.signalling.conflicts import Routed, Rule, Succession, successions
from das.trackside.signalling.rulebook import Rulebook
from das.trackside.signalling.train_paths import Occupation, TrainPath, arrivals_of, occupations_of

# Seconds between two trains, at least, so that each may miss its time by the grace.
_LEAST_BUFFER = 3 * GRACE


class Side(NamedTuple):
    """One train's part: a point of its run, and the seconds between passing that and the handover."""

    option: RouteOption
    number: int
    seconds: float = 0.0

    @property
    def point(self) -> Point:
        return self.option.points[self.number]


@dataclass(eq=False)
class Handover:
    """One that has only one side, such as the end of a closure, has a time that cannot move."""

    rule: Rule
    leaving: Side | None
    entering: Side | None
    time: float = math.nan

    @property
    def is_fixed(self) -> bool:
        return self.leaving is None or self.entering is None

    def earliest(self, paths: Mapping[RouteOption, TrainPath]) -> float:
        """The soonest time for it that the first train's path allows."""
        if (side := self.leaving) is None:
            return self.time
        return paths[side.option].time_at(side.point) + side.seconds

    def latest(self, paths: Mapping[RouteOption, TrainPath]) -> float:
        if (side := self.entering) is None:
            return self.time
        return paths[side.option].time_at(side.point) - side.seconds


def handovers_of(
    rulebook: Rulebook,
    options: Sequence[RouteOption],
    occupations: Sequence[Occupation],
    arrivals: Mapping[tuple[str, str], float],
) -> list[Handover]:
    """All that must hold for the trains to keep the rules in the order of these times."""
    named = {option.service.name: option for option in options}
    trains = {name: Routed(each.service, each.pattern.route) for name, each in named.items()}
    between = (
        _between(each, rulebook, named) for each in successions(rulebook, trains, occupations)
    )
    return [
        *filter(None, between),
        *_at_closures(rulebook, named, occupations),
        *(each for option in options for each in _at_stops(option, rulebook, named, arrivals)),
    ]


def handovers_among(
    rulebook: Rulebook, paths: Sequence[TrainPath]
) -> tuple[list[Handover], dict[RouteOption, TrainPath]]:
    """Those of finished paths, and the paths by the options that the handovers name."""
    by_option = {RouteOption(path.service, path.pattern): path for path in paths}
    handovers = handovers_of(rulebook, list(by_option), occupations_of(paths), arrivals_of(paths))
    return handovers, by_option


def _between(
    succession: Succession, rulebook: Rulebook, named: Mapping[str, RouteOption]
) -> Handover | None:
    """None if the second train is there already, and nothing can keep it out."""
    first, second, rule = succession
    block, entering, _ = named[second.train].claims[second.section]
    if entering is None:
        return None
    buffer = max(block.section.blocking.buffer, _LEAST_BUFFER)
    return Handover(
        rule,
        _leaving(first, rulebook, named),
        Side(named[second.train], entering, buffer + block.lead),
    )


def _leaving(occupation: Occupation, rulebook: Rulebook, named: Mapping[str, RouteOption]) -> Side:
    option = named[occupation.train]
    block, _, last = option.claims[occupation.section]
    is_platform = block.section is option.pattern.blocks[-1].section
    if is_platform and option.service.forms and rulebook.keeps_platform(option.service):
        return Side(named[option.service.forms.train], 0, block.lag)
    return Side(option, last, block.lag)


def _at_closures(
    rulebook: Rulebook, named: Mapping[str, RouteOption], occupations: Sequence[Occupation]
) -> Iterator[Handover]:
    for section, train, begin, _ in occupations:
        block, first, last = named[train].claims[section]
        for _, start, end in rulebook.closures(section):
            if first is None:
                continue
            if begin < start:
                yield Handover(
                    Rule.CLOSURE, Side(named[train], last), None, start - CLOSING_MARGIN / 2
                )
            else:
                entering = Side(named[train], first, _LEAST_BUFFER + block.lead)
                yield Handover(Rule.CLOSURE, None, entering, end)


def _at_stops(
    option: RouteOption,
    rulebook: Rulebook,
    named: Mapping[str, RouteOption],
    arrivals: Mapping[tuple[str, str], float],
) -> Iterator[Handover]:
    service = option.service
    for number, call in option.departures.items():
        leaves = Side(option, number)
        if (earliest := rulebook.earliest_departure(service, call)) > service.earliest(call):
            yield Handover(Rule.DEPARTURE, None, leaves, earliest)
        for train, stop, seconds, until in rulebook.feeders(service, call):
            if (arrives := arrivals.get((train, stop))) is None:
                continue
            if arrives + seconds >= until:
                yield Handover(Rule.CONNECTION, None, leaves, until)
            else:
                arriving = Side(named[train], _arrival_at(named[train], stop), seconds)
                yield Handover(Rule.CONNECTION, arriving, leaves)


def _arrival_at(option: RouteOption, stop: str) -> int:
    service = option.service
    return max(
        number
        for number, call in option.arrivals.items()
        if service.calls[call].name == stop and call not in service.halts
    )
