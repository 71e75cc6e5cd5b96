"""All that one train may do, as a graph: its tracks station by station, and where it may stop.

Each route is laid out as a chain of stages, from one claiming or clearing point to the next. It is
laid out once more with a stop at every place where that can pay. Where two chains hold the same
sections at the same place, a train may change from one to the other, so a few chains stand for all
their combinations.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise, permutations

import numpy as np

from das.model.operations import Use
from das.model.track import Section
from das.planning.trace import Trace
from das.trackside.resolving.exclusive import ExclusiveResources
from das.trackside.resolving.route_options import RouteOption

# m/s², for a train that comes onto a chain too slowly, where its own run does not show better.
_ACCELERATION = 0.2
# m/s from one step of a run to the next, beyond which it is braking.
_SLOWING = 0.1


@dataclass(eq=False)
class Stage:
    """A train on one chain, from one of its points to the next."""

    option: RouteOption
    number: int
    # The sections that it holds, and what it takes with each.
    uses: dict[Section, list[Use]] = field(default_factory=dict)
    # The stages that can follow, and the least seconds until each.
    onward: dict["Stage", float] = field(default_factory=dict)

    @property
    def position(self) -> float:
        return self.option.points[self.number].position

    @property
    def claimed(self) -> list[Section]:
        """At its beginning."""
        return [each for each in self.uses if self.option.claims[each].first == self.number]

    @property
    def is_last(self) -> bool:
        return self.number == len(self.option.points) - 1

    @property
    def halts_here(self) -> bool:
        return self.option.arrivals.get(self.number) in self.option.service.halts

    @property
    def place(self) -> tuple[float, bool]:
        """It rises along every chain, and from one chain to another."""
        return self.position, self.number not in self.option.arrivals

    @property
    def trace(self) -> Trace:
        path = self.option.quickest
        return path.traces[self.option.points[self.number].leg - path.first_leg]


def stages_of(
    options: Sequence[RouteOption],
    resources: ExclusiveResources,
    barred: Collection[Section],
    formed: Sequence[Stage],
) -> list[Stage]:
    """In running order, and only those from which the train can reach its last call.

    If it forms another train, it must end at a platform of that one's first stages, `formed`.
    """
    chains = [
        _chain(option, resources, choice, formed)
        for option in options
        for choice in range(resources.choices(option.service))
    ]
    _join(chains)
    stages = sorted((stage for chain in chains for stage in chain), key=lambda stage: stage.place)
    useful = set(formed)
    for stage in reversed(stages):
        stage.onward = {other: time for other, time in stage.onward.items() if other in useful}
        is_open = not any(section in barred for section in stage.uses)
        if is_open and (stage.onward or (stage.is_last and not formed)):
            useful.add(stage)
    return [stage for stage in stages if stage in useful]


def _chain(
    option: RouteOption, resources: ExclusiveResources, choice: int, formed: Sequence[Stage]
) -> list[Stage]:
    stages = [Stage(option, number) for number in range(len(option.points))]
    claims = list(option.claims.values())
    for claim in claims:
        uses = resources.uses(option.service, option.pattern.route, claim, choice)
        until = len(stages) if formed and claim is claims[-1] else claim.last
        for stage in stages[claim.first or 0 : until]:
            stage.uses[claim.block.section] = uses
    for (stage, following), seconds in zip(pairwise(stages), option.least_times, strict=True):
        stage.onward[following] = seconds
    if turnround := option.service.forms:
        platform = claims[-1].block.section
        stages[-1].onward = {
            entry: turnround.seconds for entry in formed if next(iter(entry.uses)) is platform
        }
    return stages


def _join(chains: Sequence[Sequence[Stage]]) -> None:
    alike: dict[Hashable, list[tuple[Stage, Stage]]] = defaultdict(list)
    for chain in chains:
        for stage, following in pairwise(chain):
            if not stage.halts_here:
                alike[_situation(stage)].append((stage, following))
    for group in alike.values():
        for (stage, own_next), (other, following) in permutations(group, 2):
            stage.onward |= dict(_change(stage, own_next, other, following))


def _situation(stage: Stage) -> Hashable:
    option = stage.option
    call = option.points[stage.number].leg
    timetabled = sum(1 for number in range(call + 1) if number not in option.service.halts)
    standing = stage.number in option.arrivals
    held = frozenset(use.resource for uses in stage.uses.values() for use in uses)
    return option.pattern.route.base, timetabled, standing, held


def _change(
    stage: Stage, own_next: Stage, other: Stage, following: Stage
) -> Iterator[tuple[Stage, float]]:
    """From a stage to the one that follows its like on another chain, if the two overlap."""
    if stage.number in stage.option.arrivals:
        yield following, other.onward[following]
        return
    begins = max(stage.position, other.position)
    ends = min(own_next.position, following.position)
    if begins < ends:
        middle = (begins + ends) / 2
        yield (
            following,
            _across(stage.trace, stage.position, middle, other.trace, following.position),
        )


@lru_cache(20_000)
def _across(own: Trace, start: float, middle: float, other: Trace, end: float) -> float:
    """Seconds on one run up to the middle, and on the other from there. Trains of a kind share them."""
    before = own.time_at(middle) - own.time_at(start)
    after = other.time_at(end) - other.time_at(middle)
    return before + after + _catching_up(own, other, middle)


def _catching_up(own: Trace, other: Trace, position: float) -> float:
    """The seconds that a train still loses to the other chain's run, until it is as fast as that."""
    onward = np.append(position, own.positions[own.positions > position])
    onward = onward[onward <= other.positions[-1]]
    ours = own.speeds_at(onward)
    theirs = other.speeds_at(onward)
    # From where its own run brakes, that no longer shows what the train could do.
    gaining = (ours < theirs) & (np.diff(ours, append=-np.inf) > -_SLOWING)
    last = int(gaining.argmin())
    lost = np.diff(own.times_at(onward[[0, last]]) - other.times_at(onward[[0, last]])).item()
    lacking = float(theirs[last] - ours[last])
    return lost + lacking**2 / (2 * _ACCELERATION * float(theirs[last])) if lacking > 0 else lost
