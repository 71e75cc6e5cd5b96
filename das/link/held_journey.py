"""The journey as the trackside has given it so far, with the segments and trains that it needs."""

import logging
from collections.abc import Callable, Iterable
from enum import Enum, auto
from xml.etree.ElementTree import Element, tostring

from das.formats.sfera.envelope import version_in
from das.formats.sfera.profiles import (
    ProfileKey,
    Profiles,
    is_invalid,
    keys_needed,
    matched,
    references_in,
)
from das.formats.sfera.updates import Passed, fits, updated, with_advice
from das.link.journey_store import JourneyStore, KeptJourney

# Seconds. A timestamp that is further ahead of the train's time than this is from a wrong clock.
_MOST_AHEAD = 60.0

logger = logging.getLogger(__name__)


class Heard(Enum):
    """What has come of a journey profile."""

    TAKEN = auto()
    OUTDATED = auto()
    UNAVAILABLE = auto()
    INVALID = auto()
    # An update for which there is no valid journey, and one that has no sure place in it.
    PREMATURE = auto()
    MISFIT = auto()


class HeldJourney:
    def __init__(self, store: JourneyStore) -> None:
        self.store = store
        self.kept = store.journey()
        self.profiles: Profiles = {}
        # Something may have been missed. Only a whole journey makes up for that.
        self.is_in_doubt = True
        # It rises whenever the journey or a profile has changed.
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

    @property
    def is_valid(self) -> bool:
        return self.kept is not None and not self.kept.withdrawn

    def doubt(self) -> None:
        self.is_in_doubt = True

    def hear_reply(self, profile: Element, sent_at: float) -> Heard:
        """It is the journey as it stands, whatever its version and its timestamp."""
        if (refusal := self._without_journey(profile, sent_at)) is not None:
            return refusal
        self._take(profile, sent_at, is_partial=_is_update(profile) and self._fits(profile))
        self.is_in_doubt = False
        return Heard.TAKEN

    def hear_event(self, profile: Element, sent_at: float, now: float) -> Heard:
        if self.kept and not _is_newer(profile, sent_at, self.kept, now):
            logger.info("Ignored a journey profile that is older than the one in use")
            if not _is_surely_older(profile, self.kept, now):
                self.doubt()
            return Heard.OUTDATED
        if (refusal := self._without_journey(profile, sent_at)) is not None:
            return refusal
        if not _is_update(profile):
            self._take(profile, sent_at, is_partial=False)
            self.is_in_doubt = False
        elif not self.is_valid:
            return Heard.PREMATURE
        elif self._fits(profile):
            self._take(profile, sent_at, is_partial=True)
        else:
            self._withdraw(sent_at)
            return Heard.MISFIT
        return Heard.TAKEN

    def take_advice(self, advice: Element) -> None:
        if self.kept:
            self._keep(self.kept._replace(profile=with_advice(self.kept.profile, advice)))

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

    def _without_journey(self, profile: Element, sent_at: float) -> Heard | None:
        """None if the profile does hold one."""
        status = profile.get("JP_Status")
        if status == "Invalid":
            self._withdraw(sent_at)
            return Heard.INVALID
        return Heard.UNAVAILABLE if status == "Unavailable" or not references_in(profile) else None

    def _fits(self, update: Element) -> bool:
        return self.kept is not None and self.is_valid and fits(self.kept.profile, update)

    def _take(self, profile: Element, sent_at: float, is_partial: bool) -> None:
        logger.info("Took journey profile %d from the trackside", version_in(profile))
        old = self.kept
        merged = updated(old.profile if old else None, profile, self.passed(), is_partial)
        self._keep(KeptJourney(merged, sent_at, origin=old.origin if old else 0.0))
        self._look_up_profiles()

    def _withdraw(self, sent_at: float) -> None:
        self.doubt()
        if self.kept:
            self._keep(self.kept._replace(sent_at=sent_at, withdrawn=True))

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


def _is_update(profile: Element) -> bool:
    return profile.get("JP_Status") == "Update"


def _is_newer(profile: Element, sent_at: float, kept: KeptJourney, now: float) -> bool:
    """Messages are ordered by their timestamps. The version decides only against the clock."""
    has_lower_version = _has_lower_version(profile, kept)
    if sent_at == kept.sent_at:
        return not has_lower_version or profile.get("JP_Status") == "Invalid"
    if sent_at <= now + _MOST_AHEAD < kept.sent_at:
        return not has_lower_version
    # A withdrawal keeps the version of the journey before it, which then says nothing.
    has_higher_version = version_in(profile) > version_in(kept.profile) and not kept.withdrawn
    return sent_at > kept.sent_at or has_higher_version


def _is_surely_older(profile: Element, kept: KeptJourney, now: float) -> bool:
    """For one that is not newer: its version agrees with a timestamp that can be trusted."""
    return _has_lower_version(profile, kept) and kept.sent_at <= now + _MOST_AHEAD


def _has_lower_version(profile: Element, kept: KeptJourney) -> bool:
    return "JP_Version" in profile.attrib and version_in(profile) < version_in(kept.profile)
