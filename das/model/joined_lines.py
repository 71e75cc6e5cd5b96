"""One line for a route that runs over several, each of which has its own kilometres."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from das.model.geometry import Geometry
from das.model.line import Assumption, Line, Post, Stop
from das.model.steps import Steps
from das.model.stretches import NoAdvice, Stretch
from das.model.track import JOINT


class LinePart(NamedTuple):
    """A line from one of its positions to another, in either direction."""

    line: Line
    begins: float
    ends: float

    @property
    def sense(self) -> int:
        return 1 if self.ends > self.begins else -1

    @property
    def length(self) -> float:
        return abs(self.ends - self.begins)


class _Laid(NamedTuple):
    """A part with the position on the joined line at which it begins."""

    part: LinePart
    start: float

    def at(self, position: float) -> float:
        return self.start + self.part.sense * (position - self.part.begins)

    def holds(self, position: float) -> bool:
        return self.start - JOINT <= self.at(position) <= self.start + self.part.length + JOINT

    def overlap(self, start: float, end: float) -> Stretch | None:
        low, high = sorted((self.at(start), self.at(end)))
        common = Stretch(max(low, self.start), min(high, self.start + self.part.length))
        return common if common.start < common.end else None


def joined_line(parts: Sequence[LinePart]) -> Line:
    """Its positions rise from 0, and its posts read what those of each part do."""
    *starts, length = accumulate((part.length for part in parts), initial=0.0)
    laid = list(map(_Laid, parts, starts))
    lines = list(dict.fromkeys(part.line for part in parts))
    stops = {
        name: Stop(name, each.at(position))
        for each in laid
        for name, position in each.part.line.stops
        if each.holds(position)
    }
    return Line(
        name=" and ".join(line.name for line in lines),
        start=0.0,
        end=length,
        stops=tuple(sorted(stops.values(), key=lambda stop: stop.position)),
        limits=_steps(laid, lambda line: line.limits),
        gradients=_steps(laid, lambda line: line.gradients),
        curvatures=_steps(laid, lambda line: line.curvatures),
        tunnels=_steps(laid, lambda line: line.tunnels),
        power_limits=_steps(laid, lambda line: line.power_limits),
        geometry=_geometry(laid),
        limits_confirmed=all(line.limits_confirmed for line in lines),
        posts=tuple(post for each in laid for post in _posts(each)),
        gradient_error=max(line.gradient_error for line in lines),
        assumed=tuple(
            Assumption(*stretch, what)
            for each in laid
            for start, end, what in each.part.line.assumed
            if (stretch := each.overlap(start, end))
        ),
        credit="; ".join(dict.fromkeys(line.credit for line in lines if line.credit)),
        no_advice=tuple(
            NoAdvice(stretch, why)
            for each in laid
            for own, why in each.part.line.no_advice
            if (stretch := each.overlap(*own))
        ),
    )


def _steps(laid: Sequence[_Laid], quantity: Callable[[Line], Steps]) -> Steps:
    points = []
    for part, start in laid:
        first = part.sense * part.begins
        own = quantity(part.line.facing(part.sense)).points(first, first + part.length)
        points += [(start + position - first, value) for position, value in own]
    return Steps.from_points(points)


def _posts(laid: _Laid) -> Iterator[Post]:
    line, begins, ends = laid.part
    low, high = sorted((begins, ends))
    jumps = [post.position for post in line.posts if low < post.position < high]
    for position in [begins, *jumps[:: laid.part.sense]]:
        # Just beyond a jump, so that the posts are those which the train comes to.
        first, second = (line.post_at(position + laid.part.sense * step) for step in (0.01, 0.02))
        yield Post(laid.at(position), round(2 * first - second, 3), falling=second < first)


def _geometry(laid: Sequence[_Laid]) -> Geometry | None:
    pieces = []
    for part, start in laid:
        if (geometry := part.line.facing(part.sense).geometry) is None:
            return None
        first = part.sense * part.begins
        own = geometry.between(first, first + part.length)
        pieces.append(np.array([own.longitudes, own.latitudes, own.positions + start]))
    # Where two parts meet, the later one's point stands for both.
    return Geometry(*np.hstack([*(piece[:, :-1] for piece in pieces[:-1]), pieces[-1]]))
