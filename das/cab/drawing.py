"""What the display's panels have in common."""

import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

from rich.segment import Segment
from rich.text import Text
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

from das.cab.palette import Palette
from das.model.bulletin import Bulletin
from das.model.frame import Advice, Frame
from das.model.phrases import ENGLISH, Locale, phrase

_IN_ASCII = str.maketrans(
    {
        "–": "-",
        "−": "-",
        "·": "|",
        "…": "~",
        "ß": "s",
        "ł": "l",
        "ø": "o",
        "▲": "+",
        "▼": "-",
        "■": "#",
        "─": "-",
        "━": "=",
        "═": "=",
        "│": "|",
        "┬": "+",
        "●": "*",
        "○": "o",
        "×": "x",
        "→": ">",
        "’": "'",
    }
)
_ADVICE_WORDS = {
    Advice.CRUISE: phrase("CRUISE"),
    Advice.COAST: phrase("COAST"),
    Advice.REGEN: phrase("REGEN"),
    Advice.WAIT: phrase("WAIT"),
    Advice.NONE: phrase("NO ADVICE"),
}
NO_FRAME = Frame(None)


class Panel(Widget):
    """Draws its part of the latest bulletin as lines of text, which are never read as markup."""

    bulletin = Bulletin()
    palette: Palette
    locale = ENGLISH
    # Painting costs far more than drawing, so only the lines that have changed are painted again.
    _lines: Sequence[Text] = ()
    _drawn_size: Size | None = None

    @property
    def frame(self) -> Frame:
        return self.bulletin.frame or NO_FRAME

    def show(self, bulletin: Bulletin, palette: Palette) -> None:
        self.bulletin = bulletin
        self.palette = palette
        if not self.display:
            self._drawn_size = None
            return
        before = self._lines
        for row, (old, new) in enumerate(zip_longest(before, self._draw())):
            if old != new or old.style != new.style:
                self.refresh(Region(0, row, self.size.width, 1))

    def lines(self, width: int, height: int) -> list[Text]:
        return []

    def _draw(self) -> Sequence[Text]:
        self._drawn_size = self.size
        width, height = self.size
        self._lines = self.lines(width, height) if hasattr(self, "palette") and width else []
        for line in self._lines:
            line.truncate(width, overflow="ellipsis")
            if self.palette.plain and not line.plain.isascii():
                line.plain = in_ascii(line.plain)
        return self._lines

    def render_line(self, y: int) -> Strip:
        lines = self._lines if self._drawn_size == self.size else self._draw()
        line = lines[y] if y < len(lines) else Text()
        segments = Segment.apply_style(
            line.render(self.app.console), self.app.console.get_style(line.style)
        )
        return Strip(segments).adjust_cell_length(self.size.width).apply_style(self.rich_style)


def in_ascii(text: str) -> str:
    """Letter for letter, so that styles stay in place."""
    bare = (unicodedata.normalize("NFKD", letter)[0] for letter in text.translate(_IN_ASCII))
    return "".join(letter if letter.isascii() else "?" for letter in bare)


def spread(left: Text, right: Text, width: int) -> Text:
    """One at each end of a line; the left one gives way."""
    left.truncate(max(width - right.cell_len - 1, 1), overflow="ellipsis")
    return Text.assemble(left, " " * (width - left.cell_len - right.cell_len), right)


def centred(lines: list[Text], width: int, height: int) -> list[Text]:
    above = max(height - len(lines), 0) // 2
    return [Text()] * above + [
        Text.assemble(" " * ((width - line.cell_len) // 2), line) for line in lines
    ]


def advice_text(locale: Locale, advice: Advice, target_kmh: float | None) -> str:
    word = locale.text(_ADVICE_WORDS[advice])
    return f"{word} {locale.limit(target_kmh)}" if target_kmh else word


def capitals(words: str) -> str:
    """As the large letters have them."""
    return in_ascii(words).upper()
