"""Letters, digits and symbols large enough to be read from a metre away."""

from functools import lru_cache
from itertools import groupby

from rich.style import Style
from rich.text import Text

HEIGHT = 7
_DRAWN = {
    "0": ".##. #..# #..# #..# #..# #..# .##.",
    "1": "..#. .##. ..#. ..#. ..#. ..#. .###",
    "2": ".##. #..# ...# ..#. .#.. #... ####",
    "3": "###. ...# ...# .##. ...# ...# ###.",
    "4": "#..# #..# #..# #### ...# ...# ...#",
    "5": "#### #... ###. ...# ...# #..# .##.",
    "6": ".##. #... #... ###. #..# #..# .##.",
    "7": "#### ...# ...# ..#. .#.. .#.. .#..",
    "8": ".##. #..# #..# .##. #..# #..# .##.",
    "9": ".##. #..# #..# .### ...# ...# .##.",
    "A": ".##. #..# #..# #### #..# #..# #..#",
    "B": "###. #..# #..# ###. #..# #..# ###.",
    "C": ".### #... #... #... #... #... .###",
    "D": "###. #..# #..# #..# #..# #..# ###.",
    "E": "#### #... #... ###. #... #... ####",
    "F": "#### #... #... ###. #... #... #...",
    "G": ".### #... #... #.## #..# #..# .###",
    "H": "#..# #..# #..# #### #..# #..# #..#",
    "I": "### .#. .#. .#. .#. .#. ###",
    "J": "..## ...# ...# ...# ...# #..# .##.",
    "K": "#..# #.#. ##.. ##.. #.#. #..# #..#",
    "L": "#... #... #... #... #... #... ####",
    "M": "#...# ##.## #.#.# #.#.# #...# #...# #...#",
    "N": "#..# ##.# ##.# #.## #.## #..# #..#",
    "O": ".##. #..# #..# #..# #..# #..# .##.",
    "P": "###. #..# #..# ###. #... #... #...",
    "Q": ".##. #..# #..# #..# #.## #..# .###",
    "R": "###. #..# #..# ###. #.#. #..# #..#",
    "S": ".### #... #... .##. ...# ...# ###.",
    "T": "##### ..#.. ..#.. ..#.. ..#.. ..#.. ..#..",
    "U": "#..# #..# #..# #..# #..# #..# .##.",
    "V": "#...# #...# #...# #...# .#.#. .#.#. ..#..",
    "W": "#...# #...# #...# #.#.# #.#.# ##.## #...#",
    "X": "#...# #...# .#.#. ..#.. .#.#. #...# #...#",
    "Y": "#...# #...# .#.#. ..#.. ..#.. ..#.. ..#..",
    "Z": "#### ...# ..#. .#.. #... #... ####",
    ".": ". . . . . . #",
    ":": ". . # . # . .",
    "-": "... ... ... ### ... ... ...",
    " ": ". . . . . . .",
    # Speed up, hold, slow down, glide, and the electric brake's flash.
    "^": "..#.. .###. ##### ..#.. ..#.. ..#.. ..#..",
    "=": "..... ..... ##### ..... ##### ..... .....",
    "v": "..#.. ..#.. ..#.. ..#.. ##### .###. ..#..",
    ">": (
        "..............#... ...............#.. ................#. "
        "##.##.##.##.###### ................#. ...............#.. ..............#..."
    ),
    "!": "....##. ...##.. ..##... .#####. ...##.. ..##... .##....",
}
_GLYPHS = {letter: drawing.split() for letter, drawing in _DRAWN.items()}


# By the upper dot and the lower one.
_HALF_BLOCKS = {"..": " ", ".#": "▄", "#.": "▀", "##": "█"}


def _dots(word: str, dot_width: int, gap: int) -> list[str]:
    glyphs = [_GLYPHS[letter] for letter in word]
    return [
        ("." * gap).join("".join(dot * dot_width for dot in glyph[row]) for glyph in glyphs)
        for row in range(HEIGHT)
    ]


def fits(word: str, width: int) -> bool:
    """In the narrowest large letters, which are as wide as the medium ones."""
    drawn = bool(word) and set(word) <= set(_GLYPHS) - set("^=v>!")
    return drawn and len(_dots(word, 1, 1)[0]) <= width


def large(word: str, ink: Style, width: int, height: int) -> list[Text]:
    """As large as fits, in whole cells, so that it needs no glyph that a console lacks."""
    return [line.copy() for line in _large(word, ink, width, height)]


@lru_cache(16)
def _large(word: str, ink: Style, width: int, height: int) -> list[Text]:
    tall = max(height // HEIGHT, 1)
    sizes = [
        (wide, gap)
        for wide in range(min(3 * tall, max(width // 19, 2 * tall)), 0, -1)
        for gap in range(max(wide - 1, 2), 0, -1)
    ]
    rows = next(
        (dots for size in sizes if len((dots := _dots(word, *size))[0]) <= width), _dots(word, 1, 1)
    )
    # A cell is twice as tall as it is wide, so narrow dots must not be stacked as well.
    tall = min(tall, max(len(rows[0]) // len(_dots(word, 1, 1)[0]), 1))
    return [
        Text.assemble(
            *((" " * len(list(run)), ink if dot == "#" else "") for dot, run in groupby(row))
        )
        for row in rows
        for _ in range(tall)
    ]


def medium(word: str) -> list[Text]:
    """Four rows high, in half blocks."""
    rows = _dots(word, 1, 1)
    rows.insert(0, "." * len(rows[0]))
    return [
        Text("".join(_HALF_BLOCKS[top + bottom] for top, bottom in zip(upper, lower, strict=True)))
        for upper, lower in zip(rows[::2], rows[1::2], strict=True)
    ]
