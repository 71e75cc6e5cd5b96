"""Every form of a trackside's advice, as what the cab's planner is to do on a stretch."""

from xml.etree.ElementTree import Element

from das.formats.sfera.values import number_in, speed_in
from das.model.checks import LOWEST_LIMIT, clean_name
from das.model.line import Restriction
from das.model.steps import Steps
from das.model.stretches import NoAdvice, Remark, Silence, Stretch
from das.model.units import KMH
from das.model.update import Dispatch

# SFERA's figure for "as fast as the line allows".
_LINE_SPEED = 999
_LONGEST_REASON = 40
# The first code of each is the one that our dispatcher sends.
REASON_CODES = {
    "train ahead": ("followTrain", "followTrainOvertakeTrain"),
    "train behind": ("trainFollowing", "trainFollowingBeingOvertaken"),
    "crossing": ("trainCrossing", "passTrain", "beingPassed"),
    "junction": ("merge1st", "merge2nd"),
    "overtaking": ("overtakeTrain", "beingOvertaken"),
    "making up time": (
        "trainDelayed",
        "expectedFurtherDelay",
        "criticalDwellTime",
        "timeSupplementRequired",
    ),
}
_REASONS = {code: reason for reason, codes in REASON_CODES.items() for code in codes}
_SLOWING = ("OperationalBrakingAdvice", "ElectricalBrakingAdvice")


def ends_advice(advice: Element) -> bool:
    ending = advice.get("adviceType") in ("EndOfAdvice", "DeleteAdvice")
    return ending or advice.get("reasonCode") == "cancel"


def reason_in(advice: Element) -> str:
    """A code can be said in the driver's language, so it is preferred to a text."""
    text = next((each.get("text", "") for each in advice.iter("ReasonText")), "")
    coded = _REASONS.get(advice.get("reasonCode", ""))
    return coded or clean_name(text or advice.get("reasonText", ""))[:_LONGEST_REASON]


def plan_for(advice: Element, stretch: Stretch, limits: Steps, length: float) -> Dispatch:
    """`limits` are those of the route, and `length` is the train's."""
    kind = advice.get("adviceType")
    plan = Dispatch(remarks=(Remark(stretch, reason_in(advice) or "trackside's advice"),))
    asked = next((name for name in ("optimalSpeed", "speed") if name in advice.attrib), None)
    if kind == "StopAdvice" or advice.get("reasonCode") == "lowSpeed":
        return Dispatch(no_advice=(NoAdvice(stretch, Silence.STOP_EXPECTED),))
    if kind == "CoastingAdvice":
        return plan._replace(coast=(stretch,))
    if asked and number_in(advice, asked) == 0:
        # SBB's "keep your distance" has no figure to follow.
        why = Silence.STOP_EXPECTED if kind in _SLOWING else Silence.KEEP_DISTANCE
        return Dispatch(no_advice=(NoAdvice(stretch, why),))
    if kind in _SLOWING:
        # When and how hard to brake stays the driver's business.
        reached = (
            (Restriction(stretch.end - 1, stretch.end, speed_in(advice, asked)),) if asked else ()
        )
        return plan._replace(coast=(stretch,), advised=reached)
    # A restriction binds until the tail has left it, and advice only the head.
    for_head = Stretch(stretch.start, max(stretch.end - length, stretch.start + 1))
    ceilings = _ceilings(advice, asked, for_head, limits)
    is_to_be_driven = asked or {"deltaSpeed", "minAdvisedSpeed"} & advice.attrib.keys()
    keep_up = (stretch,) if is_to_be_driven or kind == "AccelerationAdvice" else ()
    return plan._replace(advised=ceilings, keep_up=keep_up)


def _ceilings(
    advice: Element, asked: str | None, stretch: Stretch, limits: Steps
) -> tuple[Restriction, ...]:
    if asked and number_in(advice, asked) != _LINE_SPEED:
        return (Restriction(*stretch, speed_in(advice, asked)),)
    if under := abs(number_in(advice, "deltaSpeed", 0.0)) * KMH:
        spans = limits.finite_spans(*stretch)
        return tuple(Restriction(a, b, max(limit - under, LOWEST_LIMIT)) for a, b, limit in spans)
    if "maxAdvisedSpeed" in advice.attrib:
        return (Restriction(*stretch, speed_in(advice, "maxAdvisedSpeed")),)
    return ()
