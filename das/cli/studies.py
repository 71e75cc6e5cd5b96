"""Commands for timetable planners: traffic, timetable, capacity and tradeoff."""

from pathlib import Path
from typing import Annotated

import typer

from das.cli.networks import (
    Blocked,
    Late,
    NetworkName,
    Only,
    Positions,
    Timetable,
    disturbed,
    network_named,
    networks_named,
)
from das.cli.options import Force, Html, Json, SettingsPath, TripName, configured
from das.cli.output import deliver, progress, say
from das.errors import InputError, at_place
from das.model.network import DrivingStyle


def traffic(
    network_name: NetworkName,
    timetable: Timetable = None,
    only: Only = None,
    late: Late = None,
    blocked: Blocked = None,
    positions: Positions = None,
    driving: Annotated[
        DrivingStyle, typer.Option(help="How the trains run.")
    ] = DrivingStyle.ADVISED,
    blocking_times: Annotated[
        bool, typer.Option("--blocking-times", help="List every blocking time in the JSON.")
    ] = False,
    html: Html = None,
    settings_path: SettingsPath = None,
    as_json: Json = False,
) -> None:
    """Simulate a whole network under block signalling."""
    from das.reports.traffic_page import traffic_report
    from das.trackside.signalling.patterns import ServicePatterns
    from das.trackside.traffic.result import traffic_result
    from das.trackside.traffic.simulation import Traffic

    _, settings, store = configured(settings_path)
    network = disturbed(network_named(network_name, timetable, only, late), blocked, positions)
    advised = driving is DrivingStyle.ADVISED
    with progress() as update:
        patterns = ServicePatterns(settings, store.table)
        result = traffic_result(
            Traffic(network, patterns, advised).run(update), html is not None, blocking_times
        )
    deliver(result, traffic_report(result), html, as_json)


def timetable(
    trip_name: TripName,
    unit: Annotated[
        int, typer.Option(metavar="S", min=1, max=600, help="Departures fall on multiples of this.")
    ] = 6,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write the proposal as a trip.")
    ] = None,
    force: Force = False,
    html: Html = None,
    settings_path: SettingsPath = None,
    as_json: Json = False,
) -> None:
    """Show what a second is worth on each leg, and propose a timetable that takes less energy."""
    from das.formats.profiles.loading import load_trip
    from das.formats.profiles.planned_trips import retimed_files
    from das.formats.text import refuse_to_replace, write_new
    from das.planning.retiming import Retiming
    from das.reports.timetable_page import timetable_report

    _, settings, store = configured(settings_path)
    trip = load_trip(trip_name)
    refuse_to_replace([out] if out else [], force)
    with progress() as update:
        result = Retiming(trip, list(store.tables_of(trip, settings))).result(
            unit, html is not None, update
        )
    if result is None:
        raise InputError(
            f"{trip_name}: no timetable on multiples of {unit} s can be kept between its end "
            "times. Give a smaller --unit, or the trip more time."
        )
    if out:
        write_new(retimed_files(result.proposal, trip_name, out), force)
        say(f"Wrote {out}")
    deliver(result, timetable_report(result, unit), html, as_json)


def capacity(
    network_names: Annotated[
        list[str], typer.Argument(metavar="NETWORK...", help="Bundled networks, or paths of them.")
    ],
    timetables: Annotated[
        list[str] | None,
        typer.Option("--timetable", metavar="NAME", help="The network's first unless given."),
    ] = None,
    only: Only = None,
    drivings: Annotated[
        list[DrivingStyle] | None,
        typer.Option("--driving", metavar="STYLE", help="flat-out or advised; both unless given."),
    ] = None,
    html: Html = None,
    settings_path: SettingsPath = None,
    as_json: Json = False,
) -> None:
    """Headways, UIC 406 compression and the capacity balance, for scenarios side by side."""
    from das.reports.capacity_page import capacity_report
    from das.trackside.signalling.patterns import ServicePatterns
    from das.trackside.studies.capacity import capacity_study

    _, settings, store = configured(settings_path)
    networks = networks_named(network_names, timetables or [], only)
    patterns = ServicePatterns(settings, store.table)
    with progress() as update:
        result = capacity_study(networks, drivings or list(DrivingStyle), patterns, update)
    deliver(result, capacity_report(result), html, as_json)


def tradeoff(
    network_name: NetworkName,
    timetable: Timetable = None,
    only: Only = None,
    least: Annotated[
        float, typer.Option(metavar="PERCENT", min=0, max=100, help="The smallest supplement.")
    ] = 0,
    most: Annotated[
        float, typer.Option(metavar="PERCENT", min=0, max=100, help="The largest supplement.")
    ] = 15,
    step: Annotated[
        float,
        typer.Option(metavar="PERCENT", min=0.05, max=100, help="From one supplement to the next."),
    ] = 0.5,
    weights: Annotated[
        str,
        typer.Option(
            metavar="R,C,B,E", help="Of running time, cycle time, buffer time and energy."
        ),
    ] = "1,1,1,1",
    traction_only: Annotated[
        bool, typer.Option("--traction-only", help="Count no energy as returned by braking.")
    ] = False,
    html: Html = None,
    settings_path: SettingsPath = None,
    as_json: Json = False,
) -> None:
    """Weigh running time, capacity, robustness and energy over the trains' supplements."""
    from das.formats.values import number
    from das.reports.tradeoff_page import tradeoff_report
    from das.trackside.signalling.patterns import ServicePatterns
    from das.trackside.studies.tradeoff import supplements_between, tradeoff_study

    with at_place(f"--weights {weights}"):
        shares = [number(each) for each in weights.split(",")]
        if len(shares) != 4 or min(shares) < 0 or not any(shares):
            raise InputError("is not four weights from zero up. Give it as 1,1,1,1.")
    if not least <= most:
        raise InputError("--least is above --most. Lower it.")
    _, settings, store = configured(settings_path)
    network = network_named(network_name, timetable, only)
    with progress() as update:
        percents = supplements_between(least, most, step)
        result = tradeoff_study(
            network, ServicePatterns(settings, store.table), percents, update, not traction_only
        ).result(shares)
    deliver(result, tradeoff_report(network, result), html, as_json)
