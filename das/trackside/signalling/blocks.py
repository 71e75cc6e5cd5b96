"""Sections as a train meets them: where it claims each, and where it has cleared it."""

from typing import NamedTuple

from das.model.track import Section

# Metres that put a place clearly to one side of a mark or signal, whatever the rounding.
JUST = 0.1


class Point(NamedTuple):
    """A place on a leg. At a stop, the leg says whether the arrival or the departure is meant."""

    leg: int
    position: float


class Block(NamedTuple):
    """A section as a train meets it. Positions rise in its direction."""

    section: Section
    # Where the signal that admits the train stands.
    signal: float
    claim: Point
    clear: Point

    @property
    def lead(self) -> float:
        return self.section.blocking.setup + self.section.blocking.sight

    @property
    def lag(self) -> float:
        return self.section.blocking.release
