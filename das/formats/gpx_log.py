"""A logged run as GPX."""

from xml.etree.ElementTree import Element

from das.errors import InputError, at_place
from das.formats.values import instant, number
from das.model.checks import TOP_SPEED, within
from das.model.fix import Fix


def fixes_in(root: Element) -> list[Fix]:
    fixes = []
    for count, point in enumerate(root.iter("trkpt"), 1):
        if not (time := point.findtext("time")):
            continue
        with at_place(f"track point {count}"):
            latitude, longitude = number(point.get("lat", "")), number(point.get("lon", ""))
            within("the latitude", latitude, -90, 90)
            within("the longitude", longitude, -180, 180)
            speed = _figure(point, ".//speed")
            fixes.append(
                Fix(
                    instant(time),
                    latitude,
                    longitude,
                    speed if speed is not None and 0 <= speed <= TOP_SPEED else None,
                    altitude=_figure(point, "ele"),
                )
            )
    if not fixes:
        raise InputError("has no track points with times. Export the recorded track, not a route.")
    return fixes


def _figure(point: Element, path: str) -> float | None:
    """Loggers put the speed in the point, in its extensions, or deeper still."""
    try:
        return number(point.findtext(path, ""), None if "," in point.findtext(path, "") else ".")
    except InputError:
        return None
