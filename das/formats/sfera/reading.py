"""Putting a journey together from its journey, segment and train profiles."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

from das.errors import InputError, suggestion
from das.formats.sfera.calls import calling_of
from das.formats.sfera.categories import TrainCategory
from das.formats.sfera.consists import consists_of, standing_for_all
from das.formats.sfera.constraints import ConstraintReader, limited, permanently_withheld, withheld
from das.formats.sfera.journey import Journey
from das.formats.sfera.journey_line import RouteReader
from das.formats.sfera.notes import Notes, listed
from das.formats.sfera.own_line import Overlay, overlay_on
from das.formats.sfera.profiles import Profiles, references_in, train_number
from das.formats.sfera.segments import Segment, laid_out
from das.formats.sfera.signal_speeds import SignalSpeeds
from das.formats.sfera.static_speeds import protection_systems
from das.formats.sfera.timing_points import timing_points_of
from das.formats.sfera.train import Features
from das.model.line import Line, Stop
from das.model.stretches import NoAdvice, Silence, Stretch
from das.model.train import Train
from das.model.trip import Call

# Metres on either side of its mark within which a train stands at a stop.
_AT_STOP = 300.0


class JourneyChoices(NamedTuple):
    """What the user says beyond the trackside's profiles."""

    line: Line | None = None
    train: Train | None = None
    protection: str | None = None
    traction: str | None = None
    # The train's own physics hold, even where the trackside sends some.
    own_physics: bool = False
    # It is taken only if there is no other.
    spare_train: Train | None = None
    # The calls have their published times, and the times wanted now are windows and holds.
    as_planned: bool = False


def journey_of(
    profile: Element, profiles: Profiles, choices: JourneyChoices, origin: float = 0.0
) -> Journey:
    """`origin` is where its first segment begins, unless it is laid over the operator's line."""
    notes = Notes()
    name = f"Train {train_number(profile)}".strip() if train_number(profile) else "SFERA line"
    segments = laid_out(references_in(profile), profiles, origin, notes)
    overlay = overlay_on(choices.line, segments, notes) if choices.line else None
    if overlay:
        segments = [replace(each, alignment=overlay.alignment) for each in segments]
    _check_protection(choices.protection, segments)

    consists = consists_of(segments, profiles, notes)
    features = Features(
        standing_for_all(consists, notes), consists[0].name, choices.traction, notes
    )
    train = _train(features, choices)
    length = train.length if train else 0.0
    reader = RouteReader(
        segments, overlay.line.facing(overlay.direction) if overlay else None, notes
    )
    route = reader.route(name, consists, choices.protection)
    points, unplaced = timing_points_of(segments, length, notes)
    calling = calling_of(points, choices.as_planned, notes)

    signals = SignalSpeeds(
        segments, TrainCategory.of(consists[0].features, choices.protection), notes
    )
    constraints = [
        *ConstraintReader(segments, route.limits, signals, length, notes).read(),
        *map(limited, reader.unmerged),
        *(
            withheld(Stretch(each.position - _AT_STOP, each.position + _AT_STOP), Silence.HELD)
            for each in points
            if each.held
        ),
    ]
    no_advice = (
        *_unknown(segments, unplaced, calling.calls),
        *permanently_withheld(segments, notes),
    )
    borrowed = list(reader.borrowed)
    if borrowed and overlay:
        notes.add(f"taken from '{overlay.line.name}': {listed(borrowed)}.")
    if choices.train and (features.lack_physics or choices.own_physics):
        borrowed.append("train")
        notes.add(f"the train's physics were taken from '{choices.train.name}'.")
    line = _line(_with_stops(route, calling.calls), no_advice, overlay)
    direction = overlay.direction if overlay else 1
    stops = None if unplaced else [point.name for point in points if point.stopping]
    return Journey(
        name, line, direction, train, segments, calling, stops, constraints, borrowed, list(notes)
    )


def _check_protection(chosen: str | None, segments: Sequence[Segment]) -> None:
    known = protection_systems(segments)
    if chosen and known and not TrainCategory((chosen,)).runs_under(known):
        raise InputError(
            f"--protection: it has no speeds for '{chosen}'. {suggestion(chosen, known)}"
        )


def _train(features: Features, choices: JourneyChoices) -> Train | None:
    if choices.train:
        return (features.formed if choices.own_physics else features.over)(choices.train)
    if features.make_a_train:
        return features.train()
    return choices.spare_train and features.over(choices.spare_train)


def _unknown(
    segments: Sequence[Segment], unplaced: list[Stretch], calls: Sequence[Call]
) -> Iterator[NoAdvice]:
    """A guessed length or a lost stop spoils the timing of the whole leg."""
    marks = [call.position for call in calls]
    spoiled = [*unplaced, *(each.stretch for each in segments if not each.measured)]
    legs = [
        Stretch(
            min([start, *marks[: bisect_right(marks, start)][-1:]]),
            max([end, *marks[bisect_left(marks, end) :][:1]]),
        )
        for start, end in spoiled
    ]
    invalid = (each.stretch for each in segments if each.measured and not each.usable)
    return (NoAdvice(each, Silence.UNKNOWN) for each in dict.fromkeys([*legs, *invalid]))


def _with_stops(route: Line, calls: Sequence[Call]) -> Line:
    """A timing point may lie just beyond its segment."""
    stops = tuple(Stop(call.name, call.position) for call in calls)
    stops = stops or (Stop("Start", route.start), Stop("End", route.end))
    start = min(route.start, stops[0].position)
    return replace(route, start=start, end=max(route.end, stops[-1].position), stops=stops)


def _line(route: Line, no_advice: Sequence[NoAdvice], overlay: Overlay | None) -> Line:
    """Over the operator's line, it counts that line's metres and has its name and posts."""
    if overlay is None:
        return replace(route, no_advice=tuple(no_advice))
    own, direction, _ = overlay
    sent = (NoAdvice(stretch.facing(direction), why) for stretch, why in no_advice)
    line = route.facing(direction)
    return replace(line, name=own.name, posts=own.posts, no_advice=(*own.no_advice, *sent))
