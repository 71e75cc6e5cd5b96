"""A plan for one train as people and programs read it, with local times."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from das.model.line import Restriction
from das.model.trip import Window
from das.model.units import KMH, clock_text, instant_text
from das.model.update import Dispatch


@dataclass(frozen=True)
class WindowSummary:
    at_m: float
    earliest: str | None
    latest: str | None
    reason: str


@dataclass(frozen=True)
class HoldSummary:
    at_m: float
    depart: str


@dataclass(frozen=True)
class SpeedSummary:
    from_m: float
    to_m: float
    limit_kmh: float


@dataclass(frozen=True)
class SentPlan:
    """What a dispatcher has sent to a cab. `time` is in UTC, and `clock` is local."""

    time: str
    clock: str
    train: str
    version: int
    reason: str
    windows: list[WindowSummary]
    holds: list[HoldSummary]
    restrictions: list[SpeedSummary]
    advised: list[SpeedSummary]
    # The sections that the train is to take in place of its usual ones.
    other_tracks: list[str]


def sent_plan(
    train: str, plan: Dispatch, other_tracks: list[str], time: float, midnight: float
) -> SentPlan:
    return SentPlan(
        time=instant_text(time),
        clock=clock_text(time - midnight),
        train=train,
        version=plan.version,
        reason=plan.reason,
        windows=window_summaries(plan.windows, midnight),
        holds=hold_summaries(plan.holds, midnight),
        restrictions=_speeds(plan.restrictions),
        advised=_speeds(plan.advised),
        other_tracks=other_tracks,
    )


def window_summaries(windows: Iterable[Window], midnight: float = 0.0) -> list[WindowSummary]:
    def clock(time: float) -> str | None:
        return clock_text(time - midnight) if math.isfinite(time) else None

    return [
        WindowSummary(round(position, 1), clock(earliest), clock(latest), reason)
        for position, earliest, latest, reason in windows
    ]


def hold_summaries(
    holds: Iterable[tuple[float, float]], midnight: float = 0.0
) -> list[HoldSummary]:
    return [HoldSummary(position, clock_text(time - midnight)) for position, time in holds]


def _speeds(restrictions: Iterable[Restriction]) -> list[SpeedSummary]:
    return [
        SpeedSummary(round(start, 1), round(end, 1), round(speed / KMH, 1))
        for start, end, speed in restrictions
    ]
