"""Writes pictures with a palette, which keeps their files small."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.spatial import KDTree

# The commonest colours are those of areas, and are kept exactly. The others smooth edges and letters.
_COMMON_COLOURS = 160
_OTHER_COLOURS = 96

# A row of red, green and blue for each colour.
Palette = NDArray[np.uint8]


def save_png(image: Image.Image, path: Path) -> None:
    image = image.convert("RGB")
    _in_palette(image, _palette_for(image)).save(path, optimize=True)


def save_gif(images: Sequence[Image.Image], milliseconds: Sequence[int], path: Path) -> None:
    """All images share one palette, so that only what changes between them is stored."""
    samples = np.vstack([np.asarray(image) for image in images[::4]])
    palette = _palette_for(Image.fromarray(samples))
    first, *rest = (_in_palette(image, palette) for image in images)
    first.save(path, save_all=True, append_images=rest, duration=list(milliseconds), loop=0)


def _palette_for(image: Image.Image) -> Palette:
    counted = sorted(image.getcolors(image.width * image.height) or [], reverse=True)
    common = np.array([colour for _, colour in counted[:_COMMON_COLOURS]])
    others = image.quantize(_OTHER_COLOURS, Image.Quantize.MAXCOVERAGE).getpalette() or []
    return np.unique(np.vstack([common, np.reshape(others, (-1, 3))]), axis=0).astype(np.uint8)


def _in_palette(image: Image.Image, palette: Palette) -> Image.Image:
    """Pillow's own search for the nearest colour is rough, and takes a pale grey for white."""
    pixels = np.asarray(image).reshape(-1, 3)
    packed = pixels @ np.array([1 << 16, 1 << 8, 1])
    _, first_uses, colour_of_pixel = np.unique(packed, return_index=True, return_inverse=True)
    _, nearest = KDTree(palette).query(pixels[first_uses])
    indexed = Image.frombytes("P", image.size, nearest.astype(np.uint8)[colour_of_pixel].tobytes())
    indexed.putpalette(palette.tobytes())
    return indexed
