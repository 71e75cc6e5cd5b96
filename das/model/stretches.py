"""What may be said of a stretch of line besides its limits. Positions are metres of the line."""

from enum import StrEnum
from typing import NamedTuple


class Stretch(NamedTuple):
    start: float
    end: float

    def facing(self, direction: int) -> "Stretch":
        return Stretch(*sorted((direction * self.start, direction * self.end)))

    def holds(self, position: float) -> bool:
        return self.start <= position <= self.end

    def overlaps(self, other: "Stretch") -> bool:
        return self.start < other.end and other.start < self.end


class Silence(StrEnum):
    """Why no advice may be shown."""

    FORBIDDEN = "forbidden"
    # Its limits or its stops are not known.
    UNKNOWN = "unknown"
    STOP_EXPECTED = "stop expected"
    KEEP_DISTANCE = "keep distance"
    HELD = "held"
    INVALID_JOURNEY = "invalid journey"
    OTHER_DAY = "other day"
    SWITCHED_OFF = "switched off"


class NoAdvice(NamedTuple):
    stretch: Stretch
    why: Silence


class LowAdhesion(NamedTuple):
    stretch: Stretch
    coefficient: float


class Remark(NamedTuple):
    """A reason that is shown beside the advice."""

    stretch: Stretch
    text: str
