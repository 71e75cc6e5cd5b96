"""Commands that show the display or stand in for it: demo, drive, replay, service, display, serve."""

import os
import shlex
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from das.cli.options import (
    Broker,
    ChosenStrategy,
    Columns,
    DriverName,
    DutyTrips,
    Json,
    LogZone,
    Pace,
    Protection,
    RestrictionsFile,
    SettingsPath,
    Traction,
    TripName,
    configured,
)
from das.cli.output import print_json, print_table, say
from das.cli.tracing import trace_beside_display
from das.errors import InputError, missing_extra
from das.model.phrases import phrase

if TYPE_CHECKING:
    from das.formats.profiles.settings_file import SettingsFile
    from das.model.bulletin import Bulletin
    from das.model.settings import Settings
    from das.runtime.live import Live
    from das.runtime.runner import Runner
    from das.store import Store

Feed = Annotated[
    str | None,
    typer.Option(
        "--feed",
        metavar="FEED",
        help="-, auto, DEVICE, DEVICE@BAUD, gpsd://HOST:PORT or tcp://HOST:PORT.",
    ),
]
Odometer = Annotated[
    str | None,
    typer.Option("--odometer", metavar="FEED", help="A second feed, of metres and km/h."),
]
LogDir = Annotated[
    Path | None, typer.Option("--log-dir", metavar="DIR", help="Where runs are logged.")
]
JourneyName = Annotated[
    str | None,
    typer.Option(
        "--journey", metavar="NUMBER/DATE", help="Ask the trackside for this train's trip."
    ),
]
OwnLine = Annotated[
    str | None,
    typer.Option(
        "--line", metavar="LINE", help="For what a trackside's journey lacks of its line."
    ),
]
OwnTrain = Annotated[
    str | None, typer.Option("--train", metavar="TRAIN", help="For what it lacks of its train.")
]
JourneyZone = Annotated[
    str | None,
    typer.Option(
        "--timezone", metavar="ZONE", help="In which it is shown; this computer's unless given."
    ),
]
_FOR_JOURNEYS = ("line", "train", "protection", "traction", "timezone")
Socket = Annotated[
    Path | None,
    typer.Option("--socket", metavar="PATH", help="Where the service and its displays meet."),
]


def on_display(
    runner: "Runner",
    file: "SettingsFile",
    can_quit: bool = True,
    heartbeat: Callable[[], None] = lambda: None,
) -> None:
    from das.cab.app import Display, Look
    from das.cab.languages import locale_for
    from das.cab.terminal import check_terminal, on_linux_console, show

    check_terminal()
    trace_beside_display()
    plain = on_linux_console() if file.display.plain is None else file.display.plain
    locale = locale_for(file.display.language, file.advice.units)
    look = Look(file.display.theme, file.display.sound, plain, can_quit, locale)
    with runner:
        show(lambda: Display(runner, look, heartbeat))
    last = runner.latest
    if last.summary:
        print_table(last.frame.trip if last.frame else "", ["", ""], last.summary)


def demo(
    trip_name: TripName = "intercity",
    pace: Pace = 10,
    strategy: ChosenStrategy = None,
    settings_path: SettingsPath = None,
    as_json: Json = False,
) -> None:
    """Watch a simulated driver follow the advice."""
    from das.formats.profiles.loading import load_trip
    from das.reports.endings import demo_summary
    from das.runtime.runner import Playback
    from das.simulation.demo import Demo

    file, settings, store = configured(settings_path, strategy)
    trip = load_trip(trip_name)
    run = Demo(trip, store.tables_of(trip, settings), settings, with_outlook=not as_json)
    if as_json:
        print_json(run.result())
    else:
        playback = Playback(
            phrase("Demo"), run.frames(), pace, lambda _: demo_summary(run.result())
        )
        on_display(playback, file)


def replay(
    trip_name: TripName,
    log: Annotated[
        Path | None,
        typer.Argument(
            metavar="LOG",
            help="NMEA, GPX, CSV, gpsd's JSON, or a log of das's own, which needs no TRIP.",
            show_default=False,
        ),
    ] = None,
    columns: Columns = None,
    timezone: LogZone = None,
    pace: Pace = 1,
    strategy: ChosenStrategy = None,
    settings_path: SettingsPath = None,
    as_json: Json = False,
) -> None:
    """Show the advice that a logged run would have had."""
    from das.formats.logs.reading import LogHints
    from das.formats.profiles.loading import load_trip
    from das.reports.endings import replay_summary
    from das.runtime.replay import replay as replayed
    from das.runtime.runner import Playback

    file, settings, store = configured(settings_path, strategy)
    settings = file.habits.added_to(settings)
    hints = LogHints.of(columns, timezone)
    if log is None and not Path(trip_name).is_file():
        raise InputError(f"{trip_name}: is not a log. Give das replay TRIP LOG.")
    trip = load_trip(trip_name) if log else None
    frames = replayed(trip, log or Path(trip_name), store, settings, not as_json, hints)
    if as_json:
        for _, frame in frames:
            print_json(frame)
    else:
        on_display(Playback(phrase("Replay"), frames, pace, replay_summary), file)


def _live(
    trip_names: list[str] | None,
    file: "SettingsFile",
    settings: "Settings",
    store: "Store",
    with_outlook: bool,
    broker: str | None,
    journey: str | None,
    **flags: object,
) -> "Live":
    """Flags that are given override the settings of the same name."""
    from das.runtime.live import live_run

    given = {key: value for key, value in flags.items() if value is not None}
    cab = file.cab.model_copy(update=given)
    file = file.model_copy(update={"cab": cab, "link": file.link.through(broker)})
    if journey and trip_names:
        raise InputError(
            "--journey takes its trip from the trackside. Give it or a TRIP, not both."
        )
    for_journeys = ["journey"] if journey else [key for key in _FOR_JOURNEYS if key in given]
    if for_journeys and not file.link.broker:
        raise InputError(f"--{for_journeys[0]} is for a trackside's journeys. Give --broker too.")
    names = trip_names or ([cab.trip] if cab.trip and not journey else [])
    if not (names or journey or with_outlook):
        raise InputError(
            "--json has no screen to pick a trip on. Name the trip, or give --journey."
        )
    return live_run(names, file, journey, file.habits.added_to(settings), store, with_outlook)


def _until_done(runner: "Live") -> None:
    """Run without a display, saying on standard error what is wrong with the feed or the log."""
    said = ""

    def report(bulletin: "Bulletin") -> None:
        nonlocal said
        warning = bulletin.frame and bulletin.frame.warning
        awaited = runner.awaited
        fault = bulletin.status if bulletin.live and bulletin.status else warning or awaited
        if fault and fault != said:
            say(f"das: {fault}")
        said = fault

    runner.subscribe(report)
    if runner.link:
        runner.link.tell = lambda note: say(f"das: {note}")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with runner:
        runner.done.wait()


def drive(
    trip_names: DutyTrips = None,
    feed: Feed = None,
    odometer: Odometer = None,
    log_dir: LogDir = None,
    restrictions: RestrictionsFile = None,
    broker: Broker = None,
    journey: JourneyName = None,
    line: OwnLine = None,
    train: OwnTrain = None,
    protection: Protection = None,
    traction: Traction = None,
    timezone: JourneyZone = None,
    driver: DriverName = None,
    strategy: ChosenStrategy = None,
    share_delay: Annotated[
        bool,
        typer.Option(
            "--share-delay", help="When late, make up time over several legs at least energy."
        ),
    ] = False,
    settings_path: SettingsPath = None,
    as_json: Json = False,
) -> None:
    """Advise a real run, or a duty of them. With no trip given, pick one on screen."""
    from dataclasses import replace

    file, settings, store = configured(settings_path, strategy)
    settings = replace(settings, share_delay=share_delay or settings.share_delay)
    live = _live(
        trip_names,
        file,
        settings,
        store,
        not as_json,
        broker,
        journey,
        line=line,
        train=train,
        protection=protection,
        traction=traction,
        timezone=timezone,
        feed=feed,
        odometer=odometer,
        log_dir=log_dir,
        restrictions=restrictions,
        driver=driver,
    )
    if as_json:
        live.subscribe(lambda bulletin: print_json(bulletin.frame) if bulletin.frame else None)
        _until_done(live)
    else:
        on_display(live, file)


def service(
    trip_names: DutyTrips = None,
    feed: Feed = None,
    odometer: Odometer = None,
    log_dir: LogDir = None,
    restrictions: RestrictionsFile = None,
    broker: Broker = None,
    journey: JourneyName = None,
    line: OwnLine = None,
    train: OwnTrain = None,
    protection: Protection = None,
    traction: Traction = None,
    timezone: JourneyZone = None,
    driver: DriverName = None,
    socket: Socket = None,
    strategy: ChosenStrategy = None,
    settings_path: SettingsPath = None,
) -> None:
    """Run the loop with no display, for displays to attach to."""
    from das.runtime.service import default_socket, notify_systemd, serving
    from das.runtime.warming import warm_up_cab

    file, settings, store = configured(settings_path, strategy)
    live = _live(
        trip_names,
        file,
        settings,
        store,
        True,
        broker,
        journey,
        line=line,
        train=train,
        protection=protection,
        traction=traction,
        timezone=timezone,
        feed=feed,
        odometer=odometer,
        log_dir=log_dir,
        restrictions=restrictions,
        driver=driver,
    )
    with serving(live, path := socket or file.cab.socket or default_socket()):
        say(f"Displays can attach at {path}")
        # Compiling may take minutes on a Pi, and the watchdog counts from READY.
        warm_up_cab()
        # The watchdog is fed by the loop itself, so that a loop that hangs is restarted.
        live.subscribe(lambda _: notify_systemd("READY=1\nWATCHDOG=1"))
        _until_done(live)


def display(
    socket: Socket = None,
    kiosk: Annotated[bool, typer.Option("--kiosk", help="Offer no way to quit.")] = False,
    settings_path: SettingsPath = None,
) -> None:
    """Attach a display to the running service."""
    from das.formats.profiles.settings_file import load_settings
    from das.runtime.service import Attached, default_socket, notify_systemd

    file = load_settings(settings_path)
    on_display(
        Attached(socket or file.cab.socket or default_socket()),
        file,
        not kiosk,
        lambda: notify_systemd("READY=1\nWATCHDOG=1"),
    )


def serve(
    host: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Loopback unless given. Any other needs a token in DAS_TOKEN or the settings.",
        ),
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=65535, help="8000 unless given.")
    ] = None,
    socket: Socket = None,
    settings_path: SettingsPath = None,
) -> None:
    """Show the running service's display in a browser."""
    from das.cab.languages import locale_for
    from das.formats.profiles.settings_file import load_settings

    with missing_extra("serve", "das serve"):
        from das.runtime.web import DisplayServer

    file = load_settings(settings_path)
    command = [sys.executable, "-m", "das", "display", "--kiosk"]
    for flag, path in (("--socket", socket), ("--settings", settings_path)):
        command += [flag, str(path)] if path else []
    host = host or file.serve.host
    port = port or file.serve.port
    token = os.environ.get("DAS_TOKEN") or file.serve.token
    locale = locale_for(file.display.language, file.advice.units)
    server = DisplayServer(
        f"exec {shlex.join(command)}", host, port, token, file.serve.public_url, locale
    )
    say(f"The display is at http://{host}:{port}/{'?token=…' if token else ''}")
    try:
        server.serve()
    except OSError as error:
        raise InputError(
            f"cannot listen on {host}:{port} ({error.strerror}). Give another --host or --port."
        ) from None
