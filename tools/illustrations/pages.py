"""Pictures of what the commands write: the plot of a plan, and parts of the HTML pages."""

import subprocess
import sys
from functools import cache
from pathlib import Path

from PIL import Image

from illustrations import example_line
from illustrations.browser import opened, screenshot, section
from illustrations.saving import save_png


def speed_profile(path: Path) -> None:
    _das("plan --line arnhem-nijmegen --train flirt --supplement 10 --plot run.png")
    save_png(Image.open("run.png"), path)


def debrief(path: Path) -> None:
    """The simulated human drives without advice, so that there are losses to show."""
    _das("simulate intercity --driver unaided --nmea run.nmea")
    _das("debrief intercity run.nmea --html run.html")
    with opened(Path("run.html")) as page:
        speed_chart = section(page, "Along the line").locator("svg").first
        save_png(screenshot(page, page.locator("h1"), speed_chart), path)


def imported_line(path: Path) -> None:
    example_line.write_tables(Path("tables"))
    _das("import tables --out valley --name", example_line.NAME)
    _das("check valley/lines --html line.html")
    with opened(Path("line.html")) as page:
        save_png(screenshot(page, page.locator("h1"), page.locator("section").last), path)


def blocking_times(path: Path) -> None:
    with opened(_resolved_plan()) as page:
        plan = section(page, "The plan")
        last_time = plan.locator("svg").first.get_by_text("10:00", exact=True)
        save_png(screenshot(page, plan, last_time), path)


def platforms(path: Path) -> None:
    with opened(_resolved_plan()) as page:
        chart = section(page, "Platform occupation")
        save_png(screenshot(page, chart, chart), path)


@cache
def _resolved_plan() -> Path:
    _das("resolve five-loops --html plan.html")
    return Path("plan.html")


def _das(words: str, *with_spaces: str) -> None:
    command = [sys.executable, "-m", "das", *words.split(), *with_spaces]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
