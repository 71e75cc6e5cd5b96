"""Small SFERA profiles, written for these tests. Times are seconds after ten on the day of `TEN`."""

from xml.sax.saxutils import quoteattr

from das.formats.documents import xml_in
from das.formats.sfera.profiles import keys_needed, matched, profiles_in
from das.formats.sfera.reading import JourneyChoices, journey_of
from das.formats.sfera.values import time_text

DAY = "2026-03-10"
TEN = 1_773_136_800
ZONE = "<SP_Zone><IM_ID>0070</IM_ID></SP_Zone>"


def tag(element, *inside, **attributes):
    given = "".join(
        f" {key}={quoteattr(str(value))}" for key, value in attributes.items() if value is not None
    )
    return f"<{element}{given}>{''.join(inside)}</{element}>"


def at(seconds):
    return None if seconds is None else time_text(TEN + seconds)


def speeds(*steps, system=None, specific=""):
    """The first speed, and then (location, speed)."""
    first, *changes = steps
    return tag(
        "StaticSpeedProfile",
        tag("StaticSpeedProfileStart", specific, SSP_Speed=first),
        *(tag("StaticSpeedProfileChange", location=where, SSP_Speed=kmh) for where, kmh in changes),
        tag("ATP_System_Identifier", system) if system else "",
    )


def segment(name, length, places=None, track=None, points="", areas="", version=1, **more):
    timing = (
        tag("TimingPoint", TP_ID=place, location=where) for place, where in (places or {}).items()
    )
    return tag(
        "SegmentProfile",
        ZONE,
        tag("SP_Points", *timing, points),
        tag("SP_Areas", areas),
        tag("SP_Characteristics", speeds(120) if track is None else track),
        SP_ID=name,
        SP_VersionMajor=version,
        SP_Length=length,
        **more,
    )


def point(name, arrive=None, depart=None, kind="Stopping_Point", hold=None, **more):
    details = tag("StoppingPointDepartureDetails", departureTime=at(depart), trainHold=hold)
    return tag(
        "TimingPointConstraints",
        tag("TimingPointReference", tag("TP_ID_Reference", TP_ID=name)),
        "" if depart is None else details,
        TP_StopSkipPass=kind,
        TP_latestArrivalTime=at(arrive),
        **more,
    )


def passing(name, arrive=None, **more):
    return point(name, arrive, kind="Passing_Point", **more)


def extent(start=None, end=None):
    qualifier = ("Starts" if start is not None else "") + ("Ends" if end is not None else "")
    return {"startEndQualifier": qualifier or "WholeSP", "startLocation": start, "endLocation": end}


def constraint(kind, inside="", start=None, end=None, since=None, until=None):
    times = {"startTime": at(since), "endTime": at(until)}
    return tag(
        "TemporaryConstraints", inside, temporaryConstraintType=kind, **extent(start, end), **times
    )


def restriction(kmh, *place, **more):
    return constraint("ASR", tag("AdditionalSpeedRestriction", ASR_Speed=kmh), *place, **more)


def advice(start=None, end=None, kind="ConstantspeedAdvice", **figures):
    return constraint("AdvisedSpeed", tag("AdvisedSpeed", adviceType=kind, **figures), start, end)


def over(name, *inside, version=1, **more):
    return tag(
        "SegmentProfileReference", ZONE, *inside, SP_ID=name, SP_VersionMajor=version, **more
    )


def with_train(name="t", location=0, **overridden):
    owner = tag("TC_RU_ID", "1070")
    return tag(
        "TrainCharacteristicsRef",
        owner,
        TC_ID=name,
        TC_VersionMajor=1,
        location=location,
        **overridden,
    )


def characteristics(*inside, name="t", **features):
    parts = tag("TC_RU_ID", "1070"), tag("TC_Features", *inside, **features)
    return tag("TrainCharacteristics", *parts, TC_ID=name, TC_VersionMajor=1)


def journey(*references, status="Valid", version=1, number="52", day=DAY):
    parts = zip(
        ("Company", "OperationalTrainNumber", "StartDate"), ("1070", number, day), strict=True
    )
    identity = tag("OTN_ID", *(tag(f"teltsi_{part}", text) for part, text in parts))
    return tag(
        "JourneyProfile",
        tag("TrainIdentification", identity),
        *references,
        JP_Status=status,
        JP_Version=version,
    )


def payload(*profiles):
    return tag("G2B_ReplyPayload", *profiles)


def read(*profiles, **choices):
    root = xml_in(payload(*profiles), "test")
    profile = root.find("JourneyProfile")
    return journey_of(
        profile, matched(keys_needed(profile), profiles_in(root)), JourneyChoices(**choices)
    )


def simple(*constraints, train=None, **parts):
    """The profiles of a run over one segment of 10 km."""
    ends = point("Fen", depart=0), point("Heath", 600)
    return (
        journey(over("s", *ends, *constraints, with_train() if train else "")),
        segment("s", 10_000, {"Fen": 0, "Heath": 10_000}, **parts),
        train or "",
    )
