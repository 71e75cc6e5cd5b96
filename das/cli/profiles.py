"""Commands for one's own profiles: list, new, check and import."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from das.cli.options import (
    Columns,
    Force,
    Html,
    Json,
    Protection,
    SettingsPath,
    Traction,
    configured,
    files_in,
)
from das.cli.output import answer, fail_with, progress


class Kind(StrEnum):
    TRAIN = "train"
    LINE = "line"
    TRIP = "trip"
    NETWORK = "network"
    DUTY = "duty"


def list_profiles(as_json: Json = False) -> None:
    """Show the bundled trips, lines, trains and more."""
    from das.formats.profiles.catalogue import catalogue
    from das.reports.profile_lists import catalogue_printout

    result = catalogue()
    answer(result, catalogue_printout(result), as_json)


def new(
    kind: Annotated[Kind, typer.Argument(help="What to start.")],
    path: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="my-KIND.toml unless given.")
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Start a commented profile that works as it is."""
    from das.formats.profiles.catalogue import start_profile

    path = path or Path(f"my-{kind}.toml")
    words = f"Wrote {path}. Edit it, then run: das check {path}"
    answer(start_profile(kind, path, force), [words], as_json)


def check(
    names: Annotated[
        list[str],
        typer.Argument(metavar="PROFILE...", help="Bundled names, paths, or folders of profiles."),
    ],
    settings_path: SettingsPath = None,
    html: Html = None,
    as_json: Json = False,
) -> None:
    """Validate profiles, and warn of what is legal but suspect.

    With --html, draw their lines: map, limits, heights and stops, and what was assumed.
    """
    from das.importing.checking import check_all, lines_in
    from das.reports.line_page import line_report
    from das.reports.profile_lists import check_printout

    _, settings, _ = configured(settings_path)
    with progress() as update:
        result = check_all(files_in(names, "**/*.toml"), settings, update)
    printout = list(check_printout(result))
    if html and (lines := lines_in(result)):
        line_report(result, lines).write(html)
        printout.append(f"Wrote {html}")
    answer(result, printout, as_json)
    fail_with(result.errors)
    if html and not lines:
        fail_with(["--html draws lines. Name a line, or a trip."])


def import_files(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Everything that you have for one line, or a folder of it."
        ),
    ],
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="Where to write the profiles.")
    ] = Path("imported"),
    name: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="For a line or train whose files give it none."),
    ] = None,
    train: Annotated[
        str | None, typer.Option("--train", metavar="TRAIN", help="The train for the trips.")
    ] = None,
    line: Annotated[
        str | None,
        typer.Option(
            "--line", metavar="LINE", help="The line for a timetable, a feed or a journey."
        ),
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="That of timetables and logs, such as Europe/Berlin."),
    ] = None,
    columns: Columns = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADING=VALUE", help="Read only such rows, from a table of many lines."
        ),
    ] = None,
    day: Annotated[
        datetime | None,
        typer.Option(
            "--date",
            metavar="YYYY-MM-DD",
            formats=["%Y-%m-%d"],
            help="Only the trips of a GTFS feed that run on this day.",
        ),
    ] = None,
    routes: Annotated[
        list[str] | None,
        typer.Option(
            "--route", metavar="NAME", help="Only this route of a GTFS feed, or of a map."
        ),
    ] = None,
    origin: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="PLACE", help="Where a map's line begins: a station, or LAT,LON."
        ),
    ] = None,
    via: Annotated[
        list[str] | None, typer.Option(metavar="PLACE", help="A place on its way. May be repeated.")
    ] = None,
    destination: Annotated[
        str | None, typer.Option("--to", metavar="PLACE", help="Where it ends.")
    ] = None,
    steepest: Annotated[
        float | None,
        typer.Option(
            metavar="PERMILLE",
            min=1,
            max=500,
            help="The most that gradients from heights may be; 25 unless given.",
        ),
    ] = None,
    limit: Annotated[
        float | None,
        typer.Option(
            metavar="KMH",
            min=5,
            max=600,
            help="The limit where the files give none; 80 unless given.",
        ),
    ] = None,
    protection: Protection = None,
    traction: Traction = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Turn an operator's files into profiles.

    Reads spreadsheets (CSV, xlsx), OpenStreetMap, heights (SRTM, GeoTIFF), GTFS, SFERA, railtoolkit,
    TTOBench, OSRD's trains, GPX, GeoJSON, KML and logged runs.
    """
    from das.formats.profiles.trip_file import known_zone
    from das.formats.tabular.headings import conditions_from, renamings_from
    from das.importing.choices import Choices, places_from
    from das.importing.gathering import COLUMNS
    from das.importing.importer import import_all
    from das.model.checks import clean_name
    from das.reports.profile_lists import import_printout

    name = name and clean_name(name)
    zone = timezone and known_zone(timezone)
    choices = Choices(
        out,
        name,
        train,
        line,
        timezone=zone,
        limit_kmh=limit,
        renamings=renamings_from(columns or (), COLUMNS),
        conditions=conditions_from(where or ()),
        date=day.date() if day else None,
        routes=routes or (),
        places=places_from(origin, via or (), destination),
        steepest_permille=steepest,
        protection=protection,
        traction=traction,
    )
    with progress() as update:
        result = import_all(paths, choices, force, update)
    answer(result, import_printout(result, out), as_json)
