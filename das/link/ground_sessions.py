"""The dispatcher's side of its cabs' sessions: handshakes, and requests for journeys and profiles."""

import logging
from collections.abc import Callable
from xml.etree.ElementTree import Element

from das.formats.sfera.envelope import Identity, Incoming, Letterhead, Outgoing, Topics
from das.formats.sfera.ground_messages import GroundReplies, journey_event, why_not_served
from das.formats.sfera.journey_writing import ServedJourney
from das.formats.sfera.profiles import ProfileKey, matched
from das.formats.sfera.refusals import ErrorCode
from das.link.cab_session import REPORT_EVERY
from das.link.transport import Transport

_MOST_SESSIONS = 10_000
_MOST_PROFILES = 20_000

logger = logging.getLogger(__name__)


class GroundSessions:
    """`journey_of` gives a train's journey as it stands, or None if the timetable lacks the train."""

    def __init__(
        self,
        transport: Transport,
        letterhead: Letterhead,
        journey_of: Callable[[Identity], ServedJourney | None],
    ) -> None:
        self._transport = transport
        self._letterhead = letterhead
        self._journey_of = journey_of
        # Both have their oldest first, and lose it when they are full.
        self._open: dict[Topics, None] = {}
        self._profiles: dict[ProfileKey, Element] = {}

    def is_open(self, cab: Topics) -> bool:
        return cab in self._open

    def answer(self, cab: Topics, message: Incoming, time: float) -> None:
        """Any message but a sound status report."""
        replies = GroundReplies(self._letterhead, time, message.identity)
        self._transport.send(cab.replies, bytes(self._reply(cab, message, replies)))

    def devices_on(self, train: Identity) -> list[Topics]:
        return [cab for cab in self._open if cab.train == train]

    def send(self, cab: Topics, journey: ServedJourney, time: float) -> None:
        event = journey_event(self._letterhead, time, self._offered(journey))
        self._transport.send(cab.device_events, bytes(event))

    def _reply(self, cab: Topics, message: Incoming, replies: GroundReplies) -> Outgoing:
        if message.recipient != self._letterhead.sender:
            return replies.result(ErrorCode.RECIPIENT)
        if message.sender != cab.train.company or message.sender != self._letterhead.recipient:
            return replies.result(ErrorCode.NOT_AUTHORISED)
        if (handshake := message.first("DAS_HandshakeRequest")) is not None:
            return self._shake_hands(cab, handshake, replies)
        if not self.is_open(cab):
            return replies.result(ErrorCode.NOT_PROCESSED)
        if message.first("SessionTermination") is not None:
            logger.info("%s has signed off", cab.train.journey)
            del self._open[cab]
            return replies.result(None)
        found = self._asked_for(cab.train, message.root.findall("B2G_Request/*"))
        return replies.profiles(found) if found else replies.result(ErrorCode.UNKNOWN)

    def _shake_hands(self, cab: Topics, handshake: Element, replies: GroundReplies) -> Outgoing:
        if reason := why_not_served(handshake):
            return replies.rejection(reason)
        logger.info("%s has opened a session", cab.train.journey)
        self._open.pop(cab, None)
        self._open[cab] = None
        if len(self._open) > _MOST_SESSIONS:
            del self._open[next(iter(self._open))]
        return replies.acknowledgement(REPORT_EVERY)

    def _asked_for(self, train: Identity, requests: list[Element]) -> list[Element]:
        found = []
        if any(each.tag == "JP_Request" for each in requests) and (
            journey := self._journey_of(train)
        ):
            found.append(self._offered(journey))
        keys = [
            ProfileKey.of(each) for each in requests if each.tag in ("SP_Request", "TC_Request")
        ]
        known = {key: self._profiles[key] for key in keys if key in self._profiles}
        # A request without a version is for the latest.
        if (others := set(keys) - known.keys()) and (journey := self._journey_of(train)):
            known |= matched(others, journey.needed)
        return [*found, *known.values()]

    def _offered(self, journey: ServedJourney) -> Element:
        """What it names must still be there when the cab asks for it."""
        for profile in journey.needed:
            self._profiles.pop(key := ProfileKey.of(profile), None)
            self._profiles[key] = profile
        while len(self._profiles) > _MOST_PROFILES:
            del self._profiles[next(iter(self._profiles))]
        return journey.profile
