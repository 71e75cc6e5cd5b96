"""What every SFERA message has: the train that it is about, its topic and its header."""

import re
import uuid
from datetime import date
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

from das.errors import InputError
from das.formats.documents import document_in
from das.formats.sfera.profiles import ProfileKey, train_number
from das.formats.sfera.values import child, number_in, time_in, time_text
from das.formats.text import MB
from das.model.checks import clean_name, within

# Room for a journey that comes with all its segments.
MOST_BYTES = 4 * MB
LAST_VERSION = 2**32 - 1
_NUMBER = re.compile(r"[A-Za-z0-9-]{1,8}")
# XML allows a date to end with its time zone.
_ZONE = re.compile(r"(Z|[+-]\d\d:\d\d)$")


class Identity(NamedTuple):
    company: str
    number: str
    # The local date of its departure, as 2026-03-10.
    day: str

    @classmethod
    def named(cls, company: str, journey: str) -> "Identity":
        """From NUMBER/DATE."""
        number, _, day = (part.strip() for part in journey.partition("/"))
        try:
            if is_train_number(number):
                return cls(company, number, date.fromisoformat(day).isoformat())
        except ValueError:
            pass
        raise InputError(
            f"--journey {clean_name(journey)[:40]}: is not understood. Give a train number of up "
            "to eight letters and digits, and the day on which it starts, as 9232/2026-05-17."
        )

    @classmethod
    def within(cls, parent: Element) -> "Identity":
        company, day = (
            clean_name(parent.findtext(f".//teltsi_{tag}", "")) for tag in ("Company", "StartDate")
        )
        return cls(company, train_number(parent), _ZONE.sub("", day))

    @property
    def journey(self) -> str:
        return f"{self.number}/{self.day}"

    def add_to(self, parent: Element) -> None:
        identity = child(child(parent, "TrainIdentification"), "OTN_ID")
        for tag, text in zip(("Company", "OperationalTrainNumber", "StartDate"), self, strict=True):
            child(identity, f"teltsi_{tag}", text)


def is_train_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def number_of(name: str) -> str:
    """SFERA allows eight characters: "IC 811" is IC811, and "RoLa 43601" is 43601."""
    words = re.findall(r"[A-Za-z0-9-]+", name) or ["0"]
    return whole if len(whole := "".join(words)) <= 8 else words[-1][-8:]


FROM_ALL_CABS = "90940/4/B2G/#"


class Topics(NamedTuple):
    """Those of one device on one train. A broker's prefix is the transport's business."""

    train: Identity
    device: str

    @classmethod
    def of(cls, topic: str) -> "Topics":
        """From the topic on which a cab has published."""
        match topic.split("/"):
            case [_, _, _, company, train, device]:
                number, _, rest = train.partition("_")
                return cls(Identity(company, number, rest), device)
        raise InputError("came on a topic that names no train and device.")

    @property
    def to_ground(self) -> str:
        return f"{self._of_train('B2G')}/{self.device}"

    @property
    def replies(self) -> str:
        return f"{self._of_train('G2B')}/{self.device}"

    @property
    def train_events(self) -> str:
        return self._of_train("event")

    @property
    def device_events(self) -> str:
        return f"{self.train_events}/{self.device}"

    def _of_train(self, kind: str) -> str:
        return f"90940/4/{kind}/{self.train.company}/{self.train.number}_{self.train.day}"


class Outgoing(NamedTuple):
    identity: str
    root: Element

    def __bytes__(self) -> bytes:
        return bytes(tostring(self.root, "utf-8"))


class Letterhead(NamedTuple):
    sender: str
    recipient: str
    device: str

    def message(self, kind: str, time: float, answering: str | None = None) -> Outgoing:
        """`kind` is such as B2G_Request. `answering` is the id of a request."""
        root = Element(f"SFERA_{kind}Message")
        identity = str(uuid.uuid4())
        header = child(
            root,
            "MessageHeader",
            SFERA_version="4.00",
            message_ID=identity,
            timestamp=time_text(time),
            sourceDevice=self.device,
            correlation_ID=answering or None,
        )
        child(header, "Sender", self.sender)
        child(header, "Recipient", self.recipient)
        return Outgoing(identity, root)


class Incoming(NamedTuple):
    """What its header leaves out is empty."""

    root: Element
    identity: str
    answering: str
    time: float | None
    sender: str
    recipient: str

    @classmethod
    def read(cls, content: bytes) -> "Incoming":
        if len(content) > MOST_BYTES:
            raise InputError(f"is larger than {MOST_BYTES // MB} MB.")
        is_xml = b"<" in content[:200]
        if not (is_xml and isinstance(root := document_in(content, "the message"), Element)):
            raise InputError("is not XML.")
        header = next(root.iter("MessageHeader"), Element("MessageHeader"))
        return cls(
            root,
            clean_name(header.get("message_ID", "")),
            clean_name(header.get("correlation_ID", "")),
            time_in(header, "timestamp"),
            clean_name(header.findtext("Sender", "")),
            clean_name(header.findtext("Recipient", "")),
        )

    def first(self, tag: str) -> Element | None:
        return next(self.root.iter(tag), None)


def add_reference(parent: Element, tag: str, key: ProfileKey, **more: object) -> Element:
    """An element that names a segment or a train: a request for it, a reference, or itself."""
    kind = key.kind
    named = {"ID": key.name, "VersionMajor": key.major or None, "VersionMinor": key.minor or None}
    element = child(parent, tag, **{f"{kind}_{part}": named[part] for part in named}, **more)
    if kind == "SP":
        child(child(element, "SP_Zone"), "IM_ID", key.owner)
    else:
        child(element, "TC_RU_ID", key.owner)
    return element


def version_in(element: Element | None) -> int:
    version = 0.0 if element is None else number_in(element, "JP_Version", 0.0)
    within("JP_Version", version, 0, LAST_VERSION)
    return int(version)
