"""A problem as flat arrays of whole numbers, so that the search gives one result on any machine."""

from collections.abc import Hashable, Iterable, Sequence, Sized
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from das.model.operations import Operation, Problem

Integers = NDArray[np.int64]

# Whatever follows something else does so by at least one tick. The times alone then give the order
# of events, even of those that take no time, and two trains can never swap places.
TICKS_PER_SECOND = 1_000_000
NEVER = 2**60
NONE = -1
# A cost is a weight in thousandths, times a delay in milliseconds.
TICKS_PER_MILLISECOND = 1000
WEIGHT_UNIT = 1000
COST_UNIT = 1_000_000


class StepArrays(NamedTuple):
    """Those of operation `n` are numbered from `first[n]` up to `first[n + 1]`, here and below."""

    first: Integers
    to: Integers
    duration: Integers


class UseArrays(NamedTuple):
    first: Integers
    operation: Integers
    train: Integers
    resource: Integers
    release: Integers


class CostArrays(NamedTuple):
    first: Integers
    threshold: Integers
    weight: Integers
    once: Integers


class WaitArrays(NamedTuple):
    first: Integers
    milestone: Integers
    duration: Integers
    until: Integers


class MilestoneArrays(NamedTuple):
    first: Integers
    number: Integers
    # By milestone, the train that reaches it.
    train: Integers


class Graph(NamedTuple):
    """The operations of all trains are numbered through, in running order."""

    # By train.
    first_operation: Integers
    # The most that a millisecond of its delay can cost.
    weight: Integers
    # By operation.
    earliest: Integers
    latest: Integers
    # When it could begin if the train were alone.
    soonest: Integers
    steps: StepArrays
    uses: UseArrays
    costs: CostArrays
    waits: WaitArrays
    milestones: MilestoneArrays
    # By resource, where its queue begins in an array with room for every use.
    first_place: Integers


def graph_of(problem: Problem) -> Graph:
    operations = [operation for train in problem for operation in train]
    first_operation = _offsets(problem)
    train_of = _owners(first_operation)
    uses = _uses(operations, train_of)
    milestones: dict[Hashable, int] = {}
    return Graph(
        first_operation=first_operation,
        weight=_whole((_greatest_weight(train) for train in problem), WEIGHT_UNIT),
        earliest=_ticks(operation.earliest for operation in operations),
        latest=_ticks(operation.latest for operation in operations),
        soonest=_ticks(time for train in problem for time in _soonest(train)),
        steps=_steps(operations, first_operation[train_of]),
        uses=uses,
        costs=_costs(operations),
        milestones=_milestones(operations, train_of, milestones),
        waits=_waits(operations, milestones),
        first_place=np.append(0, np.cumsum(np.bincount(uses.resource))),
    )


def _steps(operations: Sequence[Operation], first_of_train: Integers) -> StepArrays:
    first = _offsets(operation.steps for operation in operations)
    steps = [step for operation in operations for step in operation.steps]
    return StepArrays(
        first=first,
        to=_whole(step.to for step in steps) + first_of_train[_owners(first)],
        duration=_ticks(step.seconds for step in steps) + 1,
    )


def _uses(operations: Sequence[Operation], train_of: Integers) -> UseArrays:
    first = _offsets(operation.uses for operation in operations)
    uses = [use for operation in operations for use in operation.uses]
    numbers: dict[Hashable, int] = {}
    return UseArrays(
        first=first,
        operation=_owners(first),
        train=train_of[_owners(first)],
        resource=_whole(numbers.setdefault(use.resource, len(numbers)) for use in uses),
        release=_ticks(use.release for use in uses) + 1,
    )


def _costs(operations: Sequence[Operation]) -> CostArrays:
    costs = [cost for operation in operations for cost in operation.costs]
    return CostArrays(
        first=_offsets(operation.costs for operation in operations),
        threshold=_ticks(cost.threshold for cost in costs),
        weight=_whole((cost.per_second for cost in costs), WEIGHT_UNIT),
        once=_whole((cost.once for cost in costs), COST_UNIT),
    )


def _milestones(
    operations: Sequence[Operation], train_of: Integers, numbers: dict[Hashable, int]
) -> MilestoneArrays:
    first = _offsets(operation.milestones for operation in operations)
    names = (name for operation in operations for name in operation.milestones)
    number = _whole(numbers.setdefault(name, len(numbers)) for name in names)
    train = np.zeros(len(numbers), np.int64)
    train[number] = train_of[_owners(first)]
    return MilestoneArrays(first, number, train)


def _waits(operations: Sequence[Operation], milestones: dict[Hashable, int]) -> WaitArrays:
    """A milestone that no operation reaches lies in the past, or its train does not run."""
    binding = [
        [wait for wait in operation.waits if wait.milestone in milestones]
        for operation in operations
    ]
    waits = [wait for own in binding for wait in own]
    return WaitArrays(
        first=_offsets(binding),
        milestone=_whole(milestones[wait.milestone] for wait in waits),
        duration=_ticks(wait.seconds for wait in waits) + 1,
        until=_ticks(wait.until for wait in waits),
    )


def _soonest(train: Sequence[Operation]) -> list[float]:
    times = [0.0] + [np.inf] * (len(train) - 1)
    for number, operation in enumerate(train):
        for to, seconds in operation.steps:
            times[to] = min(times[to], max(times[number] + seconds, train[to].earliest))
    return times


def _greatest_weight(train: Sequence[Operation]) -> float:
    onwards = [0.0] * len(train)
    for number, operation in reversed(list(enumerate(train))):
        later = max((onwards[step.to] for step in operation.steps), default=0)
        onwards[number] = later + sum(cost.per_second for cost in operation.costs)
    return onwards[0]


def _offsets(groups: Iterable[Sized]) -> Integers:
    return np.cumsum([0, *map(len, groups)], dtype=np.int64)


def _owners(offsets: Integers) -> Integers:
    return np.repeat(np.arange(len(offsets) - 1, dtype=np.int64), np.diff(offsets))


def _whole(values: Iterable[float], unit: int = 1) -> Integers:
    scaled = np.clip(np.fromiter(values, float) * unit, 0, NEVER)
    return np.asarray(scaled.round(), np.int64)


def _ticks(seconds: Iterable[float]) -> Integers:
    return _whole(seconds, TICKS_PER_SECOND)
