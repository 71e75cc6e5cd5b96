"""A journey from files: one that holds it all, or one for each profile."""

from collections.abc import Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

from das.errors import InputError, warn
from das.formats.sfera.journey import Journey
from das.formats.sfera.notes import listed
from das.formats.sfera.profiles import ProfileKey, keys_needed, matched, profiles_in
from das.formats.sfera.reading import JourneyChoices, journey_of
from das.formats.sfera.values import child
from das.model.line import Line
from das.model.stretches import Silence
from das.model.trip import Trip


def journey_in(roots: Sequence[Element], choices: JourneyChoices) -> Journey:
    """Without a journey profile, the segments run in their own order. All its notes are warned of."""
    offered = [profile for root in roots for profile in profiles_in(root)]
    profile = _journey_profile(roots, offered)
    needed = keys_needed(profile)
    # In files that were put together by hand, the versions seldom agree.
    by_name = {(key.kind, key.name): each for each in offered if (key := ProfileKey.of(each))}
    others = {key: by_name[key.kind, key.name] for key in needed if (key.kind, key.name) in by_name}
    exact = matched(needed, offered)
    if differing := listed(key.name for key in others if key not in exact):
        warn(f"the files hold another version than the journey names of {differing}.")
    if missing := listed(key.name for key in needed if key.kind == "SP" and key not in others):
        raise InputError(
            f"segment {missing} is not in the files. "
            "Import the journey together with all its segment profiles."
        )
    profiles = {ProfileKey.of(each): each for each in offered} | others | exact
    journey = _as_at_departure(journey_of(profile, profiles, choices))
    for note in journey.notes:
        warn(note)
    return journey


def line_in(root: Element) -> Line:
    return journey_in([root], JourneyChoices()).complete_line()


def trip_in(root: Element) -> Trip:
    journey = journey_in([root], JourneyChoices())
    return journey.stored_trip(journey.complete_line(), "UTC")


def _journey_profile(roots: Sequence[Element], offered: list[Element]) -> Element:
    journeys = [each for root in roots for each in root.iter("JourneyProfile")]
    sound = [each for each in journeys if each.get("JP_Status") not in ("Invalid", "Unavailable")]
    if journeys and not sound:
        raise InputError(
            f"the trackside marks this journey as {journeys[0].get('JP_Status', '').lower()}. "
            "Ask it for a valid one."
        )
    if len(sound) > 1:
        warn(f"the files hold {len(sound)} journey profiles. Only the first was read.")
    if sound:
        return sound[0]
    made = Element("JourneyProfile")
    for segment in (each for each in offered if each.tag == "SegmentProfile"):
        child(made, "SegmentProfileReference", **segment.attrib).extend(segment.findall("SP_Zone"))
    return made


def _as_at_departure(journey: Journey) -> Journey:
    """A file is kept for other days, so advice that is meant for that hour's traffic is left out."""
    plan = journey.at_departure()
    notes = list(journey.notes)
    sent = sum(len(each.asks.restrictions) for each in journey.constraints)
    if lapsed := sent - len(plan.restrictions):
        notes.append(f"restrictions that do not hold when the train runs were left out: {lapsed}.")
    lasting = [each for each in plan.no_advice if each.why in (Silence.FORBIDDEN, Silence.UNKNOWN)]
    passing = {
        "advised speeds": plan.advised or plan.keep_up,
        "temporary stretches without power or for coasting": plan.coast,
        "low adhesion": plan.low_adhesion,
        "holds and expected stops": len(lasting) < len(plan.no_advice),
        "the reasons for advice": plan.remarks,
    }
    if left_out := ", ".join(what for what, sent_any in passing.items() if sent_any):
        notes.append(f"these need a live link, and were left out: {left_out}.")
    line = replace(journey.line, no_advice=(*journey.line.no_advice, *lasting))
    return replace(journey, line=line, notes=notes)
