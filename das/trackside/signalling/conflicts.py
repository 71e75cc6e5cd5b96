"""The rulebook applied to whole paths: which train follows which, and where a rule is broken."""

import math
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from das.model.network import Resource, Service
from das.model.track import Route
from das.trackside.signalling.rulebook import Feeder, Lock, Rulebook, Shared, fit_together
from das.trackside.signalling.train_paths import (
    PUNCTUAL,
    Occupation,
    TrainPath,
    arrivals_of,
    by_section,
    occupations_of,
)

CLOSURE = "the closure"
# Trains that left a single track or a resource before so many others are long gone.
_MOST_AHEAD = 8


class Rule(StrEnum):
    SECTION = "section"
    SINGLE_TRACK = "single track"
    RESOURCE = "resource"
    ORDER = "order"
    CLOSURE = "closure"
    CONNECTION = "connection"
    DEPARTURE = "departure"


class Succession(NamedTuple):
    """By some rule, the second may begin only when the first has ended. A conflict is one that fails."""

    first: Occupation
    second: Occupation
    rule: Rule = Rule.SECTION

    @property
    def spare(self) -> float:
        """Seconds between the two, beyond the buffer."""
        return self.second.begin - self.first.end - self.second.section.blocking.buffer

    @property
    def overlap(self) -> Occupation:
        """The time for which the second has what it should not."""
        first, second, _ = self
        both = f"{first.train} and {second.train}"
        return Occupation(second.section, both, second.begin, min(first.end, second.end))


class Routed(NamedTuple):
    service: Service
    route: Route


class _Tenure(NamedTuple):
    """A lock that a train holds from one section to another without a break."""

    lock: Lock
    first: Occupation
    last: Occupation


def routed(paths: Iterable[TrainPath]) -> dict[str, Routed]:
    return {path.service.name: Routed(path.service, path.pattern.route) for path in paths}


def successions(
    rulebook: Rulebook, trains: Mapping[str, Routed], occupations: Sequence[Occupation]
) -> list[Succession]:
    """If all of these hold, no section, single track or resource is ever overfull.

    The occupations of each train must be in running order.
    """
    in_sections = (
        Succession(*pair) for users in by_section(occupations).values() for pair in pairwise(users)
    )
    found = [*in_sections, *_on_shared(rulebook, trains, occupations)]
    return [each for each in found if not _is_turnround(rulebook, trains, each)]


def conflicts_among(rulebook: Rulebook, paths: Sequence[TrainPath]) -> list[Succession]:
    occupations = occupations_of(paths)
    trains = routed(paths)
    in_sections = list(overlaps_in(occupations))
    # Two trains that meet in a section of a single track are one conflict, not two.
    known = {
        (frozenset((first.train, second.train)), first.section.single_track)
        for first, second, _ in in_sections
    }
    on_shared = (
        each
        for each in _on_shared(rulebook, trains, occupations)
        if each.first.end > each.second.begin
        and (frozenset((each.first.train, each.second.train)), each.first.section.single_track)
        not in known
    )
    return [
        *(each for each in (*in_sections, *on_shared) if not _is_turnround(rulebook, trains, each)),
        *_out_of_order(rulebook, trains, occupations),
        *_in_closures(rulebook, occupations),
        *_leaving_too_soon(rulebook, paths),
    ]


def overlaps_in(occupations: Iterable[Occupation]) -> Iterator[Succession]:
    for users in by_section(occupations).values():
        begins = [user.begin for user in users]
        for index, first in enumerate(users):
            for second in users[index + 1 : bisect_left(begins, first.end)]:
                yield Succession(first, second)


def _is_turnround(rulebook: Rulebook, trains: Mapping[str, Routed], each: Succession) -> bool:
    """The same vehicles, which keep their platform under a new name."""
    before = rulebook.formed_by.get(each.second.train)
    if before is None or before.name != each.first.train:
        return False
    service, route = trains[each.second.train]
    return each.first.section is service.spans(route)[0].section


def _on_shared(
    rulebook: Rulebook, trains: Mapping[str, Routed], occupations: Sequence[Occupation]
) -> Iterator[Succession]:
    for what, tenures in _tenures(rulebook, trains, occupations).items():
        rule = Rule.RESOURCE if isinstance(what, Resource) else Rule.SINGLE_TRACK
        earlier: list[_Tenure] = []
        for tenure in sorted(tenures, key=lambda each: each.first.begin):
            for ahead in _to_be_gone(tenure, reversed(earlier)):
                yield Succession(ahead.last, tenure.first, rule)
            insort(earlier, tenure, key=lambda each: each.last.end)


def _to_be_gone(tenure: _Tenure, latest_first: Iterable[_Tenure]) -> list[_Tenure]:
    """Those that leave last may stay, for as long as they fit beside it."""
    together = [tenure.lock]
    gone: list[_Tenure] = []
    for other in latest_first:
        if other.first.train == tenure.first.train:
            continue
        if fit_together([*together, other.lock]):
            together.append(other.lock)
        elif len(gone) < _MOST_AHEAD:
            gone.append(other)
    return gone


def _tenures(
    rulebook: Rulebook, trains: Mapping[str, Routed], occupations: Sequence[Occupation]
) -> dict[Shared, list[_Tenure]]:
    found: dict[Shared, list[_Tenure]] = defaultdict(list)
    for occupation in occupations:
        for lock in rulebook.locks(*trains[occupation.train], occupation.section):
            tenures = found[lock.what]
            before = tenures[-1].last if tenures else None
            if before and before.train == occupation.train and before.end >= occupation.begin:
                tenures[-1] = tenures[-1]._replace(last=occupation)
            else:
                tenures.append(_Tenure(lock, occupation, occupation))
    return found


def _out_of_order(
    rulebook: Rulebook, trains: Mapping[str, Routed], occupations: Sequence[Occupation]
) -> Iterator[Succession]:
    own = {(each.train, each.section): each for each in occupations}
    for then in occupations:
        for name in rulebook.going_first(trains[then.train].service, then.section):
            if first := own.get((name, then.section)):
                if first.begin > then.begin > -math.inf:
                    yield Succession(first, then, Rule.ORDER)
            elif name in trains and then.section not in trains[name].route.sections:
                yield Succession(then._replace(train=name, end=math.inf), then, Rule.ORDER)


def _in_closures(rulebook: Rulebook, occupations: Sequence[Occupation]) -> Iterator[Succession]:
    """A train that has been given the section before the closure runs through."""
    for occupation in occupations:
        for section, start, end in rulebook.closures(occupation.section):
            if start <= occupation.begin < end and occupation.begin > -math.inf:
                closed = Occupation(section, CLOSURE, start, end)
                yield Succession(closed, occupation, Rule.CLOSURE)


def _leaving_too_soon(rulebook: Rulebook, paths: Sequence[TrainPath]) -> Iterator[Succession]:
    arrivals = arrivals_of(paths)

    def arrival(feeder: Feeder) -> float:
        return arrivals.get((feeder.train, feeder.stop), -math.inf)

    for path in paths:
        service = path.service
        for call, leaves in path.departures.items():
            waits = [
                (feeder.lets_go(arrival(feeder)), feeder.train, Rule.CONNECTION)
                for feeder in rulebook.feeders(service, call)
            ]
            waits.append((rulebook.earliest_departure(service, call), service.name, Rule.DEPARTURE))
            for until, train, rule in waits:
                if leaves < until - PUNCTUAL:
                    platform = path.pattern.section_at(path.pattern.marks[call])
                    too_soon = Occupation(platform, service.name, leaves, until)
                    yield Succession(too_soon._replace(train=train), too_soon, rule)
