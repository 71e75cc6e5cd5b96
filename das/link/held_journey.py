"""The journey as the trackside has given it so far, with the segments and trains that it needs."""

import logging
from collections.abc import Callable, Iterable
from xml.etree.ElementTree import Element, tostring

from das.formats.sfera.envelope import version_in
from das.formats.sfera.profiles import ProfileKey, Profiles, is_invalid, keys_needed, matched
from das.formats.sfera.updates import Passed, updated, with_advice
from das.link.journey_store import JourneyStore, KeptJourney

logger = logging.getLogger(__name__)


class HeldJourney:
    def __init__(self, store: JourneyStore) -> None:
        self.store = store
        self.kept = store.journey()
        self.profiles: Profiles = {}
        # It rises whenever either has changed.
        self.revision = 0
        # Tells how far the train has come.
        self.passed: Callable[[], Passed] = Passed
        self._needed: list[ProfileKey] = []
        self._look_up_profiles()

    @property
    def version(self) -> int | None:
        return version_in(self.kept.profile) if self.kept else None

    def lacking(self) -> list[ProfileKey]:
        """An invalid segment may yet be mended."""
        known = self.profiles
        return [key for key in self._needed if key not in known or is_invalid(known[key])]

    def is_outdated(self, profile: Element, sent_at: float) -> bool:
        """Updates are ordered by their timestamps. The version decides only against the clock."""
        if self.kept is None:
            return False
        ours = version_in(self.kept.profile)
        theirs = version_in(profile)
        return theirs <= ours and (sent_at, theirs) < (self.kept.sent_at, ours)

    def take_journey(self, profile: Element, sent_at: float) -> None:
        logger.info("Took journey profile %d from the trackside", version_in(profile))
        old = self.kept
        merged = updated(old.profile if old else None, profile, self.passed())
        self._keep(KeptJourney(merged, sent_at, origin=old.origin if old else 0.0))
        self._look_up_profiles()

    def take_advice(self, advice: Element) -> None:
        if self.kept:
            self._keep(self.kept._replace(profile=with_advice(self.kept.profile, advice)))

    def withdraw(self, sent_at: float) -> None:
        if self.kept:
            self._keep(self.kept._replace(sent_at=sent_at, withdrawn=True))

    def take_profiles(self, offered: Iterable[Element]) -> set[ProfileKey]:
        """Returns those that were needed. A version, once sound, never changes."""
        came = matched(self.lacking(), offered)
        for key, profile in came.items():
            if key not in self.profiles or tostring(profile) != tostring(self.profiles[key]):
                self.profiles[key] = profile
                self.store.keep_profile(key, profile)
                self.revision += 1
        return set(came)

    def move_origin(self, origin: float) -> None:
        if self.kept and origin != self.kept.origin:
            self.kept = self.kept._replace(origin=origin)
            self.store.keep_journey(self.kept)

    def _keep(self, journey: KeptJourney) -> None:
        self.kept = journey
        self.store.keep_journey(journey)
        self.revision += 1

    def _look_up_profiles(self) -> None:
        self._needed = keys_needed(self.kept.profile) if self.kept else []
        known = self.profiles
        found = (
            (key, known[key] if key in known else self.store.profile(key)) for key in self._needed
        )
        self.profiles = {key: profile for key, profile in found if profile is not None}
