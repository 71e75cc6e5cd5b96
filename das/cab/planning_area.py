"""The line ahead, in the manner of ETCS's planning area. The train is at the left edge."""

from collections.abc import Sequence
from functools import cache
from itertools import groupby, pairwise
from typing import NamedTuple, TypeVar

from rich.text import Text

from das.cab.drawing import Panel, spread
from das.cab.signs import Row, limit_row
from das.model.frame import Outlook
from das.model.phrases import Locale, phrase
from das.model.units import KM

Sample = TypeVar("Sample")

_MARGIN = 6
_LONGEST_NAME = 20
_EIGHTHS = " ▁▂▃▄▅▆▇█"
# Braking has no word, since nothing is to say when to brake.
_MODE_WORDS = {
    "P": phrase("power"),
    "H": phrase("hold"),
    "C": phrase("coast"),
    "R": phrase("regen"),
}
# Per mille under which a line counts as level.
_LEVEL = 1.5


class _Cell(NamedTuple):
    letter: str
    style: str


def _resampled(samples: Sequence[Sample], count: int) -> list[Sample]:
    return [samples[(2 * column + 1) * len(samples) // (2 * count)] for column in range(count)]


def _runs(samples: Sequence[Sample]) -> list[tuple[Sample, int]]:
    return [(value, len(list(run))) for value, run in groupby(samples)]


def _mode_word(mode: str, columns: int, locale: Locale) -> str:
    """Where the word has no room, its initial."""
    word = locale.text(_MODE_WORDS.get(mode, ""))
    if len(word) >= columns:
        word = word[:1].upper() if columns > 1 else ""
    return word.center(columns)


def _sense(gradient: float) -> str:
    if abs(gradient) < _LEVEL:
        return ""
    return "▲" if gradient > 0 else "▼"


def _eighths(rows: float) -> int:
    return min(max(round(8 * rows), 0), 8)


class PlanningArea(Panel):
    def lines(self, width: int, height: int) -> list[Text]:
        if self.bulletin.summary:
            return self._summary(width, height)
        outlook = self.frame.outlook
        columns = width - _MARGIN
        if outlook is None or columns < 10 or height < 5:
            return []
        limits = _resampled(outlook.limits_kmh, columns)
        locale = self.locale
        signs = limit_row(outlook.signs, outlook.reach_m / columns, columns, self.palette, locale)
        rows = [
            (locale.say("limit"), signs),
            *(
                (locale.say("plan") if row == 0 else "", line)
                for row, line in reversed(list(enumerate(self._bars(outlook, limits, height - 4))))
            ),
            (locale.say("slope"), self._gradients(_resampled(outlook.gradients_permille, columns))),
            (locale.say("line"), self._places(outlook, columns)),
            (locale.post_unit, self._posts(outlook, columns)),
        ]
        return [
            Text.assemble((label.ljust(_MARGIN), self.palette.faint), line) for label, line in rows
        ]

    def _summary(self, width: int, height: int) -> list[Text]:
        said = self.locale.text
        summary = [(said(label), said(value)) for label, value in self.bulletin.summary]
        inner = min(width, max(64, *(len(label) + len(value) + 2 for label, value in summary)))
        lines = [
            Text.assemble(
                " " * ((width - inner) // 2), spread(Text(label), Text(value, "bold"), inner)
            )
            for label, value in summary
        ]
        return [Text()] * max((height - len(lines)) // 2, 0) + lines

    def _bars(self, outlook: Outlook, limits: list[float], rows: int) -> list[Text]:
        """The advised speed by mode, from the bottom row up, over a shade as high as the limit."""
        speeds = _resampled(outlook.speeds_kmh, len(limits))
        modes = _resampled(outlook.modes, len(limits))
        scale = rows / max(*limits, *speeds)
        words = "".join(_mode_word(mode, length, self.locale) for mode, length in _runs(modes))
        bars = [max(speed * scale, 1) for speed in speeds]
        shades = [limit * scale for limit in limits]
        # Most cells are like their neighbours.
        cell = cache(self._cell)
        lines = []
        for row in range(rows):
            letters = words if row == 0 else " " * len(words)
            heights = zip(bars, shades, modes, letters, strict=True)
            cells = [
                cell(_eighths(bar - row), shade - row >= 0.5, mode, letter)
                for bar, shade, mode, letter in heights
            ]
            line = Text()
            for style, run in groupby(cells, key=lambda cell: cell.style):
                line.append("".join(cell.letter for cell in run), style)
            lines.append(line)
        return lines

    def _cell(self, eighths: int, shaded: bool, mode: str, letter: str) -> _Cell:
        """Filled so far by the bar, and shaded if it lies under the limit."""
        palette = self.palette
        if mode == " ":
            eighths = 0
        if palette.plain:
            eighths = 8 if eighths >= 4 else 0
        if eighths == 8:
            return _Cell(letter, f"{palette.on_advice} on {palette.for_mode(mode)}")
        shade = palette.panel if shaded else palette.background
        return _Cell(_EIGHTHS[eighths], f"{palette.for_mode(mode)} on {shade}")

    def _gradients(self, gradients: list[float]) -> Text:
        line = Text(style=self.palette.faint)
        for arrow, run in groupby(gradients, key=_sense):
            sizes = [abs(gradient) for gradient in run]
            if not arrow:
                line.append(" " * len(sizes))
                continue
            # A browser cuts the sign for per mille to one cell, where it reads as per cent.
            labels = (f"{arrow} {max(sizes):.0f} mm/m", f"{arrow} {max(sizes):.0f}")
            label = next((each for each in labels if len(each) < len(sizes)), arrow)
            line.append(label.center(len(sizes)), f"on {self.palette.panel}")
        return line

    def _places(self, outlook: Outlook, columns: int) -> Text:
        """Stops and signals. A signal's mark says where it stands, and nothing of what it shows."""
        row = Row(columns)
        scale = columns / outlook.reach_m
        for metres, name in outlook.stops:
            column = min(int(metres * scale), columns - 1)
            name = name[: min(_LONGEST_NAME, columns // 2 - 2)]
            if not row.put(column, Text(f"■ {name}", "bold")):
                row.put(column - Text(name).cell_len - 1, Text(f"{name} ■", "bold"))
        for metres, kw in outlook.power_limits:
            words = f"{kw:.0f} kW" if kw else self.locale.say("no power")
            column = min(int(metres * scale), columns - 1)
            if not row.put(column, Text(f"× {words}", "bold")):
                row.put(column, Text("×", "bold"))
        marks = [(min(int(metres * scale), columns - 1), name) for metres, name in outlook.signals]
        for (column, name), (following, _) in pairwise([*marks, (columns + 1, "")]):
            named = Text.assemble("┬", (name, self.palette.faint))
            if column + named.cell_len >= following or not row.put(column, named):
                row.put(column, Text("┬"))
        return row.over(" " * columns, "")

    def _posts(self, outlook: Outlook, columns: int) -> Text:
        row = Row(columns)
        for metres, km in outlook.posts:
            label = Text(f"│{round(km * KM / self.locale.units.post, 2):g}", self.palette.faint)
            row.put(int(metres * columns / outlook.reach_m), label)
        return row.over(" " * columns, "")
