"""The line ahead, in the manner of ETCS's planning area. The train is at the left edge."""

from collections.abc import Sequence
from itertools import groupby
from typing import TypeVar

from rich.style import Style
from rich.text import Text

from das.cab.drawing import Panel, spread
from das.model.frame import Outlook

Sample = TypeVar("Sample")

_MARGIN = 6
_EIGHTHS = " ▁▂▃▄▅▆▇█"
_MODE_WORDS = {"P": "power", "H": "hold", "C": "coast", "R": "regen", "B": "brake", " ": ""}
# Per mille under which a line counts as level.
_LEVEL = 1.5


def _resampled(samples: Sequence[Sample], count: int) -> list[Sample]:
    return [samples[(2 * column + 1) * len(samples) // (2 * count)] for column in range(count)]


def _runs(samples: Sequence[Sample]) -> list[tuple[Sample, int]]:
    return [(value, len(list(run))) for value, run in groupby(samples)]


class PlanningArea(Panel):
    def lines(self, width: int, height: int) -> list[Text]:
        if self.bulletin.summary:
            return self._summary(width, height)
        outlook, columns = self.frame.outlook, width - _MARGIN
        if outlook is None or columns < 10 or height < 5:
            return []
        limits = _resampled(outlook.limits_kmh, columns)
        rows = [
            ("limit", self._limits(limits)),
            *(
                ("plan" if row == 0 else "", line)
                for row, line in reversed(list(enumerate(self._bars(outlook, limits, height - 3))))
            ),
            ("slope", self._gradients(_resampled(outlook.gradients_permille, columns))),
            ("km", self._scale(outlook, columns)),
        ]
        return [
            Text.assemble((label.ljust(_MARGIN), self.palette.faint), line) for label, line in rows
        ]

    def _summary(self, width: int, height: int) -> list[Text]:
        inner = min(
            width, max(64, *(len(label) + len(value) + 2 for label, value in self.bulletin.summary))
        )
        lines = [
            Text.assemble(
                " " * ((width - inner) // 2), spread(Text(label), Text(value, "bold"), inner)
            )
            for label, value in self.bulletin.summary
        ]
        return [Text()] * max((height - len(lines)) // 2, 0) + lines

    def _limits(self, limits: list[float]) -> Text:
        line = Text()
        for limit, length in _runs(limits):
            sign = f"{limit:.0f}"
            if length >= len(sign):
                line.append(
                    sign, Style(color=self.palette.background, bgcolor=self.palette.text, bold=True)
                )
            line.append("─" * (length - len(sign) * (length >= len(sign))), self.palette.faint)
        return line

    def _bars(self, outlook: Outlook, limits: list[float], rows: int) -> list[Text]:
        """The advised speed by mode, from the bottom row up, over a shade as high as the limit."""
        palette, columns = self.palette, len(limits)
        speeds, modes = _resampled(outlook.speeds_kmh, columns), _resampled(outlook.modes, columns)
        scale = rows / max(*limits, *speeds)
        words = "".join(
            (
                word if len(word := _MODE_WORDS[mode]) < length else word[: length > 1].upper()
            ).center(length)
            for mode, length in _runs(modes)
        )
        lines = []
        for row in range(rows):
            cells = []
            for speed, limit, mode, letter in zip(speeds, limits, modes, words, strict=True):
                filled = max(speed * scale, 1) - row if mode != " " else 0
                eighths = (
                    8 * (filled >= 0.5) if palette.plain else min(max(round(8 * filled), 0), 8)
                )
                shade = palette.panel if limit * scale - row >= 0.5 else palette.background
                if eighths == 8:
                    cells.append(
                        (
                            letter if row == 0 else " ",
                            f"{palette.on_advice} on {palette.for_mode(mode)}",
                        )
                    )
                else:
                    cells.append((_EIGHTHS[eighths], f"{palette.for_mode(mode)} on {shade}"))
            lines.append(
                Text.assemble(
                    *(
                        ("".join(letter for letter, _ in run), style)
                        for style, run in groupby(cells, key=lambda cell: cell[1])
                    )
                )
            )
        return lines

    def _gradients(self, gradients: list[float]) -> Text:
        line, done = Text(style=self.palette.faint), 0
        for sense, length in _runs([(value >= _LEVEL) - (value <= -_LEVEL) for value in gradients]):
            steepest = max(abs(value) for value in gradients[done : done + length])
            arrow, done = "▲" if sense > 0 else "▼", done + length
            label = f"{arrow} {steepest:.0f}‰" if length > 5 else arrow
            line.append(
                label.center(length) if sense else " " * length,
                f"on {self.palette.panel}" if sense else "",
            )
        return line

    def _scale(self, outlook: Outlook, columns: int) -> Text:
        signs: list[tuple[int, Text]] = []

        def put(column: int, sign: Text) -> None:
            start = max(min(column, columns - sign.cell_len), 0)
            if all(
                start > other + text.cell_len or start + sign.cell_len < other
                for other, text in signs
            ):
                signs.append((start, sign))

        for metres, name in outlook.stops:
            column, name = int(metres / outlook.reach_m * columns), name[:20]
            if column + Text(name).cell_len + 2 <= columns:
                put(column, Text(f"■ {name}", "bold"))
            else:
                put(column - Text(name).cell_len - 1, Text(f"{name} ■", "bold"))
        for quarter in range(5):
            put(
                columns * quarter // 4,
                Text(f"{outlook.reach_m * quarter / 4000:g}", self.palette.faint),
            )
        line = Text()
        for start, sign in sorted(signs, key=lambda each: each[0]):
            line = Text.assemble(line, " " * (start - line.cell_len), sign)
        return line
