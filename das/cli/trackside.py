"""Commands that keep trains apart: deadlocks, resolve, crossing and dispatch."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from das.cli.displib import solved_as_displib
from das.cli.networks import (
    Blocked,
    Late,
    NetworkName,
    Only,
    Positions,
    Seconds,
    Timetable,
    disturbed,
    network_named,
)
from das.cli.options import (
    Broker,
    Force,
    Html,
    Json,
    Pace,
    RestrictionsFile,
    Seed,
    SettingsPath,
    configured,
)
from das.cli.output import deliver, print_json, print_out, progress, say
from das.errors import InputError

if TYPE_CHECKING:
    from das.link.demonstration import Demonstration
    from das.link.dispatcher_end import DispatcherEnd

# What `das dispatch --demo` shows unless it is given a network.
_DEMO_NETWORK = "loetschberg"
_DEMO_TIMETABLE = "crossing"
_DEMO_DELAY = "IC 811=300"
# However long it may take, a search ends after so many times its usual work.
_MOST_WORK = 50


def deadlocks(
    network_name: NetworkName,
    timetable: Timetable = None,
    only: Only = None,
    html: Html = None,
    as_json: Json = False,
) -> None:
    """Find every way in which a network's trains can block each other for good."""
    from das.reports.deadlock_page import deadlock_report
    from das.trackside.deadlocks.analysis import find_deadlocks

    network = network_named(network_name, timetable, only)
    with progress() as update:
        result = find_deadlocks(network, update)
    deliver(result, deadlock_report(network, result), html, as_json)


def resolve(
    network_name: NetworkName,
    timetable: Timetable = None,
    only: Only = None,
    late: Late = None,
    blocked: Blocked = None,
    positions: Positions = None,
    seconds: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            min=0.5,
            max=3600,
            help="Search for up to this long. Otherwise it does a fixed amount of work.",
        ),
    ] = None,
    drive: Annotated[
        bool, typer.Option("--drive", help="Also try the plan with simulated cabs and drivers.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="DIR", help="Write each train's trip, with its windows."),
    ] = None,
    force: Force = False,
    html: Html = None,
    settings_path: SettingsPath = None,
    as_json: Json = False,
) -> None:
    """Plan tracks, order and passing times: no conflict, least delay, least energy."""
    from das.formats.profiles.planned_trips import trip_files
    from das.formats.text import write_new
    from das.planning.warming import warm_up
    from das.reports.resolve_page import resolve_report
    from das.trackside.resolving import resolver
    from das.trackside.resolving.driving_plans import driven
    from das.trackside.resolving.instructions import trips_of
    from das.trackside.resolving.result import first_come_first_served, resolve_result
    from das.trackside.search.searching import SearchLimits
    from das.trackside.signalling.patterns import ServicePatterns

    network_flags = [timetable, only, late, blocked, positions, drive, out, html]
    if solved_as_displib(network_name, seconds, as_json, network_flags):
        return
    _, settings, store = configured(settings_path)
    network = disturbed(network_named(network_name, timetable, only, late), blocked, positions)
    if drive and any(service.present for service in network.services):
        raise InputError(
            "--drive starts every train at its first call. Leave out it or --positions."
        )
    patterns = ServicePatterns(settings, store.table)
    limits = SearchLimits(_MOST_WORK, seconds) if seconds else SearchLimits()
    # Compiling must not count against the time allowed.
    warm_up()
    with progress() as update:
        plan = resolver.resolve(network, patterns, limits, update)
        result = resolve_result(
            plan,
            first_come_first_served(network, patterns, update),
            driven(plan.rulebook, plan.paths, update) if drive else None,
        )
    if out:
        files = trip_files(
            trips_of(plan.rulebook, plan.paths), f"Planned free of conflict in {network.title}."
        )
        write_new({out / name: text for name, text in files.items()}, force)
        say(f"Wrote the trips to {out}")
    deliver(result, resolve_report(network, result), html, as_json)


def crossing(
    network_name: NetworkName,
    timetable: Timetable = None,
    only: Only = None,
    runs: Annotated[
        int,
        typer.Option(
            metavar="N", min=1, max=10_000, help="Seeded conflicts, shared among the trains."
        ),
    ] = 200,
    clears: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            min=0,
            max=7200,
            help="Instead, advise each train for a signal that clears this long after it leaves.",
        ),
    ] = None,
    least_kmh: Annotated[
        float, typer.Option(metavar="KMH", min=5, max=100, help="The least speed to advise.")
    ] = 40,
    error: Annotated[
        float,
        typer.Option(
            metavar="PERCENT",
            min=0,
            max=200,
            help="A forecast's error, of the time that it looks ahead.",
        ),
    ] = 10,
    seed: Seed = 1,
    html: Html = None,
    settings_path: SettingsPath = None,
    as_json: Json = False,
) -> None:
    """Advise the approach to a single track that is still occupied, and measure the gain."""
    from das.model.units import KMH, PERCENT
    from das.reports.crossing_page import crossing_report
    from das.trackside.signalling.patterns import ServicePatterns
    from das.trackside.studies.crossing import sites_of
    from das.trackside.studies.crossing_result import known_conflict, seeded_study

    _, settings, _ = configured(settings_path)
    network = network_named(network_name, timetable, only)
    sites = sites_of(network, ServicePatterns(settings))
    if clears is None:
        with progress() as update:
            result = seeded_study(sites, runs, seed, least_kmh * KMH, error * PERCENT, update)
    else:
        result = known_conflict(sites, clears, least_kmh * KMH)
    deliver(result, crossing_report(network, result), html, as_json)


def dispatch(
    network_name: Annotated[
        str | None, typer.Argument(metavar="NETWORK", help="A bundled network, or the path of one.")
    ] = None,
    broker: Broker = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Simulate the cabs, with no broker.")
    ] = False,
    timetable: Timetable = None,
    only: Only = None,
    late: Late = None,
    restrictions: RestrictionsFile = None,
    seconds: Seconds = 3,
    pace: Pace = 40,
    settings_path: SettingsPath = None,
    as_json: Json = False,
) -> None:
    """Follow the cabs' reports, and send them new windows when a train strays. Try --demo."""
    import uuid
    from contextlib import closing

    from das.formats.profiles.restrictions_file import WatchedRestrictions
    from das.formats.sfera.envelope import Letterhead
    from das.link.demonstration import Demonstration
    from das.link.dispatcher_end import DispatcherEnd
    from das.link.transport import broker_transport
    from das.planning.warming import warm_up
    from das.trackside.search.searching import warm_up_search
    from das.trackside.signalling.patterns import ServicePatterns

    file, settings, store = configured(settings_path)
    link = file.link.through(broker)
    patterns = ServicePatterns(settings, store.table)
    if demo and network_name is None:
        network_name = _DEMO_NETWORK
        timetable = timetable or _DEMO_TIMETABLE
        late = late or [_DEMO_DELAY]
    if network_name is None or not (demo or link.broker):
        raise InputError(
            "dispatch needs a NETWORK and --broker mqtt://HOST:PORT. Or try `das dispatch --demo`."
        )
    network = network_named(network_name, timetable, only, late)
    watched = WatchedRestrictions(restrictions) if restrictions else None
    warm_up()
    with progress() as update:
        warm_up_search(update)
        for done, service in enumerate(network.services):
            update("Reading tables", done, len(network.services))
            _ = patterns.of(service).tables
    if demo:
        _demonstrate(Demonstration(network, patterns, seconds, watched), pace, as_json)
        return
    letterhead = Letterhead(link.trackside or link.company, link.company, "das dispatch")
    with closing(broker_transport(link, str(uuid.uuid4()))) as transport:
        _attend(DispatcherEnd(network, patterns, transport, letterhead, seconds, watched), as_json)


def _attend(dispatcher_end: "DispatcherEnd", as_json: bool) -> None:
    import signal
    import sys

    from das.cli.watching import watching

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with watching(dispatcher_end, as_json) as refresh:
        while True:
            dispatcher_end.step(wait=0.5)
            refresh(None)


def _demonstrate(demonstration: "Demonstration", pace: float, as_json: bool) -> None:
    import sys
    import time

    from das.cli.watching import watching
    from das.reports.resolve_page import driven_listing

    if as_json:
        for _ in demonstration:
            pass
        if demonstration.dispatcher_end.fault:
            say(f"das: {demonstration.dispatcher_end.fault}")
        print_json(demonstration.result())
        return
    pause = 1 / pace if sys.stdout.isatty() else 0.0
    with watching(demonstration.dispatcher_end, as_json=False) as refresh:
        for _ in demonstration:
            refresh({cab.service.name: cab.frame for cab in demonstration.ride.cabs})
            time.sleep(pause)
    say("Running the same trains again, without the dispatcher")
    result = demonstration.result()
    with_it = driven_listing("With the dispatcher", result.with_dispatcher)
    print_out(["", with_it, driven_listing("Without", result.without_dispatcher)])
