"""A railway line, and the same line as a train meets it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from das.errors import InputError, suggestion
from das.model.geometry import Geometry
from das.model.steps import ZERO, Steps


class Stop(NamedTuple):
    name: str
    position: float


class Signal(NamedTuple):
    name: str
    position: float
    # It guards points, so its route takes time to set.
    interlocked: bool = False


class Restriction(NamedTuple):
    """A temporary speed limit between two positions, given in either order."""

    start: float
    end: float
    speed: float

    def facing(self, direction: int) -> "Restriction":
        start, end = sorted((direction * self.start, direction * self.end))
        return Restriction(start, end, self.speed)


@dataclass(frozen=True, eq=False)
class Line:
    """A line in SI units. Gradients rise with the position; tunnels are extra drag in kg/m."""

    name: str
    start: float
    end: float
    stops: tuple[Stop, ...]
    limits: Steps
    gradients: Steps = ZERO
    curvatures: Steps = ZERO
    tunnels: Steps = ZERO
    geometry: Geometry | None = None
    signals: tuple[Signal, ...] = ()
    # False where the limits are only speeds that trains were seen to run at.
    limits_confirmed: bool = True

    def facing(self, direction: int) -> "Line":
        """The line with positions that rise in the direction of travel.

        Running down the line (direction −1) negates every position, so that all planning runs
        forwards, and `direction × position` converts either way.
        """
        if direction > 0:
            return self
        return replace(
            self,
            start=-self.end,
            end=-self.start,
            stops=tuple(Stop(name, -position) for name, position in reversed(self.stops)),
            limits=self.limits.mirrored(),
            gradients=self.gradients.mirrored(sign=-1),
            curvatures=self.curvatures.mirrored(),
            tunnels=self.tunnels.mirrored(),
            geometry=self.geometry and self.geometry.mirrored(),
            signals=(),
        )

    def restricted(self, restrictions: Iterable[Restriction]) -> "Line":
        limits = self.limits
        for restriction in restrictions:
            limits = limits.capped(*restriction.facing(1))
        return self if limits is self.limits else replace(self, limits=limits)

    def stop_named(self, name: str) -> Stop:
        for stop in self.stops:
            if stop.name.casefold() == name.strip().casefold():
                return stop
        known = [stop.name for stop in self.stops]
        raise InputError(f"the line '{self.name}' has no stop '{name}'. {suggestion(name, known)}")

    def check_holds(self, position: float) -> None:
        if not self.start - 0.5 <= position <= self.end + 0.5:
            raise InputError(
                f"{position:,.0f} m is not on the line '{self.name}'. "
                f"Give a position from {self.start:,.0f} to {self.end:,.0f} m."
            )

    def stops_between(self, start: float, end: float) -> list[Stop]:
        """Both ends and every stop between them, in running order."""
        low, high = sorted((start, end))
        inner = [stop for stop in self.stops if low + 1 < stop.position < high - 1]
        stops = [self._stop_at(low), *inner, self._stop_at(high)]
        return stops if start < end else stops[::-1]

    def _stop_at(self, position: float) -> Stop:
        names = (stop.name for stop in self.stops if abs(stop.position - position) <= 1)
        return Stop(next(names, f"{position:,.0f} m"), position)
