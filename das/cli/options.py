"""Arguments and flags that mean the same in every command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from das.errors import InputError
from das.model.settings import Settings, Strategy

if TYPE_CHECKING:
    from das.formats.profiles.settings_file import SettingsFile
    from das.store import Store

TripName = Annotated[
    str,
    typer.Argument(metavar="TRIP", help="A bundled trip, or the path of one.", show_default=False),
]
OptionalTrip = Annotated[
    str | None,
    typer.Argument(metavar="TRIP", help="A bundled trip, or the path of one.", show_default=False),
]

DutyTrips = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="TRIP...",
        help="Trips to run in turn, or a duty. Each is a bundled name or a path.",
        show_default=False,
    ),
]
LogPath = Annotated[
    Path, typer.Argument(metavar="LOG", help="NMEA, GPX, CSV, gpsd's JSON, or a log of das's own.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="HEADING=KEY",
        help="What a table's column holds, such as Vel=speed_kmh or 3=lat. May be repeated.",
    ),
]
LogZone = Annotated[
    str | None,
    typer.Option(
        "--timezone", metavar="ZONE", help="That of times without an offset, such as Europe/Berlin."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Html = Annotated[
    Path | None, typer.Option("--html", metavar="FILE", help="Write a page that works offline.")
]
SettingsPath = Annotated[
    Path | None, typer.Option("--settings", metavar="FILE", help="The file of settings.")
]
ChosenStrategy = Annotated[
    Strategy | None,
    typer.Option(
        "--strategy", help="The way of driving; optimal unless the settings say otherwise."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
]
RestrictionsFile = Annotated[
    Path | None,
    typer.Option(
        "--restrictions",
        metavar="FILE",
        help="Temporary limits; read again whenever the file changes.",
    ),
]
Broker = Annotated[
    str | None,
    typer.Option(
        "--broker",
        metavar="URL",
        help="Where cabs and trackside meet: mqtt://HOST:PORT, or mqtts://, ws:// or wss://.",
    ),
]
Protection = Annotated[
    str | None,
    typer.Option(
        "--protection",
        metavar="SYSTEM",
        help="Whose speeds to take from a SFERA journey, such as ETCS; the lowest unless given.",
    ),
]
Traction = Annotated[
    str | None,
    typer.Option(
        "--traction", metavar="CURVE", help="Which traction curve to take from a SFERA train."
    ),
]
DriverName = Annotated[
    str | None, typer.Option("--driver", metavar="NAME", help="Whose habits are learned and kept.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace files that exist.")]
Seed = Annotated[
    int, typer.Option("--seed", metavar="N", help="The same seed gives the same result.")
]
Pace = Annotated[
    float,
    typer.Option("--pace", metavar="TIMES", min=0.1, max=1000, help="Times faster than life."),
]


def configured(
    path: Path | None, strategy: Strategy | None = None
) -> tuple["SettingsFile", Settings, "Store"]:
    """The settings, and the store of tables that they name. Says so if kernels must be compiled."""
    from dataclasses import replace

    from das.cli.output import say
    from das.formats.profiles.settings_file import load_settings
    from das.planning.warming import is_compiled
    from das.store import Store

    file = load_settings(path)
    settings = file.advice.settings()
    if not is_compiled():
        say("Compiling the planner for this machine. That takes a little while, once.")
    return file, replace(settings, strategy=strategy or settings.strategy), Store(file.tables)


def triple(text: str, flag: str, form: str) -> tuple[float, float, float]:
    try:
        first, second, third = map(float, text.split(","))
    except ValueError:
        raise InputError(f"{flag} {text}: is not three numbers. Give it as {form}.") from None
    return first, second, third


def files_in(names: list[str], pattern: str = "*") -> list[str]:
    """The names, with each folder replaced by its files."""
    found: list[str] = []
    for name in names:
        if not Path(name).is_dir():
            found.append(name)
            continue
        paths = sorted(Path(name).glob(pattern))
        inside = [str(path) for path in paths if path.is_file() and not path.name.startswith(".")]
        if not inside:
            raise InputError(f"{name}: is a folder with nothing to read in it. Name another.")
        found += inside
    return found
