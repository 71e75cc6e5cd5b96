"""Problems and solutions of DISPLIB, the benchmark for dispatching, as specified on 2025-09-17."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from das.errors import InputError, at_place
from das.formats.documents import Document
from das.formats.schema import TomlTable, validated
from das.model.operations import Cost, Event, NextStep, Operation, Problem, Use

MOST_OPERATIONS = 500_000
# Within these, no cost overflows the search's whole numbers.
_Time = Annotated[int, Field(ge=0, le=10_000_000)]
_Weight = Annotated[int, Field(ge=0, le=1000)]
_Increment = Annotated[int, Field(ge=0, le=100_000_000)]
_Index = Annotated[int, Field(ge=0)]


class _UseEntry(TomlTable):
    resource: str
    release_time: _Time = 0


class _OperationEntry(TomlTable):
    start_lb: _Time = 0
    start_ub: _Index | None = None
    min_duration: _Time = 0
    resources: list[_UseEntry] = []
    successors: list[_Index]


class _DelayEntry(TomlTable):
    type: Literal["op_delay"]
    train: _Index
    operation: _Index
    threshold: _Time = 0
    coeff: _Weight = 0
    increment: _Increment = 0


class _ProblemFile(TomlTable):
    trains: Annotated[
        list[Annotated[list[_OperationEntry], Field(min_length=1)]], Field(min_length=1)
    ]
    objective: list[_DelayEntry]


@dataclass(frozen=True)
class DisplibSolution:
    objective_value: int
    events: list[Event]


class DisplibProblem:
    """A train that is not in place at time 0 gets one operation more, in which it waits to enter."""

    def __init__(self, document: Document) -> None:
        file = validated(_ProblemFile, document)
        if sum(map(len, file.trains)) > MOST_OPERATIONS:
            raise InputError(f"has more than {MOST_OPERATIONS:,} operations. Split the problem.")
        self._costs = _costs(file)
        self._added = [0 if _is_in_place(train[0]) else 1 for train in file.trains]
        self.trains: Problem = [self._train(*each) for each in enumerate(file.trains)]

    def solution(self, events: Sequence[Event]) -> DisplibSolution:
        """The fractions of a second only kept the events in order."""
        own = [
            Event(math.floor(time), train, operation - self._added[train])
            for time, train, operation in events
            if operation >= self._added[train]
        ]
        costs = (
            cost.at(each.time) for each in own for cost in self._costs[each.train, each.operation]
        )
        return DisplibSolution(round(sum(costs)), own)

    def _train(self, train: int, entries: Sequence[_OperationEntry]) -> list[Operation]:
        with at_place(f"train {train}"):
            _check_graph(entries)
        added = self._added[train]
        return [Operation([NextStep(1, 0)])] * added + [
            Operation(
                steps=[NextStep(to + added, entry.min_duration) for to in entry.successors],
                uses=_uses(entry),
                earliest=entry.start_lb,
                latest=math.inf if entry.start_ub is None else entry.start_ub + 0.999,
                costs=self._costs[train, number],
            )
            for number, entry in enumerate(entries)
        ]


def is_displib(document: Document) -> bool:
    return isinstance(document, dict) and "objective" in document and "trains" in document


def _is_in_place(entry: _OperationEntry) -> bool:
    return entry.start_lb == entry.start_ub == 0


def _uses(entry: _OperationEntry) -> list[Use]:
    """Of a resource that is listed twice, the longer release counts."""
    by_release = sorted(entry.resources, key=lambda each: each.release_time)
    return list(
        {each.resource: Use(each.resource, each.release_time) for each in by_release}.values()
    )


def _costs(file: _ProblemFile) -> dict[tuple[int, int], list[Cost]]:
    costs = defaultdict(list)
    for number, entry in enumerate(file.objective, 1):
        if entry.train >= len(file.trains) or entry.operation >= len(file.trains[entry.train]):
            raise InputError(
                f"objective no. {number}: there is no operation {entry.operation} of train "
                f"{entry.train}. Both count from 0."
            )
        costs[entry.train, entry.operation].append(
            Cost(entry.threshold, entry.coeff, entry.increment)
        )
    return costs


def _check_graph(entries: Sequence[_OperationEntry]) -> None:
    reached = {0}
    for number, entry in enumerate(entries):
        if number not in reached:
            raise InputError(
                f"operation {number} follows no other. Only the first may be an entry."
            )
        if any(not number < to < len(entries) for to in entry.successors):
            raise InputError(
                f"operation {number} has a successor that is not listed after it. "
                "List the operations in running order."
            )
        if not entry.successors and number < len(entries) - 1:
            raise InputError(f"operation {number} has no successor. Only the last may be an exit.")
        reached.update(entry.successors)
    if entries[-1].resources:
        raise InputError("its last operation would hold its resources for ever. Add an empty one.")
