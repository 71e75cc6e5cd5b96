"""The bottom line: any warning, and what the driver may press or touch."""

import textwrap

from rich.style import Style
from rich.text import Text
from textual import events
from textual.message import Message

from das.cab.drawing import Panel, spread
from das.model.bulletin import Action
from das.model.frame import Frame
from das.model.phrases import Measure, Quantity, phrase

_KEY_NAMES = {"plus": "+", "minus": "-", "up": "▲", "down": "▼"}
_LONGEST_STATUS = 22
_ALWAYS_IN_VIEW = 4
# A finger cannot scroll a terminal.
MORE_CHOICES = Action("more choices", "space", phrase("More"))


def _key_name(action: Action) -> str:
    return _KEY_NAMES.get(action.key, action.key)


def _columns(action: Action) -> int:
    return len(_key_name(action)) + len(action.label) + 4


class KeyBar(Panel):
    class Touched(Message):
        def __init__(self, action: str) -> None:
            super().__init__()
            self.action = action

    def __init__(self, own: tuple[Action, ...]) -> None:
        super().__init__()
        self._own = own
        self._spans: list[tuple[range, int, str]] = []

    @property
    def actions(self) -> tuple[Action, ...]:
        more = (MORE_CHOICES,) if len(self.bulletin.choices) > _ALWAYS_IN_VIEW else ()
        return (*self.bulletin.actions, *more, *self._own)

    def rows_needed(self, width: int) -> int:
        return len(self._rows(width))

    def lines(self, width: int, height: int) -> list[Text]:
        """A single row of keys fills all the height that there is, which suits a finger."""
        rows = self._rows(width)
        tall = max(height // len(rows), 1)
        self._spans = []
        lines: list[Text] = []
        for actions in rows:
            for line in range(tall):
                lines.append(self._row(actions, len(lines), labelled=line == tall // 2))
        is_short = self.bulletin.frame and len(self.bulletin.status) <= _LONGEST_STATUS
        status = self.locale.text(self.bulletin.status) if is_short else ""
        last = len(lines) - tall + tall // 2
        if lines[last].cell_len + len(status) < width:
            lines[last] = spread(lines[last], Text(status, self.palette.faint), width)
        return lines

    def _row(self, actions: list[Action], y: int, labelled: bool) -> Text:
        row = Text()
        for action in actions:
            start = row.cell_len
            face = Text.assemble(" ", (_key_name(action), "bold"), f" {action.label} ")
            face = face if labelled else Text(" " * face.cell_len)
            row.append_text(Text.assemble(face, style=Style(bgcolor=self.palette.panel)))
            self._spans.append((range(start, row.cell_len + 1), y, action.name))
            row.append(" ")
        return row

    def _rows(self, width: int) -> list[list[Action]]:
        """In a cab, all must be within reach of a touch. Elsewhere day and night keeps only its key."""
        labelled = [
            action._replace(label=self.locale.text(action.label))
            for action in self.actions
            if action.label
        ]
        if not self.bulletin.live:
            crowded = sum(map(_columns, labelled)) > width
            return [[action for action in labelled if not crowded or action.name != "light"]]
        rows: list[list[Action]] = [[]]
        for action in labelled:
            if rows[-1] and sum(map(_columns, [*rows[-1], action])) > width + 1:
                rows.append([])
            rows[-1].append(action)
        return rows

    def on_click(self, event: events.Click) -> None:
        for columns, row, action in self._spans:
            if event.x - self.gutter.left in columns and event.y == row:
                self.post_message(self.Touched(action))


class Notice(Panel):
    """Takes room only while something is wrong, or the power is limited."""

    @property
    def text(self) -> str:
        bulletin = self.bulletin
        is_long = bulletin.frame and len(bulletin.status) > _LONGEST_STATUS
        fault = bulletin.status if is_long or bulletin.choices else ""
        # A lasting fault must not hide news such as a restriction.
        parts = dict.fromkeys((_power_text(self.frame), self.frame.warning or "", fault))
        return ". ".join(self.locale.text(part) for part in parts if part)

    def wrapped(self, width: int) -> list[str]:
        return textwrap.wrap(
            self.text,
            max(width, 20),
            initial_indent=" ! ",
            subsequent_indent="   ",
            max_lines=2,
            placeholder="...",
        )

    def lines(self, width: int, height: int) -> list[Text]:
        return [Text(line.ljust(width), "bold reverse") for line in self.wrapped(width)]


def _power_text(frame: Frame) -> str:
    if (limit := frame.power_limit) is None:
        return ""
    what = phrase("At most {kw} kW", kw=limit.limit_kw) if limit.limit_kw else phrase("NO POWER")
    if limit.in_m:
        return phrase("{what} in {way}", what=what, way=Measure(Quantity.DISTANCE, limit.in_m))
    return phrase("{what} for {way}", what=what, way=Measure(Quantity.DISTANCE, limit.clear_in_m))
