"""Plans and reports for a cab that has its trip on board, and so needs no session.

The whole line is the one segment `line`. A location is metres of the line, and so is a timing
point's id.
"""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from das.errors import InputError
from das.formats.sfera.advised_speeds import reason_in
from das.formats.sfera.cab_messages import CabWriter, StatusReport, Whereabouts
from das.formats.sfera.envelope import (
    LAST_VERSION,
    Identity,
    Incoming,
    Letterhead,
    add_reference,
    version_in,
)
from das.formats.sfera.plan_writing import add_advice, add_restriction, add_timing_point, kmh_text
from das.formats.sfera.profiles import ProfileKey, references_in
from das.formats.sfera.timing_points import departure_in, identity_in, window_in
from das.formats.sfera.values import area, child, number_in, speed_in, time_text
from das.formats.values import number
from das.model.line import Restriction
from das.model.trip import Window
from das.model.units import DAY
from das.model.update import DepartureHold, Dispatch, Status

WHOLE_LINE = "line"
_MOST_CONSTRAINTS = 300


def is_for_whole_line(journey: Element) -> bool:
    return [each.get("SP_ID") for each in references_in(journey)] == [WHOLE_LINE]


def plan_message(train: Identity, letterhead: Letterhead, plan: Dispatch, time: float) -> bytes:
    message = letterhead.message("G2B_Event", time)
    journey = child(
        child(message.root, "G2B_EventPayload"),
        "JourneyProfile",
        JP_Status="Overwrite",
        JP_Version=min(plan.version, LAST_VERSION),
    )
    train.add_to(journey)
    key = ProfileKey("SP", letterhead.sender, WHOLE_LINE, "1", "")
    segment = add_reference(journey, "SegmentProfileReference", key)
    for window in plan.windows:
        add_timing_point(segment, f"{window.position:.1f}", window)
    for position, leaves in plan.holds:
        stop = add_timing_point(segment, f"{position:.1f}", None, TP_StopSkipPass="Stopping_Point")
        child(stop, "StoppingPointDepartureDetails", departureTime=time_text(leaves))
    for span in plan.restrictions:
        add_restriction(segment, _extent(span), span.speed)
    for span in plan.advised:
        add_advice(
            segment, _extent(span), "ConstantspeedAdvice", "", optimalSpeed=kmh_text(span.speed)
        )
    if plan.reason:
        add_advice(segment, {"startEndQualifier": "WholeSP"}, "TextAdvice", plan.reason)
    return bytes(message)


def _extent(span: Restriction) -> dict[str, str]:
    return {
        "startEndQualifier": "StartsEnds",
        "startLocation": f"{span.start:.1f}",
        "endLocation": f"{span.end:.1f}",
    }


def status_message(writer: CabWriter, status: Status) -> bytes:
    place = None
    if status.position is not None:
        place = Whereabouts(ProfileKey("SP", "", WHOLE_LINE, "", ""), status.position, status.speed)
    return bytes(writer.status(status.time, StatusReport(place, status.version)))


def plan_in(content: bytes) -> tuple[Identity, float, Dispatch]:
    """Whom it is for, when it was sent, and the plan. If any part is wrong, the whole is refused."""
    message = Incoming.read(content)
    journey = message.root.find("G2B_EventPayload/JourneyProfile")
    if journey is None or (time := message.time) is None:
        raise InputError("is not a SFERA event with a timestamp and a journey profile.")
    if journey.get("JP_Status", "Valid") not in ("Valid", "Overwrite"):
        raise InputError("is not a whole journey profile.")
    if (
        not is_for_whole_line(journey)
        or len(segment := references_in(journey)[0]) > _MOST_CONSTRAINTS
    ):
        raise InputError(
            f"needs one segment, '{WHOLE_LINE}', with at most {_MOST_CONSTRAINTS} constraints."
        )
    windows: list[Window] = []
    holds: list[DepartureHold] = []
    for point in segment.iter("TimingPointConstraints"):
        position = number(identity_in(point))
        if window := window_in(point, position):
            windows.append(window)
        if leaves := departure_in(point):
            holds.append(DepartureHold(position, leaves))
    times = [window.latest for window in windows] + [leaves for _, leaves in holds]
    if any(abs(each - time) > DAY for each in times):
        raise InputError("has a time that is more than a day off.")
    plan = Dispatch(
        version=version_in(journey),
        windows=tuple(sorted(windows)),
        holds=tuple(holds),
        restrictions=tuple(_speeds(segment, "AdditionalSpeedRestriction", "ASR_Speed")),
        advised=tuple(_speeds(segment, "AdvisedSpeed", "optimalSpeed")),
        reason=next(filter(None, map(reason_in, segment.iter("AdvisedSpeed"))), ""),
    )
    return Identity.within(journey), time, plan


def _speeds(segment: Element, tag: str, attribute: str) -> Iterator[Restriction]:
    for constraint in segment.iter("TemporaryConstraints"):
        for entry in constraint.iter(tag):
            # An advised speed of 0 means "keep your distance", and has no figure to follow.
            if number_in(entry, attribute, 0.0) or tag != "AdvisedSpeed":
                start, end = sorted(area(constraint, 1e8))
                yield Restriction(start, end, speed_in(entry, attribute))
