"""What the driver must brake for, as the large panel shows it: an open frame, unlike any advice."""

from rich.style import Style
from rich.text import Text

from das.cab.drawing import capitals, centred
from das.cab.lettering import HEIGHT, fits, large, medium
from das.cab.palette import Palette
from das.model.frame import Advice, AheadKind, Frame
from das.model.phrases import Locale, phrase

_SIDE = 1
_EDGE_WORDS = {Advice.COAST: phrase("COAST"), Advice.REGEN: phrase("REGEN: electric brake only")}


def takes_the_panel(frame: Frame) -> bool:
    return frame.ahead is not None and frame.advice in _EDGE_WORDS


def ahead_text(frame: Frame, locale: Locale) -> str:
    """Such as '40 in 600 m' or 'Elst in 900 m'."""
    if (ahead := frame.ahead) is None:
        return ""
    name = frame.next_stop if ahead.kind is AheadKind.STOP else locale.limit(ahead.limit_kmh)
    return locale.say("{what} in {way}", what=name or "", way=locale.distance(ahead.in_m))


def framed(frame: Frame, palette: Palette, locale: Locale, width: int, height: int) -> list[Text]:
    """The advice stays in view, in its own colour, as the frame's lower edge."""
    edge = Style(color=palette.background, bgcolor=palette.faint, bold=True)
    inner_width = width - 2 * _SIDE
    inner_height = height - 2
    body = _body(frame, palette, locale, inner_width, inner_height)
    body = centred(body, inner_width, inner_height)
    body += [Text()] * (inner_height - len(body))
    side = (" " * _SIDE, edge)
    advice = Style(color=palette.on_advice, bgcolor=palette.for_advice(frame.advice), bold=True)
    return [
        _bar(_title(frame, locale, width), edge, width),
        *(
            Text.assemble(side, line, " " * (inner_width - line.cell_len), side)
            for line in body[:inner_height]
        ),
        _bar(locale.text(_EDGE_WORDS[frame.advice]), advice, width),
    ]


def _bar(words: str, style: Style, width: int) -> Text:
    bar = Text(words, style)
    bar.align("center", width)
    return bar


def _title(frame: Frame, locale: Locale, width: int) -> str:
    assert frame.ahead is not None
    kind = locale.say("LIMIT AHEAD")
    if frame.ahead.kind is AheadKind.STOP:
        kind = locale.say("STOP AHEAD")
    elif frame.ahead.advised:
        kind = locale.say("ADVISED SPEED AHEAD")
    elif frame.ahead.temporary:
        kind = locale.say("TEMPORARY LIMIT AHEAD")
    title = f"{kind}: {ahead_text(frame, locale)}"
    return title if len(title) <= width else kind


def _body(frame: Frame, palette: Palette, locale: Locale, width: int, height: int) -> list[Text]:
    """Large digits are only ever a speed, so the distance is written smaller."""
    assert frame.ahead is not None
    if height < HEIGHT + 1:
        return [Text(ahead_text(frame, locale), "bold")]
    distance = locale.say("in {way}", way=locale.distance(frame.ahead.in_m))
    caption = _medium_or_bold(distance, palette, width)
    if height < HEIGHT + len(caption):
        caption = [Text(distance, "bold")]
    room = height - len(caption)
    if frame.ahead.kind is AheadKind.LIMIT:
        name = locale.limit(frame.ahead.limit_kmh)
    else:
        name = frame.next_stop or ""
        # Large letters of half the width would be harder to read than medium ones.
        if not fits(capitals(name), (width - 2) // 2) or not name[:1].isalpha():
            return [*_medium_or_bold(name, palette, width - 2), Text(), *caption]
    figure = large(capitals(name), Style(bgcolor=palette.text), width - 2, max(room - 1, HEIGHT))
    above = [Text()] if room > len(figure) else []
    between = [Text()] if room > len(figure) + 1 and len(caption) == 1 else []
    return [*above, *figure, *between, *caption]


def _medium_or_bold(words: str, palette: Palette, width: int) -> list[Text]:
    if palette.plain or not fits(capitals(words), width):
        line = Text(words, "bold")
        line.truncate(width, overflow="ellipsis")
        return [line]
    return medium(capitals(words))
