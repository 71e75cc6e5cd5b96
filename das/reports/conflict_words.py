"""A conflict in a sentence."""

import math

from das.model.units import clock_text
from das.trackside.signalling.conflicts import Rule, Succession

_WORDS = {
    Rule.SECTION: "{first} and {second} both need {section}",
    Rule.SINGLE_TRACK: "{first} and {second} meet on the single track {single_track}",
    Rule.RESOURCE: "{first} and {second} draw more than there is in {section}",
    Rule.ORDER: "{second} comes to {section} before {first}",
    Rule.CLOSURE: "{second} comes to {section} while it is closed",
    Rule.CONNECTION: "{second} leaves {section} without waiting for {first}",
    Rule.DEPARTURE: "{second} leaves {section} before it may",
}


def conflict_text(conflict: Succession) -> str:
    first, second, rule = conflict
    words = _WORDS[rule].format(
        first=first.train,
        second=second.train,
        section=second.section.name,
        single_track=second.section.single_track,
    )
    when = f"at {clock_text(second.begin)}" if math.isfinite(second.begin) else "from the start"
    return f"{words}, {when}."
