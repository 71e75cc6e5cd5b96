"""Saying that a segment's limits are guesses. SFERA has no field for it, so it is an extension."""

from xml.etree.ElementTree import Element

from das.formats.sfera.values import child

_GROUP = "das"
_PARAMETER = {"name": "limitsConfirmed", "value": "false"}


def mark_unconfirmed(areas: Element, company: str) -> None:
    """The schema wants it after all other areas."""
    area = child(areas, "NetworkSpecificArea", startEndQualifier="WholeSP")
    child(area, "teltsi_Company", company)
    child(area, "NSP_GroupName", _GROUP)
    child(area, "NetworkSpecificParameter", **_PARAMETER)


def is_marked_unconfirmed(profile: Element) -> bool:
    path = f"SP_Areas/NetworkSpecificArea[NSP_GroupName='{_GROUP}']/NetworkSpecificParameter"
    return any(_PARAMETER.items() <= each.attrib.items() for each in profile.iterfind(path))
