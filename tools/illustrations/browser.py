"""Screenshots of the product's HTML pages, in Chromium."""

import io
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import Locator, Page, sync_playwright

# The pages' own greatest width, in pixels.
_WIDTH = 1088
_MARGIN = 16
_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-lcd-text"]


@contextmanager
def opened(path: Path) -> Iterator[Page]:
    """Playwright's own Chromium is used if the system has none."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)
        page = browser.new_page(viewport={"width": _WIDTH, "height": 800}, color_scheme="light")
        page.goto(path.resolve().as_uri())
        yield page
        browser.close()


def section(page: Page, title: str) -> Locator:
    return page.locator("section", has=page.get_by_role("heading", name=title, exact=True))


def screenshot(page: Page, first: Locator, last: Locator) -> Image.Image:
    """From the top of one element to the foot of another, with a white margin."""
    top = first.bounding_box()
    foot = last.bounding_box()
    assert top is not None
    assert foot is not None
    height = foot["y"] + foot["height"] - top["y"]
    png = page.screenshot(full_page=True, clip={**top, "height": height})
    return ImageOps.expand(Image.open(io.BytesIO(png)).convert("RGB"), _MARGIN, "white")
