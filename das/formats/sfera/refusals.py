"""A trackside's errors and rejections, in words for a driver."""

from contextlib import suppress
from enum import StrEnum
from typing import NamedTuple
from xml.etree.ElementTree import Element

from das.errors import InputError
from das.formats.sfera.constraints import OUR_MODE
from das.formats.sfera.envelope import Incoming
from das.formats.sfera.values import texts_of, time_in
from das.model.checks import clean_name
from das.model.phrases import phrase

_LONGEST_TEXT = 120


class ErrorCode(StrEnum):
    VERSION = "2"
    RECIPIENT = "7"
    ABSURD_VALUE = "12"
    SCHEMA = "13"
    DUPLICATE = "26"
    NOT_AUTHORISED = "46"
    TRY_LATER = "48"
    NOT_PROCESSED = "50"
    UNKNOWN = "51"
    INCONSISTENT = "53"


_OTHER_VERSION = phrase("The trackside speaks another version of SFERA")
_NOT_AUTHORISED = phrase("This cab is not authorised for this train")
_NOT_UNDERSTOOD = phrase("The trackside does not understand this cab")
_NOT_PROCESSED = phrase("The trackside could not process the request")
_OTHER_KIND = phrase("The trackside does not serve this kind of cab")
_NOT_IN_CHARGE = phrase("Another trackside is in charge of this train")
_ERRORS: dict[str, str] = {
    ErrorCode.VERSION: _OTHER_VERSION,
    ErrorCode.RECIPIENT: phrase("The trackside's code in the settings is wrong"),
    ErrorCode.ABSURD_VALUE: _NOT_UNDERSTOOD,
    ErrorCode.SCHEMA: _NOT_UNDERSTOOD,
    ErrorCode.DUPLICATE: phrase("The trackside got a message twice"),
    ErrorCode.NOT_AUTHORISED: _NOT_AUTHORISED,
    ErrorCode.TRY_LATER: phrase("The trackside does not have the data yet"),
    ErrorCode.NOT_PROCESSED: _NOT_PROCESSED,
    ErrorCode.UNKNOWN: phrase("The trackside does not know this train or its data"),
    ErrorCode.INCONSISTENT: phrase("The trackside finds the request inconsistent"),
}
_REJECTIONS = {
    "SFERA version incompatible": _OTHER_VERSION,
    "ATO system version incompatible": _OTHER_VERSION,
    "Another DAS-TS/ATO-TS in charge": _NOT_IN_CHARGE,
    "DAS-TS/ATO-TS in charge unknown": _NOT_IN_CHARGE,
    "Architecture not supported": _OTHER_KIND,
    "Connectivity not supported": _OTHER_KIND,
    "Driving Modes not supported": _OTHER_KIND,
    "Company unauthorised to access the data regarding this train": _NOT_AUTHORISED,
}


class Refusal(NamedTuple):
    words: str
    code: str = ""
    # When the trackside expects to have the data, in seconds since 1970.
    available_at: float | None = None


def refusal_in(message: Incoming, language: str) -> Refusal | None:
    if (reject := message.first("DAS_HandshakeReject")) is not None:
        reason = next(iter(texts_of(reject, "HandshakeRejectReason")), "")
        return Refusal(_with_detail(_REJECTIONS.get(reason, _NOT_PROCESSED), reason))
    if (selected := message.first("DAS_OperatingModeSelected")) is not None:
        other = [value for name, value in selected.items() if OUR_MODE.get(name, value) != value]
        return Refusal(_with_detail(_OTHER_KIND, clean_name(", ".join(other)))) if other else None
    response = message.first("G2B_MessageResponse")
    if response is None or response.get("result") != "ERROR":
        return None
    error = next(response.iter("G2B_Error"), Element("G2B_Error"))
    code = clean_name(error.get("errorCode", ""))[:8]
    words = _ERRORS.get(code, _NOT_PROCESSED)
    words = _with_detail(words, phrase("error {code}", code=code) if code else "")
    if text := _text_in(error, language):
        words = phrase("{first}. {second}", first=words, second=text)
    with suppress(InputError):
        return Refusal(words, code, time_in(error, "dataFirstAvailable"))
    return Refusal(words, code)


def _with_detail(words: str, detail: str) -> str:
    return phrase("{words} ({detail})", words=words, detail=detail) if detail else words


def _text_in(error: Element, language: str) -> str:
    """Only in a language that the driver may read."""
    texts = {each.get("language", "").lower(): each.get("text", "") for each in error}
    return clean_name(texts.get(language) or texts.get("en", ""))[:_LONGEST_TEXT]
