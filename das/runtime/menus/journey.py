"""Entering a train number, and reading what was assumed of its journey."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta

from das.formats.sfera.envelope import is_train_number
from das.formats.sfera.journey import Journey
from das.model.bulletin import NO_ACTION, Action
from das.model.phrases import Measure, Quantity, phrase, stretch_phrase
from das.model.stretches import Silence
from das.model.units import KMH
from das.runtime.journey_news import borrowing
from das.runtime.menus.dialogs import BackedOutError, Dialog, Rows, ask_text, choose, read
from das.runtime.menus.train import size_text
from das.runtime.session import Session
from das.runtime.shift import Shift
from das.runtime.trackside_link import TracksideLink

_NOTES = Action("notes", "n", phrase("Technical notes"))
# By their distance from today. A train that runs over midnight belongs to the day of its start.
_DAYS = {0: phrase("Today"), -1: phrase("Yesterday"), 1: phrase("Tomorrow")}


def ask_train_number(link: TracksideLink) -> Dialog[None]:
    number = yield from ask_text(phrase("Train number"))
    while not is_train_number(number):
        number = yield from ask_text(phrase("Train number: up to 8 letters and digits"))
    days = {link.today + timedelta(offset): words for offset, words in _DAYS.items()}
    options = [
        (phrase("{first}, {second}", first=words, second=day.isoformat()), day)
        for day, words in days.items()
    ]
    day = yield from choose(phrase("When does train {number} start?", number=number), options, 1)
    link.ask_for(f"{number}/{day}")


def show_journey(link: TracksideLink, shift: Shift) -> Dialog[None]:
    """What a driver can check or must expect. The notes for an engineer are one touch further."""

    def for_driver() -> Rows:
        if link.journey is None or shift.session is None:
            return []
        return list(_for_driver(link.journey, shift.session))

    def for_engineer() -> Rows:
        return [(note[:1].upper() + note[1:], "") for note in link.notes]

    while True:
        yield from read(phrase("Journey"), for_driver, _NOTES if link.notes else NO_ACTION)
        with suppress(BackedOutError):
            yield from read(_NOTES.label, for_engineer)


def _for_driver(journey: Journey, session: Session) -> Iterator[tuple[str, ...]]:
    trip = session.loop.trip
    line = trip.line
    top_speed = Measure(Quantity.LIMIT, trip.train.top_speed / KMH)
    yield f"{trip.name}: {trip.calls[0].name} - {trip.calls[-1].name}", ""
    yield phrase("Mass and length"), size_text(trip.train)
    yield phrase("Top speed"), phrase("{limit}", limit=top_speed)
    yield ("",)
    if borrowed := borrowing(journey):
        yield borrowed, ""
    if not line.limits_confirmed:
        yield phrase("The limits of this line are not confirmed"), ""
    silent = {*line.no_advice, *session.loop.dispatch.no_advice}
    for (start, end), why in sorted(silent, key=lambda each: each.stretch.facing(trip.direction)):
        where = stretch_phrase(line.post_at(start), line.post_at(end))
        if why is Silence.UNKNOWN:
            yield phrase("No advice, as data is missing: {stretch}", stretch=where), ""
        elif why is Silence.FORBIDDEN:
            yield phrase("No advice is given: {stretch}", stretch=where), ""
