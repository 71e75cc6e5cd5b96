"""A page of the menu: a table, and buttons that are large enough for a finger."""

import math
import textwrap
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len
from rich.style import Style
from rich.text import Text
from textual import events

from das.cab.drawing import Panel, advice_text, centred, spread
from das.cab.key_bar import KeyBar
from das.model.bulletin import NO_ACTION, Action, Menu
from das.model.frame import Advice

# Rows of a button with the gap under it, and the columns between two.
_TALLEST = 6
_FOOTER = 3
_GAP = 1
# Wider than this, a table's two sides would be too far apart to read across.
_WIDEST_TABLE = 76
_KEY_NAMES = {"escape": "Esc", "enter": "Enter", "pagedown": "PgDn", "backspace": ""}


class _Area(NamedTuple):
    columns: range
    rows: range
    action: Action


class MenuPanel(Panel):
    _areas: Sequence[_Area] = ()

    def action_for_key(self, key: str) -> str | None:
        if (menu := self.bulletin.menu) is None:
            return None
        key = {"comma": "full_stop"}.get(key, key.lower())
        named = (action for action in (*menu.buttons, *menu.footer) if action.key == key)
        return next((f"menu:{action.name}" for action in named), None)

    def on_click(self, event: events.Click) -> None:
        for area in self._areas:
            if event.x - self.gutter.left in area.columns and event.y in area.rows:
                self.post_message(KeyBar.Touched(f"menu:{area.action.name}"))

    def lines(self, width: int, height: int) -> list[Text]:
        self._areas = []
        if (menu := self.bulletin.menu) is None:
            return []
        lines = [self._title(menu, width), *self._table(menu, width)]
        if menu.entry is not None:
            lines += centred([Text(f" {menu.entry}_ ".ljust(26), self.palette.board)], width, 1)
        footer = _FOOTER if height - len(lines) > 3 * _FOOTER or not menu.buttons else 1
        room = height - len(lines) - footer - 1
        lines.append(Text())
        count = math.ceil(len(menu.buttons) / menu.columns)
        tall = max(min(room // max(count, 1), _TALLEST), 1)
        for first in range(0, len(menu.buttons), menu.columns):
            buttons = menu.buttons[first : first + menu.columns]
            buttons += (NO_ACTION,) * (menu.columns - len(buttons))
            lines += self._buttons(buttons, width, len(lines), max(tall - 1, 1), tall)
        lines = (lines + [Text()] * height)[: height - footer]
        return lines + self._buttons(menu.footer, width, len(lines), footer, footer)

    def _title(self, menu: Menu, width: int) -> Text:
        """Once the wait is over, the advice shows beside it."""
        frame = self.frame
        advice = Text()
        if frame.advice not in (Advice.NONE, Advice.WAIT):
            colours = f"bold {self.palette.on_advice} on {self.palette.for_advice(frame.advice)}"
            advice = Text(f" {advice_text(self.locale, frame.advice, frame.target_kmh)} ", colours)
        return spread(Text(self.locale.text(menu.title), "bold underline"), advice, width)

    def _table(self, menu: Menu, width: int) -> list[Text]:
        rows = [[self.locale.text(cell) for cell in row] for row in menu.rows]
        inner = min(width, _WIDEST_TABLE)
        gap = 3 if inner > 60 else 1
        columns = zip_longest(*(row[1:] for row in rows), fillvalue="")
        widths = [max(map(cell_len, column)) + gap for column in columns]
        lines = [] if menu.buttons else [Text()]
        for first, *rest in rows:
            if not rest:
                lines += [Text(part) for part in textwrap.wrap(first, inner) or [""]]
                continue
            if rest == [""]:
                parts = textwrap.wrap(first, inner, subsequent_indent="  ", break_on_hyphens=False)
                lines += [Text(part.ljust(inner)) for part in parts]
                continue
            cells = (
                " " * (wide - cell_len(cell)) + cell
                for cell, wide in zip(rest, widths, strict=False)
            )
            right = "".join(cells).lstrip() if len(rest) == 1 else "".join(cells)
            lines.append(spread(Text(first), Text(right, "bold"), inner))
        return centred(lines, width, 0)

    def _buttons(
        self, buttons: Sequence[Action], width: int, top: int, drawn: int, tall: int
    ) -> list[Text]:
        """One row of them. The gaps around a button belong to it."""
        wide = (width + _GAP) // len(buttons)
        lines = [Text() for _ in range(tall)]
        for place, action in enumerate(buttons):
            face = [Text(" " * (wide - _GAP))] * drawn
            if action.name:
                face = self._face(action, wide - _GAP, drawn)
                area = _Area(
                    range(place * wide, (place + 1) * wide), range(top, top + tall), action
                )
                self._areas = [*self._areas, area]
            for line, part in zip(lines, face, strict=False):
                line.append(" " * _GAP if place else "").append_text(part)
        return lines

    def _face(self, action: Action, width: int, height: int) -> list[Text]:
        palette = self.palette
        label = self.locale.text(action.label)
        value = [Text(self.locale.text(action.value))] if action.value and height > 1 else []
        words = [Text(part, "bold") for part in textwrap.wrap(label, max(width, 1))]
        face = centred([*words[: height - len(value)], *value], width, height)
        face += [Text() for _ in range(height - len(face))]
        key = _KEY_NAMES.get(action.key, action.key)
        ground = Style(color=palette.on_advice, bgcolor=palette.idle)
        drawn = []
        for row, line in enumerate(face):
            # A key on a keypad is its own label.
            names_key = row == 0 and not action.name.startswith("type:") and key != label
            if names_key and not line.plain[: len(key) + 1].strip():
                line = Text.assemble((key, "dim"), line[len(key) :])
            padded = Text.assemble(line, style=ground)
            padded.truncate(width, overflow="ellipsis", pad=True)
            drawn.append(padded)
        return drawn
