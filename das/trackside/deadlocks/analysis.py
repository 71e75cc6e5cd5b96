"""A network's deadlocks, in railway words."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from scipy.cluster.hierarchy import DisjointSet

from das.model.network import Network, Resource
from das.model.results import NOT_IN_JSON
from das.model.route_choice import workings
from das.model.track import Section
from das.progress import Progress, unreported
from das.trackside.deadlocks.automata import Automaton, automaton_of
from das.trackside.deadlocks.kronecker import System, obstructors

# Nobody reads more sentences than this, and later ones only repeat them with other trains.
_MOST_EXPLAINED = 20


@dataclass(frozen=True, order=True)
class SynchronisingPoint:
    section: str
    leaving: str
    entering: str


@dataclass(frozen=True)
class GroupStates:
    """The counts of states of some trains that share track."""

    trains: list[str]
    reachable: int
    deadlock_free: int
    safe: int
    critical: int
    deadlocked: int
    synchronising: int
    synchronising_under_way: int
    synchronising_points: list[SynchronisingPoint]
    deadlocks: list[str]
    system: System = field(metadata=NOT_IN_JSON)


@dataclass(frozen=True)
class DeadlockResult:
    # None where the count is too large for other programs' integers.
    reachable: int | None
    deadlock_free: int | None
    groups: list[GroupStates]


def systems_of(network: Network) -> list[System]:
    """One for each group of trains that share anything."""
    trains = [automaton_of(each, network.resources) for each in workings(network.services)]
    groups = DisjointSet(range(len(trains)))
    users = dict[object, int]()
    for number, train in enumerate(trains):
        for what in {what for held in train.held for what in held}:
            for shared in (what, isinstance(what, Section) and what.single_track):
                if shared:
                    groups.merge(users.setdefault(shared, number), number)
    return [
        System.explore([trains[number] for number in sorted(group)]) for group in groups.subsets()
    ]


def named(what: Section | Resource) -> str:
    return f"section {what.name}" if isinstance(what, Section) else what.name


def explanations(system: System) -> list[str]:
    """Who waits for whom in each deadlock, and the move after which it could not be avoided."""
    found: dict[str, str] = {}
    for stuck in system.stuck:
        if len(found) == _MOST_EXPLAINED:
            break
        found.setdefault(
            "; ".join(_waits(system.trains, system.states[stuck])),
            _point_of_no_return(system, stuck),
        )
    return [f"{waits}. {cause}" for waits, cause in found.items()]


def _waits(trains: Sequence[Automaton], state: tuple[int, ...]) -> list[str]:
    sentences = []
    for number, train in enumerate(trains):
        if held := [what.name for what in train.held[state[number]] if isinstance(what, Section)]:
            wanted = [operation for operation, _ in train.edges[state[number]]]
            others = dict.fromkeys(
                trains[other].service.name
                for operation in wanted
                for other in obstructors(trains, state, number, operation)
            )
            sentences.append(
                f"{train.service.name} stands in {' and '.join(held)} and needs "
                f"{' or '.join(named(operation.what) for operation in wanted)}, held by "
                f"{' and '.join(others)}"
            )
    return sentences


def _point_of_no_return(system: System, state: int) -> str:
    while state:
        edge = min(
            system.arrivals[state],
            key=lambda edge: (edge.state in system.deadlock_free, edge.state),
        )
        if edge.state in system.deadlock_free:
            return (
                f"It is too late once {system.trains[edge.train].service.name} is given "
                f"{named(edge.operation.what)}."
            )
        state = edge.state
    return "No order of the trains avoids a deadlock."


def find_deadlocks(network: Network, progress: Progress = unreported) -> DeadlockResult:
    progress("Exploring states", 0, 2)
    systems = systems_of(network)
    progress("Classing states", 1, 2)
    groups = [_group(system) for system in systems]
    return DeadlockResult(
        _of_whole(group.reachable for group in groups),
        _of_whole(group.deadlock_free for group in groups),
        groups,
    )


def _of_whole(counts: Iterable[int]) -> int | None:
    """Groups move independently, so the count of the whole is the product of theirs."""
    count = math.prod(counts)
    return count if count < 2**63 else None


def _group(system: System) -> GroupStates:
    names = [train.service.name for train in system.trains]
    points = {
        SynchronisingPoint(what.name, names[leaving], names[entering])
        for state in system.synchronising
        for leaving, entering, what in system.handovers(state)
    }
    return GroupStates(
        trains=names,
        reachable=len(system.states),
        deadlock_free=len(system.deadlock_free),
        safe=len(system.safe),
        critical=len(system.deadlock_free) - len(system.safe),
        deadlocked=len(system.states) - len(system.deadlock_free),
        synchronising=len(system.synchronising),
        synchronising_under_way=len(system.synchronising_under_way),
        synchronising_points=sorted(points),
        deadlocks=explanations(system),
        system=system,
    )
