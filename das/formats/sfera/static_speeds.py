"""The static speed profile that holds for one kind of train, and its limits by axle load."""

from collections.abc import Iterator, Sequence
from functools import partial, reduce
from xml.etree.ElementTree import Element

import numpy as np

from das.formats.sfera.areas import areas_of
from das.formats.sfera.categories import TrainCategory, millimetres
from das.formats.sfera.notes import Notes, listed
from das.formats.sfera.segments import Points, Segment
from das.formats.sfera.values import attribute_within, number_in, speed_in, texts_of
from das.model.line import Restriction
from das.model.steps import UNKNOWN, Steps


def static_limits(segments: Sequence[Segment], category: TrainCategory, notes: Notes) -> Steps:
    """NaN wherever no profile gives a speed."""
    known = protection_systems(segments)
    if not category.runs_under(known):
        # The trackside has sent the train this way, so its list of systems must be incomplete.
        notes.add(f"the train names none of {listed(known)}, so the lowest of their speeds holds.")
        category = category._replace(protection=())
    points: Points = []
    for segment in segments:
        lowest = UNKNOWN
        with notes.leaving_out(f"the speed profile of segment {segment.key.name}"):
            speed = partial(_speed, category=category, notes=notes)
            each_profile = (
                Steps.from_points(segment.points(profile, speed), np.nan)
                for profile in _profiles_for(segment, category, notes)
            )
            lowest = reduce(Steps.lowest_with, each_profile, UNKNOWN)
        points += lowest.points(*segment.stretch)
    return Steps.from_points(points)


def protection_systems(segments: Sequence[Segment]) -> list[str]:
    """All that have a speed profile of their own somewhere."""
    profiles = (each for segment in segments for each in segment.containers("StaticSpeedProfile"))
    return list(dict.fromkeys(name for profile in profiles for name in _systems(profile)))


def _systems(profile: Element) -> list[str]:
    return texts_of(profile, "ATP_System_Identifier")


def _profiles_for(segment: Segment, category: TrainCategory, notes: Notes) -> list[Element]:
    """A profile for the train's own system takes the place of a general one. No other's is used."""
    profiles = segment.containers("StaticSpeedProfile")
    own = [each for each in profiles if _systems(each) and category.runs_under(_systems(each))]
    general = [each for each in profiles if not _systems(each)]
    chosen = (own or general) if category.protection else profiles
    if profiles and not chosen:
        others = listed(name for each in profiles for name in _systems(each))
        notes.add(
            f"segment {segment.key.name} has no speeds for {listed(category.protection)}, "
            f"and those of {others} were not used."
        )
    if any(each.find("StaticSpeedProfileStart") is None for each in chosen):
        notes.add(f"the speed profile of segment {segment.key.name} gives no speed for its start.")
    if len(profiles) > 1 and (names := listed(name for each in chosen for name in _systems(each))):
        if len(chosen) > 1:
            notes.add(
                f"speeds differ by protection system, and the lowest of {names} was taken. "
                "--protection chooses one."
            )
        else:
            notes.add(f"speeds differ by protection system, and those of {names} were taken.")
    return chosen


def _speed(entry: Element, category: TrainCategory, notes: Notes) -> float:
    """As in ETCS: a cant deficiency replaces the basic speed, and another category may replace that."""
    # A speed of 0 says nothing.
    basic = speed_in(entry, "SSP_Speed") if number_in(entry, "SSP_Speed", 0.0) else np.nan
    by_cant = {0: basic}
    replacing = []
    lowering = []
    our_cant = millimetres(category.cant_deficiency)
    for specific in entry.iterfind("SpecificSSP"):
        speed = speed_in(specific, "V_DIFF")
        cant = millimetres(attribute_within(specific, "SSP_NC_CDDIFF") or "")
        applies = category.is_one_of(
            attribute_within(specific, "SSP_NC_DIFF"),
            attribute_within(specific, "trainCategoryCode"),
        )
        if cant and our_cant:
            by_cant[cant] = speed
        elif applies and specific.get("specific_SSP_Category") == "Other_SSP_Replaces_CDSSP":
            replacing.append(speed)
        elif applies is not False:
            lowering.append(speed)
            if applies is None and speed < basic:
                notes.add(
                    "the train's category is not known, so each category's lower speed holds."
                )
    own = by_cant[max(cant for cant in by_cant if cant <= (our_cant or 0))]
    return float(np.min([*(replacing or [own]), *lowering]))


def axle_load_limits(
    segments: Sequence[Segment], category: TrainCategory, notes: Notes
) -> Iterator[Restriction]:
    """One whose speed cannot be read has NaN."""
    pieces = (
        (each, area) for each in segments for area in each.profile.iter("AxleLoadSpeedProfile")
    )
    for element, stretch, *_ in areas_of(pieces, notes):
        if category.is_as_heavy_as(element.get("axleLoadCategory", "")):
            if not category.axle_load:
                notes.add("the train's axle load is not known, so every limit by axle load holds.")
            speed = np.nan
            with notes.leaving_out("a limit by axle load"):
                speed = speed_in(element, "newSpeedLevel")
            yield Restriction(*stretch, speed)
