"""What is known of one cab: what it has said, what it was sent, and which plan it really has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from das.model.track import Section
from das.model.trip import Window
from das.model.update import Dispatch, Status
from das.trackside.signalling.train_paths import TrainPath

# Seconds. A cab reports at once when it has a new plan, so after this long the plan is lost.
_RESEND_EVERY = 4.0
# A cab that has said nothing for this long, or has not taken a plan in this time, is out of reach.
SILENT = 30.0
# A plan that differs by less is not worth a driver's attention.
_SAME_TIME = 2.0
_SAME_PLACE = 100.0


class TrainPlan(NamedTuple):
    """What a cab is told, and the path that it is then expected to run."""

    dispatch: Dispatch
    path: TrainPath

    @property
    def tracks(self) -> tuple[Section, ...]:
        return tuple(block.section for block in self.path.pattern.blocks)


@dataclass
class Contact:
    """Times are seconds since 1970."""

    usual_tracks: tuple[Section, ...]
    status: Status | None = None
    wanted: TrainPlan | None = None
    sent: TrainPlan | None = None
    # The last that the cab has reported to be in use. Only its tracks are set.
    in_use: TrainPlan | None = None
    _sent_at: float = -math.inf
    _unanswered_since: float = math.inf

    @property
    def tracks(self) -> tuple[Section, ...]:
        return self.in_use.tracks if self.in_use else self.usual_tracks

    def unusual(self, plan: TrainPlan | None) -> list[str]:
        """The names of a plan's tracks that are not the train's usual ones."""
        return [each.name for each in plan.tracks if each not in self.usual_tracks] if plan else []

    def is_silent(self, time: float) -> bool:
        return self.status is None or abs(time - self.status.time) >= SILENT

    def is_in_reach(self, time: float) -> bool:
        return not self.is_silent(time) and time - self._unanswered_since < SILENT

    def hear(self, status: Status) -> None:
        self.status = status
        if self.sent and status.version == self.sent.dispatch.version:
            self.in_use = self.sent
            self._unanswered_since = math.inf

    def news(self, time: float, reporting: bool) -> Dispatch | None:
        """What to send it now."""
        if self.status is None or self.wanted is None:
            return None
        version = self.status.version
        if self._needs_new_plan(self.wanted, version):
            newest = max(version, self.sent.dispatch.version if self.sent else 0)
            self.sent = TrainPlan(
                self.wanted.dispatch._replace(version=newest + 1), self.wanted.path
            )
        elif self.sent is None:
            self.in_use = self.wanted
            return None
        else:
            # The plan still holds, and the path says best what will come of it.
            self.sent = self.sent._replace(path=self.wanted.path)
            lost = version < self.sent.dispatch.version and time - self._sent_at >= _RESEND_EVERY
            if not (reporting and lost):
                return None
        self._sent_at = time
        self._unanswered_since = min(self._unanswered_since, time)
        return self.sent.dispatch

    def _needs_new_plan(self, wanted: TrainPlan, version: int) -> bool:
        if self.sent is None:
            # A version that we never sent is from before our restart, and must be replaced.
            return (
                version > 0 or wanted.dispatch != Dispatch() or wanted.tracks != self.usual_tracks
            )
        return version > self.sent.dispatch.version or not _alike(self.sent, wanted)


def _alike(sent: TrainPlan, wanted: TrainPlan) -> bool:
    """What the train has passed no longer counts."""
    path = wanted.path

    def still_ahead(plan: Dispatch) -> list[tuple[float, ...]]:
        holds = [Window(place, time, time) for place, time in plan.holds]
        return [
            (position, earliest, latest)
            for position, earliest, latest, _ in (*plan.windows, *holds)
            if path.pattern.direction * position >= path.start.position
        ]

    ours = sent.dispatch
    theirs = wanted.dispatch
    return (
        sent.tracks == wanted.tracks
        and ours.restrictions == theirs.restrictions
        and _close(still_ahead(ours), still_ahead(theirs), _SAME_PLACE, _SAME_TIME, _SAME_TIME)
        and _close(ours.advised, theirs.advised, _SAME_PLACE, _SAME_PLACE, 0.1)
    )


def _close(
    ours: Sequence[Sequence[float]], theirs: Sequence[Sequence[float]], *tolerances: float
) -> bool:
    return len(ours) == len(theirs) and all(
        np.isclose(one, other, 0, tolerances).all() for one, other in zip(ours, theirs, strict=True)
    )
