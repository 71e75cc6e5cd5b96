"""The route of a journey: what its segments give, and the operator's own line for the rest."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from das.formats.sfera import track
from das.formats.sfera.categories import TrainCategory
from das.formats.sfera.consists import Consist, lower_top_speeds
from das.formats.sfera.coordinates import WIDE_HOLE, geometry_of, widest_hole
from das.formats.sfera.notes import Notes
from das.formats.sfera.segments import Points, Segment
from das.formats.sfera.signal_speeds import SignalSpeeds
from das.formats.sfera.static_speeds import axle_load_limits, static_limits
from das.formats.sfera.swiss_speeds import SwissSpeeds
from das.formats.sfera.unconfirmed_limits import is_marked_unconfirmed
from das.model.geometry import Geometry
from das.model.line import Line, Restriction, assumed_where
from das.model.steps import UNKNOWN, ZERO, Steps
from das.model.stretches import Stretch
from das.model.units import KM

Borrowed = Literal["limits", "gradients", "coordinates", "train"]


class SpeedsSent(NamedTuple):
    """Each has NaN wherever it says nothing."""

    static: Steps
    national: Steps
    local: list[Restriction]


class RouteReader:
    """`own` is the operator's line as the train meets it."""

    def __init__(self, segments: Sequence[Segment], own: Line | None, notes: Notes) -> None:
        self.borrowed: list[Borrowed] = []
        # Limits over places whose line speed is not known. They must outlast whatever is assumed.
        self.unmerged: list[Restriction] = []
        self._segments = segments
        self._own = own
        self._notes = notes
        self._reach = Stretch(segments[0].stretch.start, segments[-1].stretch.end)

    def route(self, name: str, consists: Sequence[Consist], protection: str | None) -> Line:
        """It has no stops yet, and NaN for a limit that nobody gives."""
        segments = self._segments
        notes = self._notes
        own = self._own or Line("", math.inf, math.inf, (), UNKNOWN)
        sent = self._speeds_sent(consists, protection)
        own_limits = _only_on(own, own.limits)
        limits = self._with_own("limits", sent.static, own_limits)
        if relies_on_national := self._fills_a_gap(sent.static, sent.national):
            limits = sent.static.otherwise(sent.national.lowest_with(own_limits))
        gradients = self._with_own(
            "gradients", track.gradients_of(segments, notes), _only_on(own, own.gradients)
        )
        if level := self._unknown_length(gradients):
            notes.add(f"{level / KM:.1f} km have no gradient, and were taken as level.")
        # Graduated speeds cannot be read with certainty, so they need the operator's word.
        doubted = relies_on_national and self._unknown_length(sent.static.otherwise(own_limits))
        if guessed := any(is_marked_unconfirmed(each.profile) for each in segments):
            notes.add("the trackside says that its limits are not confirmed.")
        signals = tuple(signal for _, _, signal in track.signals_along(segments, notes))
        return Line(
            name,
            *self._reach,
            stops=(),
            limits=self._lowered(limits, [*sent.local, *lower_top_speeds(consists, self._reach)]),
            gradients=gradients.otherwise(ZERO),
            curvatures=track.curvatures_of(segments, notes).otherwise(own.curvatures),
            tunnels=track.tunnels_of(segments, notes).otherwise(own.tunnels),
            geometry=self._geometry(own),
            signals=signals or own.signals,
            limits_confirmed=not (doubted or guessed)
            and (own.limits_confirmed or "limits" not in self.borrowed),
            posts=track.posts_of(segments, notes),
            power_limits=track.power_limits_of(segments, notes).lowest_with(own.power_limits),
            credit=own.credit,
        )

    def _speeds_sent(self, consists: Sequence[Consist], protection: str | None) -> SpeedsSent:
        """Each part of the route is read for the train that runs there."""
        speeds_for = cache(self._speeds_for)
        static: Points = []
        national: Points = []
        local: list[Restriction] = []
        for stretch, _, features in consists:
            speeds = speeds_for(TrainCategory.of(features, protection))
            static += speeds.static.points(*stretch)
            national += speeds.national.points(*stretch)
            local += [
                Restriction(max(start, stretch.start), min(end, stretch.end), speed)
                for start, end, speed in speeds.local
                if stretch.overlaps(Stretch(start, end))
            ]
        return SpeedsSent(Steps.from_points(static), Steps.from_points(national), local)

    def _speeds_for(self, category: TrainCategory) -> SpeedsSent:
        arguments = self._segments, category, self._notes
        swiss = SwissSpeeds(*arguments)
        local = [
            *axle_load_limits(*arguments),
            *SignalSpeeds(*arguments).permanent(),
            *swiss.local_limits(),
        ]
        return SpeedsSent(static_limits(*arguments), swiss.line_limits(), local)

    def _lowered(self, limits: Steps, local: list[Restriction]) -> Steps:
        for each in local:
            under = [limit for _, limit in limits.points(each.start, each.end)]
            if np.isnan([each.speed, *under]).any():
                self.unmerged.append(each)
            else:
                limits = limits.capped(*each)
        return limits

    def _with_own(self, what: Borrowed, sent: Steps, own: Steps) -> Steps:
        if self._fills_a_gap(sent, own):
            self.borrowed.append(what)
        return sent.otherwise(own)

    def _fills_a_gap(self, steps: Steps, other: Steps) -> bool:
        return self._unknown_length(steps.otherwise(other)) < self._unknown_length(steps)

    def _unknown_length(self, steps: Steps) -> float:
        return sum(end - start for start, end, _ in assumed_where(steps, *self._reach, "limit"))

    def _geometry(self, own: Line) -> Geometry | None:
        sent = geometry_of(self._segments, self._notes)
        hole = widest_hole(sent) if sent else math.inf
        if own.geometry and hole > WIDE_HOLE:
            self.borrowed.append("coordinates")
            return own.geometry
        if sent and hole > WIDE_HOLE:
            self._notes.add(
                f"its coordinates lie up to {hole / KM:.1f} km apart. That will do for simulation; "
                "a real receiver needs a closer geometry."
            )
        return sent


def _only_on(line: Line, steps: Steps) -> Steps:
    """A line says nothing of what lies beyond its ends."""
    if line.start >= line.end:
        return UNKNOWN
    return steps.where(Steps(np.array([line.start, line.end]), np.array([0.0, 1.0, 0.0])), np.nan)
