"""The SFERA 4.00 events between cab and dispatcher, and their MQTT topics. See docs/dispatch.md.

The whole line is one segment. A location is metres of the line, and so is a timing point's id.
"""

import math
import re
import uuid
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from das.errors import InputError
from das.formats.documents import xml_in
from das.formats.sfera.profiles import references_in, train_number
from das.formats.sfera.timing_points import departure_in, window_in
from das.formats.sfera.values import area, attribute_within, number_in, time_in, time_text
from das.formats.values import number
from das.model.checks import LOWEST_LIMIT, TOP_SPEED, clean_name, within
from das.model.line import Restriction
from das.model.trip import Window
from das.model.units import DAY, KMH
from das.model.update import DepartureHold, Dispatch, Status

# Room for a plan with the most constraints.
MOST_BYTES = 128 * 1024
REPORTS = "90940/4/B2G/#"
_SEGMENT = "line"
_MOST_CONSTRAINTS = 300
_LAST_VERSION = 2**32 - 1
# SFERA's windows have two ends, so one that is open is sent this wide.
_OPEN = 3600
_REASONS = {
    "train ahead": "followTrain",
    "train behind": "trainFollowing",
    "crossing": "trainCrossing",
}


class Identity(NamedTuple):
    company: str
    number: str
    # The local date of its departure, as 2026-03-10.
    day: str

    @property
    def events(self) -> str:
        return f"90940/4/event/{self.company}/{self.number}_{self.day}"

    def reports(self, device: str) -> str:
        return f"90940/4/B2G/{self.company}/{self.number}_{self.day}/{device}"


def number_of(name: str) -> str:
    """SFERA allows eight characters: "IC 811" is IC811, and "RoLa 43601" is 43601."""
    words = re.findall(r"[A-Za-z0-9-]+", name) or ["0"]
    return whole if len(whole := "".join(words)) <= 8 else words[-1][-8:]


def _child(parent: Element, tag: str, text: str | None = None, **attributes: object) -> Element:
    child = SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})
    child.text = text
    return child


def _event(way: str, train: Identity, time: float, device: str) -> tuple[Element, Element]:
    root = Element(f"SFERA_{way}_EventMessage")
    header = _child(
        root,
        "MessageHeader",
        SFERA_version="4.00",
        message_ID=uuid.uuid4(),
        timestamp=time_text(time),
        sourceDevice=device,
    )
    _child(header, "Sender", train.company)
    _child(header, "Recipient", train.company)
    return root, _child(root, f"{way}_EventPayload")


def _identify(parent: Element, train: Identity) -> None:
    identity = _child(_child(parent, "TrainIdentification"), "OTN_ID")
    for tag, text in zip(("Company", "OperationalTrainNumber", "StartDate"), train, strict=True):
        _child(identity, f"teltsi_{tag}", text)


def _in_segment(parent: Element, tag: str, train: Identity, **attributes: object) -> Element:
    child = _child(parent, tag, None, SP_ID=_SEGMENT, **attributes)
    _child(_child(child, "SP_Zone"), "IM_ID", train.company)
    return child


def plan_message(train: Identity, plan: Dispatch, time: float) -> bytes:
    root, payload = _event("G2B", train, time, "das dispatch")
    version = min(plan.version, _LAST_VERSION)
    journey = _child(payload, "JourneyProfile", JP_Status="Overwrite", JP_Version=version)
    _identify(journey, train)
    segment = _in_segment(journey, "SegmentProfileReference", train, SP_VersionMajor=1)
    _add_times(segment, plan)
    _add_speeds(segment, plan)
    if plan.reason:
        code = _REASONS.get(plan.reason, "fixedTime")
        whole_line = _constraint(segment, "AdvisedSpeed")
        advice = _child(whole_line, "AdvisedSpeed", adviceType="TextAdvice", reasonCode=code)
        _child(advice, "ReasonText", language="en").set("text", plan.reason)
    return bytes(tostring(root, "utf-8"))


def _add_times(segment: Element, plan: Dispatch) -> None:
    def timing_point(position: float, **attributes: object) -> Element:
        point = _child(segment, "TimingPointConstraints", None, **attributes)
        _child(_child(point, "TimingPointReference"), "TP_ID_Reference", TP_ID=f"{position:.1f}")
        return point

    for position, earliest, latest, _ in plan.windows:
        closes = math.floor(min(latest, earliest + _OPEN) if earliest > -math.inf else latest)
        width = max(closes - math.ceil(max(earliest, closes - _OPEN)), 0)
        timing_point(position, TP_latestArrivalTime=time_text(closes), arrivalWindow=f"PT{width}S")
    for position, leaves in plan.holds:
        stop = timing_point(position, TP_StopSkipPass="Stopping_Point")
        _child(stop, "StoppingPointDepartureDetails", departureTime=time_text(leaves))


def _add_speeds(segment: Element, plan: Dispatch) -> None:
    for span in plan.restrictions:
        place = _constraint(segment, "ASR", span)
        kmh = f"{span.speed / KMH:.1f}"
        _child(place, "AdditionalSpeedRestriction", ASR_Front="false", ASR_Speed=kmh)
    for span in plan.advised:
        place = _constraint(segment, "AdvisedSpeed", span)
        kmh = f"{span.speed / KMH:.1f}"
        _child(place, "AdvisedSpeed", adviceType="ConstantspeedAdvice", optimalSpeed=kmh)


def _constraint(segment: Element, kind: str, span: Restriction | None = None) -> Element:
    extent = {"startEndQualifier": "WholeSP"}
    if span:
        extent = {
            "startEndQualifier": "StartsEnds",
            "startLocation": f"{span.start:.1f}",
            "endLocation": f"{span.end:.1f}",
        }
    return _child(segment, "TemporaryConstraints", None, temporaryConstraintType=kind, **extent)


def status_message(train: Identity, status: Status, device: str) -> bytes:
    root, payload = _event("B2G", train, status.time, device)
    report = _child(payload, "B2G_StatusReport")
    _identify(report, train)
    if status.position is not None:
        _in_segment(
            report,
            "PositionSpeed",
            train,
            location=f"{status.position:.1f}",
            speed=f"{status.speed / KMH:.1f}",
        )
    _child(report, "JP_InUse", JP_Version=status.version)
    return bytes(tostring(root, "utf-8"))


def _opened(message: bytes, path: str) -> tuple[Identity, float, Element]:
    if len(message) > MOST_BYTES:
        raise InputError(f"is larger than {MOST_BYTES // 1024} kB.")
    root = xml_in(message.decode("utf-8-sig", "replace"), "the message")
    body = root.find(path)
    time = time_in(root.find("MessageHeader"), "timestamp")
    if body is None or time is None:
        raise InputError(f"is not a SFERA event with a timestamp and {path}.")
    company, day = (
        clean_name(body.findtext(f".//teltsi_{tag}", "")) for tag in ("Company", "StartDate")
    )
    return Identity(company, train_number(body), day), time, body


def _version(element: Element | None) -> int:
    version = 0.0 if element is None else number_in(element, "JP_Version")
    within("JP_Version", version, 0, _LAST_VERSION)
    return int(version)


def plan_in(message: bytes) -> tuple[Identity, float, Dispatch]:
    """Whom it is for, when it was sent, and the plan. If any part is wrong, the whole is refused."""
    train, time, journey = _opened(message, "G2B_EventPayload/JourneyProfile")
    if journey.get("JP_Status", "Valid") not in ("Valid", "Overwrite"):
        raise InputError("is not a whole journey profile.")
    segment = _only_segment(journey)
    windows: list[Window] = []
    holds: list[DepartureHold] = []
    for point in segment.iter("TimingPointConstraints"):
        position = number(attribute_within(point, "TP_ID") or "")
        if window := window_in(point, position):
            windows.append(window)
        if leaves := departure_in(point):
            holds.append(DepartureHold(position, leaves))
    times = [window.latest for window in windows] + [leaves for _, leaves in holds]
    if any(abs(each - time) > DAY for each in times):
        raise InputError("has a time that is more than a day off.")
    plan = Dispatch(
        version=_version(journey),
        windows=tuple(sorted(windows)),
        holds=tuple(holds),
        restrictions=tuple(_speeds(segment, "AdditionalSpeedRestriction", "ASR_Speed")),
        advised=tuple(_speeds(segment, "AdvisedSpeed", "optimalSpeed")),
        reason=_reason(segment),
    )
    return train, time, plan


def _only_segment(journey: Element) -> Element:
    segments = references_in(journey)
    names = [each.get("SP_ID") for each in segments]
    if names != [_SEGMENT] or len(segments[0]) > _MOST_CONSTRAINTS:
        raise InputError(
            f"needs one segment, '{_SEGMENT}', with at most {_MOST_CONSTRAINTS} constraints."
        )
    return segments[0]


def _speeds(segment: Element, tag: str, attribute: str) -> Iterator[Restriction]:
    for constraint in segment.iter("TemporaryConstraints"):
        for entry in constraint.iter(tag):
            # An advised speed of 0 means "keep your distance", and has no figure to follow.
            if (speed := number_in(entry, attribute, 0.0)) or tag != "AdvisedSpeed":
                within(attribute, speed * KMH, LOWEST_LIMIT / KMH, 1000, "km/h", KMH)
                start, end = sorted(area(constraint, 1e8))
                yield Restriction(start, end, speed * KMH)


def _reason(segment: Element) -> str:
    words = {code: reason for reason, code in _REASONS.items()}
    for advice in segment.iter("AdvisedSpeed"):
        text = next((each.get("text", "") for each in advice.iter("ReasonText")), "")
        if reason := clean_name(text)[:40] or words.get(advice.get("reasonCode", "")):
            return reason
    return ""


def status_in(message: bytes) -> tuple[Identity, Status]:
    train, time, report = _opened(message, "B2G_EventPayload/B2G_StatusReport")
    status = Status(time, None, 0.0, _version(report.find("JP_InUse")))
    if (place := report.find("PositionSpeed")) is None or place.get("SP_ID") != _SEGMENT:
        return train, status
    within(
        "the speed", speed := number_in(place, "speed", 0.0) * KMH, 0, TOP_SPEED / KMH, "km/h", KMH
    )
    return train, status._replace(position=number_in(place, "location"), speed=speed)
