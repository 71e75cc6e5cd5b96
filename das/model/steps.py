"""A quantity that changes in steps along a line: a limit, a gradient, a curvature."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from das.model.units import Floats


@dataclass(frozen=True, eq=False)
class Steps:
    """`values[i]` holds up to `changes[i]`. The first and last value go on for ever."""

    changes: Floats
    values: Floats

    @classmethod
    def constant(cls, value: float) -> "Steps":
        return cls(np.empty(0), np.array([float(value)]))

    @classmethod
    def from_points(cls, points: Iterable[tuple[float, float]], default: float = 0.0) -> "Steps":
        """From (position, value from there on), in rising order. A repeated position overrides."""
        by_position = dict(points)
        if not by_position:
            return cls.constant(default)
        positions, values = np.array(list(by_position.items()), dtype=float).T
        return cls(positions[1:], values).merged()

    def merged(self) -> "Steps":
        unknown = np.isnan(self.values)
        differs = (self.values[1:] != self.values[:-1]) & ~(unknown[1:] & unknown[:-1])
        return Steps(self.changes[differs], self.values[np.append(True, differs)])

    def at(self, positions: ArrayLike) -> Floats:
        return np.asarray(
            self.values[np.searchsorted(self.changes, np.asarray(positions), "right")]
        )

    def value_at(self, position: float) -> float:
        return float(self.values[self.changes.searchsorted(position, "right")])

    def points(self, start: float, end: float) -> list[tuple[float, float]]:
        """(position, value from there on) for a stretch, beginning with its start."""
        positions = np.append(start, self.changes_within(start, end))
        return list(zip(positions.tolist(), self.at(positions).tolist(), strict=True))

    def finite_spans(self, start: float, end: float) -> list[tuple[float, float, float]]:
        """(from, to, value) wherever there is a bound within a stretch."""
        points = self.points(start, end)
        ends = [*(position for position, _ in points[1:]), end]
        spans = zip(points, ends, strict=True)
        return [(begins, until, value) for (begins, value), until in spans if value < np.inf]

    def changes_within(self, start: float, end: float) -> Floats:
        first = self.changes.searchsorted(start, "right")
        return self.changes[first : self.changes.searchsorted(end, "left")]

    def mirrored(self, sign: float = 1.0) -> "Steps":
        """As met from the other end, at negated positions. A gradient takes the sign −1."""
        return Steps(-self.changes[::-1], sign * self.values[::-1] + 0.0)

    def otherwise(self, other: "Steps") -> "Steps":
        """With the other's values wherever its own are NaN."""
        changes = np.union1d(self.changes, other.changes)
        begins = np.append(-np.inf, changes)
        own = self.at(begins)
        return Steps(changes, np.where(np.isnan(own), other.at(begins), own)).merged()

    def lowest_with(self, other: "Steps") -> "Steps":
        """NaN only where both are."""
        changes = np.union1d(self.changes, other.changes)
        begins = np.append(-np.inf, changes)
        return Steps(changes, np.fmin(self.at(begins), other.at(begins))).merged()

    def where(self, mask: "Steps", elsewhere: float = 0.0) -> "Steps":
        """Its own values only where the mask is not zero."""
        changes = np.union1d(self.changes, mask.changes)
        begins = np.append(-np.inf, changes)
        return Steps(changes, np.where(mask.at(begins), self.at(begins), elsewhere)).merged()

    def shifted(self, distance: float) -> "Steps":
        return Steps(self.changes + distance, self.values)

    def capped(self, start: float, end: float, most: float) -> "Steps":
        changes = np.union1d(self.changes, [start, end])
        begins = np.append(-np.inf, changes)
        values = self.at(begins)
        inside = (begins >= start) & (begins < end)
        return Steps(changes, np.where(inside, np.minimum(values, most), values)).merged()

    def lowest_over(self, length: float) -> "Steps":
        """The lowest value under a train of this length, by the position of its head."""
        if length == 0 or not len(self.changes):
            return self
        cleared = self.changes + length
        changes = np.union1d(self.changes, cleared)
        begins = np.append(-np.inf, changes)
        tails = cleared.searchsorted(begins, "right")
        heads = self.changes.searchsorted(begins, "right")
        bounds = np.column_stack([tails, heads + 1]).ravel()
        return Steps(changes, np.minimum.reduceat(np.append(self.values, 0), bounds)[::2]).merged()

    def cell_means(self, nodes: Floats, length: float = 0.0) -> Floats:
        """The mean under a train of this length, as its head goes from each node to the next."""
        once, twice = self._integrals(nodes)
        if length >= 1:
            _, twice_at_tail = self._integrals(nodes - length)
            once = (twice - twice_at_tail) / length
        return np.diff(once) / np.diff(nodes)

    def _integrals(self, positions: Floats) -> tuple[Floats, Floats]:
        """The first and second integral, both exact."""
        knots, once, twice = self._knots
        piece = self.changes.searchsorted(positions, "right")
        past = positions - knots[piece]
        values = self.values[piece]
        return once[piece] + values * past, twice[piece] + (once[piece] + values * past / 2) * past

    @cached_property
    def _knots(self) -> tuple[Floats, Floats, Floats]:
        knots = np.append(self.changes[0] if len(self.changes) else 0.0, self.changes)
        widths = np.diff(knots)
        once = np.append(0.0, np.cumsum(self.values[:-1] * widths))
        return knots, once, np.append(0.0, np.cumsum((once[:-1] + once[1:]) / 2 * widths))


ZERO = Steps.constant(0)
UNLIMITED = Steps.constant(np.inf)
UNKNOWN = Steps.constant(np.nan)
