"""Entering a train number, and reading what was assumed of its journey."""

import textwrap
from datetime import timedelta

from das.formats.sfera.envelope import is_train_number
from das.model.phrases import phrase
from das.runtime.menus.dialogs import Dialog, ask_text, choose, show
from das.runtime.trackside_link import TracksideLink

# Columns that a note may take on the narrowest display.
_NOTE_WIDTH = 36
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


def show_journey(link: TracksideLink) -> Dialog[None]:
    def rows() -> list[tuple[str, ...]]:
        sentences = (note[:1].upper() + note[1:] for note in link.notes)
        wrapped = (textwrap.wrap(each, _NOTE_WIDTH, subsequent_indent="  ") for each in sentences)
        return [(line,) for lines in wrapped for line in lines]

    yield from show(phrase("Journey"), [], rows)
