"""Runs the real display, and paints its character cells as a terminal would.

Block and line characters are painted as rectangles, because a font leaves gaps between them.
"""

import asyncio
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import matplotlib
from PIL import Image, ImageDraw, ImageFont
from rich.style import Style
from textual.strip import Strip

from das.cab.app import Display, Look
from das.model.bulletin import Bulletin
from das.runtime.runner import Runner

# Those of a 7-inch Pi screen.
COLUMNS = 100
ROWS = 30
_CELL_WIDTH = 10
_CELL_HEIGHT = 20
_FONT_SIZE = 16
_BASELINE = 15
# Matplotlib ships this font, so the pictures are the same on every machine.
_FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"


class _Patch(NamedTuple):
    """A part of a cell, in fractions of its width and height."""

    left: float
    top: float
    right: float
    bottom: float


_ACROSS = _Patch(0, 0.45, 1, 0.5)
_QUADRANTS = (
    _Patch(0, 0, 0.5, 0.5),
    _Patch(0.5, 0, 1, 0.5),
    _Patch(0, 0.5, 0.5, 1),
    _Patch(0.5, 0.5, 1, 1),
)
# Bit n of a character's place in this row says whether it fills quadrant n.
_BY_QUADRANTS = " ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█"
_SHAPES: dict[str, list[_Patch]] = {
    **{
        character: [quadrant for bit, quadrant in enumerate(_QUADRANTS) if place >> bit & 1]
        for place, character in enumerate(_BY_QUADRANTS)
    },
    **{
        character: [_Patch(0, 1 - eighths / 8, 1, 1)]
        for eighths, character in enumerate("▁▂▃▄▅▆▇", start=1)
    },
    "─": [_ACROSS],
    "━": [_Patch(0, 0.4, 1, 0.55)],
    "═": [_Patch(0, 0.35, 1, 0.4), _Patch(0, 0.55, 1, 0.6)],
    "│": [_Patch(0.4, 0, 0.5, 1)],
    "┬": [_ACROSS, _Patch(0.4, 0.45, 0.5, 1)],
}


def screenshots(bulletins: Sequence[Bulletin], theme: str = "night") -> list[Image.Image]:
    # On a busy machine, the display would take a slow screenshot for a feed that has fallen silent.
    with patch("das.cab.app.STALE_AFTER", float("inf")):
        return [_painted(screen) for screen in asyncio.run(_screens(bulletins, theme))]


async def _screens(bulletins: Sequence[Bulletin], theme: str) -> list[list[Strip]]:
    channel = Runner()
    display = Display(channel, Look(theme, sound=False))
    screens = []
    async with display.run_test(size=(COLUMNS, ROWS)) as pilot:
        for bulletin in bulletins:
            channel.publish(bulletin)
            while display.shown is not bulletin:
                await pilot.pause(0.02)
            await pilot.pause()
            screens.append(display.screen._compositor.render_strips())
    return screens


def _painted(screen: list[Strip]) -> Image.Image:
    image = Image.new("RGB", (COLUMNS * _CELL_WIDTH, ROWS * _CELL_HEIGHT))
    for row, strip in enumerate(screen):
        cells = [(character, segment.style) for segment in strip for character in segment.text]
        for column, (character, style) in enumerate(cells):
            image.paste(_cell(character, style), (column * _CELL_WIDTH, row * _CELL_HEIGHT))
    return image


@cache
def _cell(character: str, style: Style) -> Image.Image:
    assert style.bgcolor is not None
    paper = style.bgcolor.get_truecolor().hex
    ink = style.color.get_truecolor().hex if style.color else paper
    cell = Image.new("RGB", (_CELL_WIDTH, _CELL_HEIGHT), paper)
    if character in _SHAPES:
        for part in _SHAPES[character]:
            cell.paste(ink, _pixels(part))
    else:
        font = _font(bool(style.bold))
        ImageDraw.Draw(cell).text((0, _BASELINE), character, ink, font, anchor="ls")
    return cell


def _pixels(part: _Patch) -> tuple[int, int, int, int]:
    return (
        round(part.left * _CELL_WIDTH),
        round(part.top * _CELL_HEIGHT),
        round(part.right * _CELL_WIDTH),
        round(part.bottom * _CELL_HEIGHT),
    )


@cache
def _font(bold: bool) -> ImageFont.FreeTypeFont:
    name = "DejaVuSansMono-Bold.ttf" if bold else "DejaVuSansMono.ttf"
    return ImageFont.truetype(_FONTS / name, _FONT_SIZE)
