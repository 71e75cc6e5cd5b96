"""What a cab sends to the trackside, and its status report as the trackside reads it."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from das.errors import InputError
from das.formats.sfera.constraints import OUR_MODE
from das.formats.sfera.envelope import (
    Identity,
    Incoming,
    Letterhead,
    Outgoing,
    add_reference,
    version_in,
)
from das.formats.sfera.profiles import ProfileKey
from das.formats.sfera.values import child, number_in
from das.model.checks import TOP_SPEED, within
from das.model.units import KMH

ARRIVED = "End of Journey reached"
ASKED_TO_END = "SFERA-TS or ATO-TS Termination Request"
CAB_INACTIVE = "Cab inactive"


class Whereabouts(NamedTuple):
    """Of the train's head, in metres from the segment's nominal start."""

    segment: ProfileKey
    location: float
    speed: float
    error: float | None = None


class StatusReport(NamedTuple):
    # Only a position that the cab is sure of is reported.
    place: Whereabouts | None
    # That of the journey profile in use.
    version: int | None
    off_route: bool = False


class CabWriter(NamedTuple):
    """Where `answering` is the id of a request, a message is the reply to it, and not an event."""

    train: Identity
    letterhead: Letterhead

    def handshake(self, time: float) -> Outgoing:
        message = self.letterhead.message("B2G_Request", time)
        request = child(
            message.root,
            "DAS_HandshakeRequest",
            statusReportsEnabled="true",
            relatedTrainRequest="OwnTrain",
        )
        self.train.add_to(request)
        child(request, "DAS_OperatingModesSupported", **OUR_MODE)
        return message

    def journey_request(self, time: float) -> Outgoing:
        message = self.letterhead.message("B2G_Request", time)
        self.train.add_to(child(child(message.root, "B2G_Request"), "JP_Request"))
        return message

    def profile_request(self, time: float, keys: Sequence[ProfileKey]) -> Outgoing:
        message = self.letterhead.message("B2G_Request", time)
        request = child(message.root, "B2G_Request")
        for key in keys:
            usual_owner = self.letterhead.recipient if key.kind == "SP" else self.train.company
            add_reference(
                request, f"{key.kind}_Request", key._replace(owner=key.owner or usual_owner)
            )
        return message

    def status(self, time: float, report: StatusReport, answering: str | None = None) -> Outgoing:
        message, payload = self._with_payload(time, answering)
        status = child(
            payload, "B2G_StatusReport", routingError="true" if report.off_route else None
        )
        self.train.add_to(status)
        if place := report.place:
            owner = place.segment.owner or self.letterhead.recipient
            margin = None if place.error is None else f"{place.error:.1f}"
            add_reference(
                status,
                "PositionSpeed",
                place.segment._replace(owner=owner, major="", minor=""),
                location=f"{place.location:.1f}",
                speed=f"{place.speed / KMH:.1f}",
                location_PositiveErrorMargin=margin,
                location_NegativeErrorMargin=margin,
            )
        if report.version is not None:
            child(status, "JP_InUse", JP_Version=report.version)
        return message

    def driving_mode(self, time: float, mode: str, answering: str | None = None) -> Outgoing:
        message, payload = self._with_payload(time, answering)
        self.train.add_to(child(payload, "Reported_DAS_DrivingMode", DAS_drivingMode=mode))
        return message

    def termination(self, time: float, reason: str, answering: str | None = None) -> Outgoing:
        message, payload = self._with_payload(time, answering)
        self.train.add_to(child(payload, "SessionTermination", sessionTerminationReason=reason))
        return message

    def refusal(self, time: float, code: str, answering: str) -> Outgoing:
        message, payload = self._with_payload(time, answering)
        child(child(payload, "B2G_MessageResponse", result="ERROR"), "B2G_Error", errorCode=code)
        return message

    def _with_payload(self, time: float, answering: str | None) -> tuple[Outgoing, Element]:
        kind = "B2G_Event" if answering is None else "B2G_Reply"
        message = self.letterhead.message(kind, time, answering)
        return message, child(message.root, f"{kind}Payload")


def report_in(message: Incoming) -> StatusReport:
    if (status := message.first("B2G_StatusReport")) is None:
        raise InputError("is not a status report.")
    report = StatusReport(None, version_in(status.find("JP_InUse")))
    if (place := status.find("PositionSpeed")) is None:
        return report
    speed = number_in(place, "speed", 0.0) * KMH
    within("the speed", speed, 0, TOP_SPEED / KMH, "km/h", KMH)
    return report._replace(
        place=Whereabouts(ProfileKey.of(place), number_in(place, "location"), speed)
    )
