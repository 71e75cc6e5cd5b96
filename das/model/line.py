"""A railway line, and the same line as a train meets it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from das.errors import InputError, suggestion
from das.model.geometry import Geometry
from das.model.steps import UNLIMITED, ZERO, Steps
from das.model.stretches import NoAdvice, Stretch
from das.model.units import KM, KMH

Assumed = Literal["limit", "gradient"]
# Where neither the files nor the user give a limit.
ASSUMED_LIMIT = 80 * KMH


class Stop(NamedTuple):
    name: str
    position: float


class Signal(NamedTuple):
    name: str
    position: float
    # It guards points, so its route takes time to set.
    interlocked: bool = False


class Post(NamedTuple):
    """From this position on, the operator's kilometre posts count from `reads` metres."""

    position: float
    reads: float
    falling: bool = False

    def reading_at(self, position: float) -> float:
        run = position - self.position
        return self.reads - run if self.falling else self.reads + run


class Restriction(NamedTuple):
    """A temporary speed limit between two positions, given in either order."""

    start: float
    end: float
    speed: float

    def facing(self, direction: int) -> "Restriction":
        start, end = sorted((direction * self.start, direction * self.end))
        return Restriction(start, end, self.speed)


class Assumption(NamedTuple):
    """A stretch for which the sources gave no limit, or no gradient."""

    start: float
    end: float
    what: Assumed


def assumed_where(known: Steps, start: float, end: float, what: Assumed) -> tuple[Assumption, ...]:
    """The stretches between two positions in which a quantity is NaN."""
    unknown = Steps(known.changes, np.where(np.isnan(known.values), 0, np.inf)).merged()
    return tuple(
        Assumption(first, last, what) for first, last, _ in unknown.finite_spans(start, end)
    )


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
    # In rising order. Without any, the posts read the positions themselves.
    posts: tuple[Post, ...] = ()
    # The standard error of gradients that were estimated from heights. A survey's have none.
    gradient_error: float = 0.0
    # The most watts that a train may draw for traction. A neutral section has none.
    power_limits: Steps = UNLIMITED
    assumed: tuple[Assumption, ...] = ()
    # Whose data it was made from, where their licence asks for that.
    credit: str = ""
    no_advice: tuple[NoAdvice, ...] = ()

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
            power_limits=self.power_limits.mirrored(),
            geometry=self.geometry and self.geometry.mirrored(),
            signals=(),
            posts=(),
            assumed=(),
            no_advice=(),
        )

    def from_zero(self) -> "Line":
        """With positions that count from its start, and no geometry beyond its ends."""
        shift = -self.start
        return replace(
            self,
            start=0.0,
            end=self.end + shift,
            stops=tuple(Stop(name, position + shift) for name, position in self.stops),
            limits=self.limits.shifted(shift),
            gradients=self.gradients.shifted(shift),
            curvatures=self.curvatures.shifted(shift),
            tunnels=self.tunnels.shifted(shift),
            power_limits=self.power_limits.shifted(shift),
            geometry=self.geometry and self.geometry.between(self.start, self.end),
            signals=tuple(
                each._replace(position=each.position + shift)
                for each in self.signals
                if self.start <= each.position <= self.end
            ),
            posts=tuple(each._replace(position=each.position + shift) for each in self.posts),
            assumed=tuple(
                Assumption(max(start, self.start) + shift, min(end, self.end) + shift, what)
                for start, end, what in self.assumed
                if end > self.start and start < self.end
            ),
            no_advice=tuple(
                NoAdvice(Stretch(start + shift, end + shift), why)
                for (start, end), why in self.no_advice
            ),
        )

    def restricted(self, restrictions: Iterable[Restriction]) -> "Line":
        limits = self.limits
        for restriction in restrictions:
            limits = limits.capped(*restriction.facing(1))
        return self if limits is self.limits else replace(self, limits=limits)

    def post_at(self, position: float) -> float:
        """What the operator's posts read there, in metres."""
        if not self.posts:
            return position
        begun = [post for post in self.posts[1:] if post.position <= position]
        return (begun[-1] if begun else self.posts[0]).reading_at(position)

    def positions_of_post(self, reading: float) -> list[float]:
        """Wherever on the line the posts read so many metres. A jump can make that none, or two."""
        posts = self.posts or (Post(0.0, 0.0),)
        bounds = [self.start, *(post.position for post in posts[1:]), self.end]
        found = set()
        for post, (begins, ends) in zip(posts, pairwise(bounds), strict=True):
            run = post.reads - reading if post.falling else reading - post.reads
            if max(begins, self.start) - 0.5 <= post.position + run <= min(ends, self.end) + 0.5:
                found.add(round(post.position + run, 1))
        return sorted(found)

    def place_text(self, position: float) -> str:
        return f"km {self.post_at(position) / KM:.1f}"

    def posts_between(self, start: float, end: float, spacing: float) -> list[tuple[float, float]]:
        """(position, reading) wherever the posts read a multiple of `spacing`."""
        posts = self.posts or (Post(0.0, 0.0),)
        bounds = [-math.inf, *(post.position for post in posts[1:]), math.inf]
        found = []
        for post, (begins, ends) in zip(posts, pairwise(bounds), strict=True):
            first = max(start, begins)
            last = min(end, ends)
            if first >= last:
                continue
            low, high = sorted((post.reading_at(first), post.reading_at(last)))
            for count in range(math.ceil(low / spacing), math.floor(high / spacing) + 1):
                reading = count * spacing
                found.append((first + abs(reading - post.reading_at(first)), reading))
        return sorted(found)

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
