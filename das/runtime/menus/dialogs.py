"""The few kinds of page that every menu is made of.

A dialog is a generator. It yields a page and is sent the button that was touched, or nothing if the
page is only to be brought up to date. So a question of several steps reads from top to bottom.
"""

import textwrap
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import suppress
from itertools import islice
from string import ascii_uppercase
from typing import TypeVar

from das.model.bulletin import NO_ACTION, Action, Menu
from das.model.phrases import phrase

Answer = TypeVar("Answer")
Dialog = Generator[Menu, str, Answer]
Rows = Sequence[tuple[str, ...]]

BACK = Action("back", "escape", phrase("Back"))
_CONFIRM = Action("confirm", "y", phrase("Confirm"))
_ONWARD = Action("onward", "enter", phrase("OK"))
_MORE = Action("more", "pagedown", phrase("More"))
_DELETE = Action("delete", "backspace", phrase("Delete"))
# As many as fit the smallest display, at the size of a finger.
_CHOICES_A_PAGE = 8
_ROWS_A_PAGE = 12
_LONGEST_ENTRY = 24
# Columns that running text has on the narrowest display.
_NARROWEST = 36


class BackedOutError(Exception):
    """The driver has left the dialog, and nothing is set."""


def _key(letter: str, name: str = "") -> Action:
    return Action(f"type:{letter}", name or letter.lower(), letter)


_NUMBER_KEYS = (
    *map(_key, "123"),
    _DELETE,
    *map(_key, "456"),
    _key("-", "minus"),
    *map(_key, "789"),
    _key(".", "full_stop"),
    NO_ACTION,
    _key("0"),
)
_LETTER_KEYS = (
    *map(_key, "1234567890" + ascii_uppercase),
    _key("-", "minus"),
    _key(".", "full_stop"),
    Action("type:_", "space", "_"),
    _DELETE._replace(label="<"),
)


def _shown(page: Menu) -> Dialog[str]:
    answer = yield page
    if answer == BACK.name:
        raise BackedOutError
    return answer


def _footer(more: bool) -> tuple[Action, ...]:
    return BACK, NO_ACTION, _MORE if more else NO_ACTION


def choose(title: str, options: Sequence[tuple[str, Answer]], columns: int = 2) -> Dialog[Answer]:
    first = 0
    while True:
        labels = (label for label, _ in options[first : first + _CHOICES_A_PAGE])
        buttons = tuple(
            Action(str(first + place), str(place + 1), label) for place, label in enumerate(labels)
        )
        footer = _footer(more=len(options) > _CHOICES_A_PAGE)
        answer = yield from _shown(Menu(title, (), buttons, columns, footer))
        if answer == _MORE.name:
            first = first + _CHOICES_A_PAGE if first + _CHOICES_A_PAGE < len(options) else 0
        elif answer:
            return options[int(answer)][1]


def confirm(title: str, rows: Rows) -> Dialog[None]:
    page = Menu(title, tuple(rows), footer=(BACK, _CONFIRM, NO_ACTION))
    while not (yield from _shown(page)):
        pass


def show(title: str, heading: Rows, rows: Callable[[], Iterable[tuple[str, ...]]]) -> Dialog[None]:
    """Until the driver goes back. Only the rows that are in view are worked out."""
    first = 0
    while True:
        in_view = list(islice(rows(), first, first + _ROWS_A_PAGE + 1))
        goes_on = len(in_view) > _ROWS_A_PAGE
        footer = _footer(more=goes_on or first > 0)
        if (yield from _shown(Menu(title, (*heading, *in_view[:_ROWS_A_PAGE]), footer=footer))):
            first = first + _ROWS_A_PAGE if goes_on else 0


def read(title: str, rows: Callable[[], Rows], aside: Action = NO_ACTION) -> Dialog[None]:
    """Running text, as much to a page as the narrowest display holds. It ends if `aside` is touched."""
    number = 0
    while True:
        pages = _pages_of(rows())
        number %= len(pages)
        footer = BACK, aside, _MORE if len(pages) > 1 else NO_ACTION
        answer = yield from _shown(Menu(title, tuple(pages[number]), footer=footer))
        if answer == _MORE.name:
            number += 1
        elif answer:
            return


def _pages_of(rows: Rows) -> list[list[tuple[str, ...]]]:
    pages: list[list[tuple[str, ...]]] = [[]]
    room = _ROWS_A_PAGE
    for row in rows:
        lines = len(textwrap.wrap(row[0], _NARROWEST, break_on_hyphens=False)) or 1
        if pages[-1] and lines > room:
            pages.append([])
            room = _ROWS_A_PAGE
        pages[-1].append(row)
        room -= lines
    return pages


def _typed(title: str, hint: str, keys: tuple[Action, ...], columns: int) -> Dialog[str]:
    entry = ""
    while True:
        page = Menu(title, ((hint,),), keys, columns, (BACK, NO_ACTION, _ONWARD), entry)
        answer = yield from _shown(page)
        if answer == _ONWARD.name and entry.strip():
            return entry.strip()
        if answer == _DELETE.name:
            entry = entry[:-1]
        elif answer.startswith("type:"):
            entry = (entry + answer[-1].replace("_", " "))[:_LONGEST_ENTRY]


def ask_text(title: str) -> Dialog[str]:
    return (yield from _typed(title, "", _LETTER_KEYS, 10))


def ask_number(title: str, hint: str, allowed: Callable[[float], object]) -> Dialog[float]:
    """`hint` says what is allowed."""
    said = hint
    while True:
        entry = yield from _typed(title, said, _NUMBER_KEYS, 4)
        with suppress(ValueError):
            if allowed(number := float(entry)):
                return number
        said = phrase("{entry} is not possible. {hint}", entry=entry, hint=hint)


def ask_within(title: str, low: int, high: int) -> Dialog[float]:
    hint = phrase("From {low} to {high}", low=low, high=high)
    return (yield from ask_number(title, hint, lambda number: low <= number <= high))
