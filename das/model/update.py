"""What can reach the loop during a run, other than fixes, and what it keeps across a restart."""

import math
from typing import NamedTuple

from das.model.line import Restriction
from das.model.settings import Strategy
from das.model.stretches import LowAdhesion, NoAdvice, Remark, Stretch
from das.model.trip import Window

# Metres. The trackside sends positions rounded.
SAME_PLACE = 1.0


class DepartureHold(NamedTuple):
    """The train is not to leave the call at this position before a time."""

    position: float
    until: float


class Dispatch(NamedTuple):
    """The trackside's plan for one train. It replaces the one before.

    Positions are metres of the line, and times are seconds since 1970.
    """

    version: int = 0
    windows: tuple[Window, ...] = ()
    holds: tuple[DepartureHold, ...] = ()
    restrictions: tuple[Restriction, ...] = ()
    # Speeds not to exceed for the traffic's sake. They are advice, and not shown as limits.
    advised: tuple[Restriction, ...] = ()
    reason: str = ""
    # Where to run as fast as the limits and the advised speeds allow, and where to take no power.
    keep_up: tuple[Stretch, ...] = ()
    coast: tuple[Stretch, ...] = ()
    low_adhesion: tuple[LowAdhesion, ...] = ()
    no_advice: tuple[NoAdvice, ...] = ()
    remarks: tuple[Remark, ...] = ()

    def and_also(self, other: "Dispatch") -> "Dispatch":
        """With all that the other asks too."""
        theirs = other._asdict()
        lists = ((name, ours) for name, ours in self._asdict().items() if isinstance(ours, tuple))
        return self._replace(**{name: ours + theirs[name] for name, ours in lists})

    def facing(self, direction: int) -> "Dispatch":
        """From positions on a route to those of its line, or back."""
        return self._replace(
            windows=tuple(
                each._replace(position=direction * each.position) for each in self.windows
            ),
            holds=tuple(DepartureHold(direction * place, time) for place, time in self.holds),
            restrictions=tuple(each.facing(direction) for each in self.restrictions),
            advised=tuple(each.facing(direction) for each in self.advised),
            keep_up=tuple(each.facing(direction) for each in self.keep_up),
            coast=tuple(each.facing(direction) for each in self.coast),
            low_adhesion=tuple(
                LowAdhesion(at.facing(direction), low) for at, low in self.low_adhesion
            ),
            no_advice=tuple(NoAdvice(at.facing(direction), why) for at, why in self.no_advice),
            remarks=tuple(Remark(at.facing(direction), text) for at, text in self.remarks),
        )

    def held_until(self, position: float) -> float:
        """The time before which not to leave the call there."""
        times = (time for place, time in self.holds if abs(place - position) < SAME_PLACE)
        return max(times, default=-math.inf)


class Status(NamedTuple):
    """What a cab reports: the position, if it is sure of it, and the version of the plan in use."""

    time: float
    position: float | None
    speed: float
    version: int


class Update(NamedTuple):
    """Each field that is not None replaces what was in force."""

    restrictions: tuple[Restriction, ...] | None = None
    strategy: Strategy | None = None
    share_delay: bool | None = None
    dispatch: Dispatch | None = None
    # Restrictions that the driver has entered. Those above come from a file or a program.
    entered: tuple[Restriction, ...] | None = None

    @property
    def all_restrictions(self) -> tuple[Restriction, ...]:
        sent = self.dispatch.restrictions if self.dispatch else ()
        return (*(self.restrictions or ()), *(self.entered or ()), *sent)

    def then(self, later: "Update") -> "Update":
        """One update with the effect of both."""
        return self._replace(
            **{key: value for key, value in later._asdict().items() if value is not None}
        )


class Memory(NamedTuple):
    """Enough to take a run up again. The position is on the route; energies are in joules."""

    time: float
    position: float
    leg: int
    used: float
    saved: float
    traction_factor: float
    resistance_factor: float
    finished: bool
    used_error: float = 0.0
    auxiliary: float = 0.0
