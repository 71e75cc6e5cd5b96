"""The values of SFERA (UIC IRS 90940): numbers, times, durations and areas."""

from datetime import UTC, datetime
from xml.etree.ElementTree import Element, SubElement

import isodate

from das.errors import InputError, at_place
from das.formats.values import instant, number
from das.model.checks import LOWEST_LIMIT, clean_name, within
from das.model.units import KMH


def number_in(element: Element, attribute: str, default: float | None = None) -> float:
    if attribute not in element.attrib and default is not None:
        return default
    with at_place(f"{element.tag}@{attribute}"):
        return number(element.get(attribute, ""))


def time_in(element: Element | None, *attributes: str) -> float | None:
    """The first of these attributes that is there."""
    for attribute in attributes:
        if element is not None and (text := element.get(attribute)):
            with at_place(f"{element.tag}@{attribute}"):
                return instant(text)
    return None


def duration(text: str) -> float:
    """Seconds, from ISO 8601."""
    try:
        parsed = isodate.parse_duration(text.strip()[:100])
    except (ValueError, ArithmeticError):
        raise InputError(f"'{text[:40]}' is not a duration. Write it as PT30S.") from None
    if isinstance(parsed, isodate.Duration) and (parsed.years or parsed.months):
        raise InputError(
            f"'{text[:40]}' counts years or months, which have no fixed length. "
            "Write a minute as PT1M."
        )
    return float(parsed.total_seconds())


def time_text(time: float) -> str:
    return f"{datetime.fromtimestamp(round(time), UTC):%Y-%m-%dT%H:%M:%SZ}"


def area(element: Element, length: float) -> tuple[float, float]:
    """Where an area lies in its segment. One that begins or ends elsewhere runs to the edge."""
    kind = element.get("startEndQualifier", "StartsEnds")
    start = number_in(element, "startLocation", 0.0) if kind in ("Starts", "StartsEnds") else 0.0
    end = number_in(element, "endLocation", length) if kind in ("Ends", "StartsEnds") else length
    return start, end


def holds_any(root: Element, *tags: str) -> bool:
    return any(next(root.iter(tag), None) is not None for tag in tags)


def attribute_within(root: Element, attribute: str) -> str | None:
    """Of the first element that has it. The standard's versions put it at different depths."""
    return next((each.attrib[attribute] for each in root.iter() if attribute in each.attrib), None)


def is_true(element: Element | None, attribute: str) -> bool:
    return element is not None and element.get(attribute, "").strip() in ("true", "1")


def duration_in(element: Element, attribute: str) -> float:
    """Zero where it is not given."""
    with at_place(f"{element.tag}@{attribute}"):
        return abs(duration(element.get(attribute, "PT0S")))


def speed_in(element: Element, attribute: str) -> float:
    """In m/s. One at which no train could run is refused."""
    speed = number_in(element, attribute) * KMH
    within(attribute, speed, LOWEST_LIMIT / KMH, 1000, "km/h", KMH)
    return speed


def texts_of(parent: Element, path: str) -> list[str]:
    return [text for each in parent.iterfind(path) if (text := clean_name(each.text or ""))]


def child(parent: Element, tag: str, text: str | None = None, /, **attributes: object) -> Element:
    """Adds it. An attribute that is None is left out."""
    given = {key: str(value) for key, value in attributes.items() if value is not None}
    element = SubElement(parent, tag, given)
    element.text = text
    return element
