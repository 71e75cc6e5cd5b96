"""What a trackside sends to a cab."""

from collections.abc import Iterable
from typing import NamedTuple
from xml.etree.ElementTree import Element

from das.formats.sfera.constraints import OUR_MODE
from das.formats.sfera.envelope import Letterhead, Outgoing
from das.formats.sfera.refusals import ErrorCode
from das.formats.sfera.values import child

_SERVED = {name: OUR_MODE[name] for name in ("DAS_architecture", "DAS_connectivity")}


def why_not_served(handshake: Element) -> str | None:
    """The standard's reason for a rejection, if the cab offers no mode that we serve."""
    offered = list(handshake.iter("DAS_OperatingModesSupported"))
    for name, words in zip(_SERVED, ("Architecture", "Connectivity"), strict=True):
        if not (offered := [mode for mode in offered if mode.get(name) == _SERVED[name]]):
            return f"{words} not supported"
    return None


class GroundReplies(NamedTuple):
    """To one message of a cab."""

    letterhead: Letterhead
    time: float
    answering: str

    def acknowledgement(self, report_every: float) -> Outgoing:
        message = self._reply()
        welcome = child(
            message.root, "DAS_HandshakeAcknowledgement", reportingTime=f"PT{report_every:g}S"
        )
        child(welcome, "DAS_OperatingModeSelected", **_SERVED)
        return message

    def rejection(self, reason: str) -> Outgoing:
        message = self._reply()
        child(child(message.root, "DAS_HandshakeReject"), "HandshakeRejectReason", reason)
        return message

    def profiles(self, profiles: Iterable[Element]) -> Outgoing:
        message = self._reply()
        in_order = ("JourneyProfile", "SegmentProfile", "TrainCharacteristics")
        payload = child(message.root, "G2B_ReplyPayload")
        payload.extend(sorted(profiles, key=lambda each: in_order.index(each.tag)))
        return message

    def result(self, error: ErrorCode | None) -> Outgoing:
        message = self._reply()
        payload = child(message.root, "G2B_ReplyPayload")
        response = child(payload, "G2B_MessageResponse", result="ERROR" if error else "OK")
        if error:
            child(response, "G2B_Error", errorCode=error)
        return message

    def _reply(self) -> Outgoing:
        return self.letterhead.message("G2B_Reply", self.time, self.answering)


def journey_event(letterhead: Letterhead, time: float, profile: Element) -> Outgoing:
    message = letterhead.message("G2B_Event", time)
    child(message.root, "G2B_EventPayload").append(profile)
    return message
