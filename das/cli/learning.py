"""Commands that learn from runs, logged or simulated: debrief, calibrate and simulate."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from das.cli.options import (
    Columns,
    DriverName,
    Force,
    Html,
    Json,
    LogZone,
    Pace,
    Scheduler,
    Seed,
    SettingsPath,
    TripName,
    configured,
    files_in,
)
from das.cli.output import answer, deliver, fail_with, progress, say
from das.errors import InputError, at_place
from das.model.units import TONNE

if TYPE_CHECKING:
    from das.api.batches import Batch
    from das.model.trip import Trip
    from das.simulation.trials import Trial

Logs = Annotated[
    list[str],
    typer.Argument(
        metavar="LOG...", help="Logs in any format that `replay` reads, or folders of them."
    ),
]


class DriverKind(StrEnum):
    OBEDIENT = "obedient"
    SLOPPY = "sloppy"
    UNAIDED = "unaided"
    FLAT_OUT = "flat-out"
    HUMAN = "human"


def _batch(
    trip: "Trip",
    settings_path: Path | None,
    columns: list[str] | None = None,
    timezone: str | None = None,
    as_it_was: bool = True,
) -> "Batch":
    from das.api.batches import Batch
    from das.formats.logs.reading import LogHints

    hints = LogHints.of(columns, timezone)
    _, settings, store = configured(settings_path)
    batch = Batch(trip, settings, store, hints, as_it_was)
    batch.ready()
    return batch


def _trip_of_log(name: str) -> "Trip":
    from das.api.logged_runs import LogFile
    from das.formats.logs.own_run import trip_logged_in

    if not Path(name).is_file():
        raise InputError(f"{name}: is not a log. Give das debrief TRIP LOG.")
    with at_place(name):
        return trip_logged_in(LogFile.read(name).content)


def debrief(
    trip_name: TripName,
    logs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="LOG...",
            help="Logs that `replay` reads, or folders of them. One log of das's own needs no TRIP.",
            show_default=False,
        ),
    ] = None,
    html: Html = None,
    csv: Annotated[
        Path | None,
        typer.Option("--csv", metavar="FILE", help="Write a row for each leg of each log."),
    ] = None,
    columns: Columns = None,
    timezone: LogZone = None,
    current_profiles: Annotated[
        bool,
        typer.Option("--current-profiles", help="Use today's profiles, not those in a run log."),
    ] = False,
    scheduler: Scheduler = None,
    settings_path: SettingsPath = None,
    as_json: Json = False,
) -> None:
    """Say where the energy of logged runs went."""
    from das.api.logged_runs import LogFile
    from das.formats.profiles.loading import load_trip
    from das.formats.tabular.grids import csv_text
    from das.formats.text import write_whole
    from das.reports.debrief_page import run_report
    from das.reports.overview_page import leg_rows, overview_report

    trip = load_trip(trip_name) if logs else _trip_of_log(trip_name)
    logs = logs or [trip_name]
    batch = _batch(trip, settings_path, columns, timezone, as_it_was=not current_profiles)
    names = files_in(logs)
    failed: dict[str, str] = {}
    if names == logs[:1]:
        single = batch.debrief(LogFile.read(names[0]))
        runs = [single.result(names[0])]
        deliver(runs[0], run_report(single, Path(names[0]).name), html, as_json)
    else:
        with progress() as update:
            overview = batch.overview(names, scheduler, update)
        runs = overview.runs
        failed = overview.failed
        deliver(overview, overview_report(batch.trip, overview), html, as_json)
    if csv and runs:
        write_whole(csv, csv_text(leg_rows(runs)))
    fail_with(failed.values())


def calibrate(
    trip_name: TripName,
    logs: Logs,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="Write the fitted train as a profile."),
    ] = None,
    force: Force = False,
    driver: DriverName = None,
    mass: Annotated[
        float | None,
        typer.Option(
            "--mass",
            metavar="TONNES",
            min=1,
            max=50_000,
            help="The train's real mass in these runs, if it is known.",
        ),
    ] = None,
    columns: Columns = None,
    timezone: LogZone = None,
    settings_path: SettingsPath = None,
    as_json: Json = False,
) -> None:
    """Fit a train's profile to its logs, and find the habits of its drivers."""
    from das.formats.profiles.loading import load_trip
    from das.formats.profiles.writing import train_text
    from das.formats.text import refuse_to_replace, write_whole
    from das.reports.calibration_text import calibration_printout, fit_lines

    refuse_to_replace([out] if out else [], force)
    batch = _batch(load_trip(trip_name), settings_path, columns, timezone)
    with progress() as update:
        result = batch.calibrate(files_in(logs), driver, mass and mass * TONNE, update)
    if out and result.found_anything:
        write_whole(out, train_text(result.calibration.train, fit_lines(result)))
        result = replace(result, written=str(out))
    answer(result, calibration_printout(result, out is not None, driver), as_json)


def simulate(
    trip_name: TripName,
    runs: Annotated[
        int, typer.Option(metavar="N", min=1, max=100_000, help="For each driver.")
    ] = 20,
    drivers: Annotated[
        list[DriverKind] | None,
        typer.Option(
            "--driver", metavar="KIND", help=f"{', '.join(DriverKind)}; all unless given."
        ),
    ] = None,
    late: Annotated[
        float,
        typer.Option("--late", metavar="S", min=0, max=3600, help="The mean delay at departure."),
    ] = 15,
    nmea: Annotated[
        str | None, typer.Option(metavar="FILE|pty", help="Give one run as NMEA instead.")
    ] = None,
    phone: Annotated[
        bool, typer.Option("--phone", help="Give the cab a phone for a receiver.")
    ] = False,
    pace: Pace = 1,
    seed: Seed = 1,
    html: Html = None,
    scheduler: Scheduler = None,
    settings_path: SettingsPath = None,
    as_json: Json = False,
) -> None:
    """Run a trip many times: what would advice save?"""
    from das.formats.profiles.loading import load_trip
    from das.reports.trial_pages import trials_report
    from das.simulation.trials import Trial

    batch = _batch(load_trip(trip_name), settings_path)
    names = list(dict.fromkeys(map(str, drivers or DriverKind)))
    if nmea:
        _as_nmea(batch, Trial(names[0], seed, 0, late, phone), nmea, pace, as_json)
        return
    trials = [Trial(name, seed, number, late, phone) for number in range(runs) for name in names]
    with progress() as update:
        result = batch.trials(trials, scheduler, update)
    deliver(result, trials_report(batch.trip.name, late, result), html, as_json)


def _as_nmea(batch: "Batch", trial: "Trial", target: str, pace: float, as_json: bool) -> None:
    from das.feeds.simulated_port import play_on_pty
    from das.formats.logs.nmea import rmc_sentence
    from das.formats.text import write_whole
    from das.simulation.trials import SingleTrial

    batch.trip.checked_geometry()
    ride = batch.ride(trial)
    sentences = (rmc_sentence(moment.fix) for moment in ride)
    if target == "pty":
        play_on_pty(sentences, pace, lambda device: say(f"The receiver is at {device}"))
    else:
        write_whole(Path(target), "".join(sentences))
    result = SingleTrial.of(ride)
    words = f"used {result.energy_kwh} kWh, and arrived {result.delay_s:+} s off time"
    answer(result, [f"The {trial.driver} driver {words}."], as_json)
