"""Telling SFERA's journey, segment and train profiles apart, and which of them a journey needs."""

from collections.abc import Iterable
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element

from das.formats.sfera.values import holds_any
from das.model.checks import clean_name

ProfileKind = Literal["SP", "TC"]
TAGS: dict[ProfileKind, str] = {"SP": "SegmentProfile", "TC": "TrainCharacteristics"}
_OWNERS = {"SP": "SP_Zone/IM_ID", "TC": "TC_RU_ID"}


class ProfileKey(NamedTuple):
    """One version of a segment or a train. What a message leaves out is empty."""

    kind: ProfileKind
    owner: str
    name: str
    major: str
    minor: str

    @classmethod
    def of(cls, element: Element) -> "ProfileKey":
        """Of a profile, a reference to one, or a request for one."""
        kind: ProfileKind = "TC" if "TC_ID" in element.attrib else "SP"
        name, major, minor = (
            clean_name(element.get(f"{kind}_{part}", ""))
            for part in ("ID", "VersionMajor", "VersionMinor")
        )
        return cls(kind, clean_name(element.findtext(_OWNERS[kind], "")), name, major, minor)

    def is_met_by(self, other: "ProfileKey") -> bool:
        parts = zip(self, other, strict=True)
        return self.name == other.name and all(a == b or not (a and b) for a, b in parts)


Profiles = dict[ProfileKey, Element]


def is_sfera(root: Element) -> bool:
    return holds_any(root, "JourneyProfile", "SegmentProfile", "TC_Features")


def references_in(journey: Element) -> list[Element]:
    """The second name is that before version 3."""
    return [
        each for each in journey if each.tag in ("SegmentProfileReference", "SegmentProfileList")
    ]


def keys_needed(journey: Element) -> list[ProfileKey]:
    references = [*references_in(journey), *journey.iter("TrainCharacteristicsRef")]
    return list(dict.fromkeys(map(ProfileKey.of, references)))


def profiles_in(root: Element) -> list[Element]:
    return [each for tag in TAGS.values() for each in root.iter(tag)]


def matched(wanted: Iterable[ProfileKey], offered: Iterable[Element]) -> Profiles:
    """Those that are there in the version asked for."""
    by_name: dict[str, list[tuple[ProfileKey, Element]]] = {}
    for element in offered:
        key = ProfileKey.of(element)
        by_name.setdefault(key.name, []).append((key, element))
    return {
        want: element
        for want in wanted
        for key, element in by_name.get(want.name, ())
        if want.is_met_by(key)
    }


def is_invalid(profile: Element) -> bool:
    return profile.get("SP_Status") == "Invalid"


def train_number(parent: Element) -> str:
    numbers = (each.text for each in parent.iter() if each.tag.endswith("OperationalTrainNumber"))
    return clean_name(next(numbers, "") or "")
