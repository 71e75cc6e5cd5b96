"""A dispatcher's plan as the parts of a journey profile."""

import math
from xml.etree.ElementTree import Element

from das.formats.sfera.advised_speeds import REASON_CODES
from das.formats.sfera.values import child, time_text
from das.model.stretches import Stretch
from das.model.trip import Window
from das.model.units import KMH

# Seconds. SFERA's windows have two ends, so one that is open is sent this wide.
_OPEN = 3600


def add_timing_point(
    reference: Element, identity: str, window: Window | None, **attributes: object
) -> Element:
    point = child(reference, "TimingPointConstraints", **attributes)
    child(child(point, "TimingPointReference"), "TP_ID_Reference", TP_ID=identity)
    if window:
        _, earliest, latest, _ = window
        closes = math.floor(min(latest, earliest + _OPEN) if earliest > -math.inf else latest)
        width = max(closes - math.ceil(max(earliest, closes - _OPEN)), 0)
        point.attrib |= {"TP_latestArrivalTime": time_text(closes), "arrivalWindow": f"PT{width}S"}
    return point


def extent_of(span: Stretch, length: float) -> dict[str, str]:
    """`span` is in metres from the start of a segment of this length, and may reach beyond it."""
    starts = {"startLocation": f"{span.start:.1f}"} if span.start >= 0 else {}
    ends = {"endLocation": f"{span.end:.1f}"} if span.end <= length else {}
    qualifier = ("Starts" if starts else "") + ("Ends" if ends else "")
    return {"startEndQualifier": qualifier or "WholeSP", **starts, **ends}


def add_restriction(reference: Element, extent: dict[str, str], speed: float) -> None:
    place = child(reference, "TemporaryConstraints", temporaryConstraintType="ASR", **extent)
    child(place, "AdditionalSpeedRestriction", ASR_Front="false", ASR_Speed=kmh_text(speed))


def add_advice(
    reference: Element, extent: dict[str, str], kind: str, reason: str, **figures: str
) -> None:
    place = child(
        reference, "TemporaryConstraints", temporaryConstraintType="AdvisedSpeed", **extent
    )
    code = REASON_CODES.get(reason, ("fixedTime",))[0] if reason else None
    advice = child(place, "AdvisedSpeed", adviceType=kind, reasonCode=code, **figures)
    if reason:
        child(advice, "ReasonText", language="en", text=reason)


def kmh_text(speed: float) -> str:
    return f"{speed / KMH:.1f}"
