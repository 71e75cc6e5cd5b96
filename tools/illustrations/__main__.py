"""The list of pictures, and the command that makes them."""

import argparse
import contextlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from illustrations import animation, data_flow, display, pages

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "pictures"

# Each function writes its picture to the path given, and any other file to the working folder.
PICTURES: dict[str, Callable[[Path], None]] = {
    "display-cruise.png": display.cruise,
    "display-coast.png": display.coast,
    "display-regen.png": display.regen,
    "display-wait.png": display.wait,
    "display-none.png": display.no_advice,
    "display-ahead.png": display.limit_ahead,
    "display-menu.png": display.menu,
    "display-day.png": display.day_theme,
    "display.gif": animation.one_leg,
    "speed-profile.png": pages.speed_profile,
    "debrief.png": pages.debrief,
    "imported-line.png": pages.imported_line,
    "blocking-times.png": pages.blocking_times,
    "platforms.png": pages.platforms,
    "data-flow.svg": data_flow.write,
}


def main() -> None:
    file_names = {Path(name).stem: name for name in PICTURES}
    parser = argparse.ArgumentParser(prog="tools/pictures", epilog="The pages need Chromium.")
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"any of {', '.join(file_names)}; all unless given"
    )
    names = [Path(name).stem for name in parser.parse_args().names]
    if unknown := set(names) - set(file_names):
        parser.error(f"there is no picture {unknown.pop()}")
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        _ignore_own_settings(Path(scratch))
        for name in names or file_names:
            path = FOLDER / file_names[name]
            PICTURES[path.name](path)
            print(f"{path.name:20} {path.stat().st_size / 1000:4.0f} kB", flush=True)


def _ignore_own_settings(scratch: Path) -> None:
    """The pictures must not depend on the settings or the learned habits of whoever makes them."""
    settings = scratch / "settings.toml"
    settings.touch()
    os.environ["DAS_SETTINGS"] = str(settings)
    os.environ["DAS_DATA"] = str(scratch / "data")
    os.environ.pop("NO_COLOR", None)


if __name__ == "__main__":
    main()
