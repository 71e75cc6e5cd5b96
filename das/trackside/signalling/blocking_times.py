"""Blocking times as programs read them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from das.model.units import clock_text
from das.trackside.signalling.train_paths import Occupation


@dataclass(frozen=True)
class BlockingTime:
    """It has no beginning if the train was there from the start, and no end if it never leaves."""

    train: str
    section: str
    from_: str | None
    to: str | None
    seconds: float | None


def blocking_times(occupations: Iterable[Occupation]) -> list[BlockingTime]:
    def clock(time: float) -> str | None:
        return clock_text(time) if math.isfinite(time) else None

    return [
        BlockingTime(
            train,
            section.name,
            clock(begin),
            clock(end),
            round(end - begin, 1) if math.isfinite(end - begin) else None,
        )
        for section, train, begin, end in occupations
    ]
