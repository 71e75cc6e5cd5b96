"""The trip and the plan that follow from the trackside's journey, and the train's place in its terms."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

from das.errors import InputError
from das.formats.profiles.embedded import EmbeddedProfiles
from das.formats.sfera.cab_messages import StatusReport, Whereabouts
from das.formats.sfera.journey import Journey
from das.formats.sfera.notes import Notes
from das.formats.sfera.profiles import references_in
from das.formats.sfera.reading import JourneyChoices, journey_of
from das.formats.sfera.segments import laid_out, segment_at
from das.formats.sfera.updates import Passed
from das.link.held_journey import HeldJourney
from das.link.journey_store import KeptJourney
from das.model.checks import FARTHEST, checked_line, checked_trip
from das.model.frame import FixState, Frame
from das.model.phrases import phrase
from das.model.stretches import NoAdvice, Silence, Stretch
from das.model.trip import Trip
from das.model.units import DAY, KMH
from das.model.update import Dispatch

# Seconds for which the old journey holds while the profiles of a new one are on their way.
_GRACE = 5.0
# Seconds. Further from its times than this, the cab would take it for another day's running.
_SAME_DAY = DAY / 2
# Metres by which a timing point must lie behind the train to have been passed.
_BEHIND = 200.0
_EVERYWHERE = Stretch(-FARTHEST, FARTHEST)

logger = logging.getLogger(__name__)


class FollowedJourney:
    """`trip` is replaced only when it has changed. All that changes more often is in the plan."""

    def __init__(
        self, held: HeldJourney, choices: JourneyChoices, timezone: str, clock: Callable[[], float]
    ) -> None:
        self.journey: Journey | None = None
        self.trip: Trip | None = None
        # Why the latest journey cannot be advised on.
        self.fault = ""
        self._held = held
        self._choices = choices._replace(as_planned=True)
        self._timezone = timezone
        self._clock = clock
        self._profiles: EmbeddedProfiles | None = None
        self._revision: int | None = None
        self._waiting_since: float | None = None
        self._version: int | None = None
        # On the route.
        self._position: float | None = None
        self._late = 0.0
        held.passed = self._passed

    def refresh(self, is_fetched: bool) -> bool:
        """True if the journey has been read anew."""
        held = self._held
        if held.kept is None or held.revision == self._revision:
            return False
        if not is_fetched and not self._has_waited():
            return False
        self._revision = held.revision
        self._waiting_since = None
        try:
            self._read(held.kept)
            self.fault = ""
        except InputError as error:
            self.refuse(error)
        return True

    def refuse(self, error: InputError) -> None:
        logger.info("The journey cannot be used: %s", error)
        self.fault = phrase("The journey cannot be used: {why}", why=str(error).removesuffix("."))

    def _has_waited(self) -> bool:
        """A cab that has no journey yet waits for all of it."""
        if self._waiting_since is None:
            self._waiting_since = self._clock()
        return self.trip is not None and self._clock() - self._waiting_since > _GRACE

    def _read(self, kept: KeptJourney) -> None:
        origin = self._origin(kept)
        journey = journey_of(kept.profile, self._held.profiles, self._choices, origin)
        trip = checked_trip(journey.trip(checked_line(journey.complete_line()), self._timezone))
        # The run is advised on what its log holds, so that a replay gives the same frames.
        if (profiles := EmbeddedProfiles.of(trip)) != self._profiles:
            self.trip = replace(profiles.load(), source=journey.name)
            self._profiles = profiles
        self.journey = journey
        self._version = self._held.version
        self._held.move_origin(origin)

    def _origin(self, kept: KeptJourney) -> float:
        """So that the segment which the train is in stays where it was."""
        if self.journey is None:
            return kept.origin
        old = list(self.journey.segments)
        if self._position is not None:
            old.insert(0, segment_at(old, self._position))
        new = laid_out(references_in(kept.profile), self._held.profiles, 0.0, Notes())
        begins = {each.key.name: each.begins for each in reversed(new)}
        shared = (each.begins - begins[each.key.name] for each in old if each.key.name in begins)
        return next(shared, 0.0)

    def plan(self, now: float, trackside_delay: float, may_advise: bool) -> Dispatch:
        assert self.journey is not None
        journey = self.journey
        # It only ever rises, so that a restriction which is about to begin does not come and go.
        self._late = max(self._late, trackside_delay)
        plan = journey.times_wanted().and_also(journey.in_force(now, self._late))
        silent = [NoAdvice(_EVERYWHERE, why) for why in self._silences(now, may_advise)]
        if journey.calling.passes_end:
            end = journey.direction * journey.calling.calls[-1].position
            silent.append(NoAdvice(Stretch(end, end), Silence.UNKNOWN))
        return plan._replace(version=self._version or 0, no_advice=(*silent, *plan.no_advice))

    def _silences(self, now: float, may_advise: bool) -> list[Silence]:
        assert self.journey is not None
        calls = self.journey.calling.calls
        kept = self._held.kept
        causes = {
            Silence.INVALID_JOURNEY: bool(self.fault or (kept and kept.withdrawn)),
            Silence.OTHER_DAY: max(calls[0].depart - now, now - calls[-1].arrive) > _SAME_DAY,
            Silence.SWITCHED_OFF: not may_advise,
        }
        return [why for why, holds in causes.items() if holds]

    def report_of(self, frame: Frame) -> StatusReport:
        """It also notes how far the train has come."""
        report = StatusReport(None, self._version, frame.fix is FixState.OFF_ROUTE)
        if self.journey is None or frame.position_m is None or frame.speed_kmh is None:
            return report
        position = self._position = self.journey.direction * frame.position_m
        self._late = max(self._late, frame.deviation_s or -math.inf)
        segment = segment_at(self.journey.segments, position)
        if not segment.measured:
            return report
        location = segment.location_of(position)
        place = Whereabouts(segment.key, location, frame.speed_kmh * KMH, frame.position_error_m)
        return report._replace(place=place)

    def _passed(self) -> Passed:
        if self.journey is None or (position := self._position) is None:
            return Passed()
        entered = [each for each in self.journey.segments if each.stretch.start <= position]
        places = (place for each in entered for place in each.timing_places(Notes()))
        return Passed(
            frozenset(each.key.name for each in entered),
            frozenset(each.identity for each in places if each.position < position - _BEHIND),
        )
