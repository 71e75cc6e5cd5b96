"""Dispatching without physics: each train is a graph of operations that hold exclusive resources.

This is the model of DISPLIB (Kloster, Luteberget, Mannino and Sartor 2025), with two additions. The
least duration belongs to the step from one operation to the next, and an operation may wait for
another train to reach a milestone. Times are seconds, and none is negative.
"""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple


class NextStep(NamedTuple):
    """To a later operation of the same train, no sooner than `seconds` after this one began."""

    to: int
    seconds: float


class Use(NamedTuple):
    """No other train has the resource until `release` seconds after the operation has ended."""

    resource: Hashable
    release: float = 0.0


class Cost(NamedTuple):
    """What it costs to begin an operation at the threshold or later."""

    threshold: float
    per_second: float = 0.0
    once: float = 0.0

    def at(self, time: float) -> float:
        if time < self.threshold:
            return 0
        return self.once + self.per_second * (time - self.threshold)


class Wait(NamedTuple):
    """Until `seconds` after another train has reached a milestone, but not beyond `until`."""

    milestone: Hashable
    seconds: float
    until: float = math.inf


class Operation(NamedTuple):
    """A train is in its first operation from time 0. It ends in one that has no steps."""

    steps: Sequence[NextStep] = ()
    uses: Sequence[Use] = ()
    earliest: float = 0.0
    latest: float = math.inf
    costs: Sequence[Cost] = ()
    milestones: Sequence[Hashable] = ()
    waits: Sequence[Wait] = ()


class Event(NamedTuple):
    """A train begins one of its operations."""

    time: float
    train: int
    operation: int


Problem = Sequence[Sequence[Operation]]
