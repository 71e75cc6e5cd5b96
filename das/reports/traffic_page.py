"""What became of each train in a traffic simulation."""

from collections.abc import Callable

from markupsafe import Markup

from das.model.units import counted, figure
from das.reports.branches import DrawnRun
from das.reports.diagrams import diagrams
from das.reports.platform_chart import platform_picture
from das.reports.report import Picture, Remarks, Report, listing
from das.trackside.signalling.train_paths import Occupation
from das.trackside.traffic.result import TrafficResult, TrainOutcome, worst_first

# More stairways cannot be told apart.
_MOST_STAIRWAYS = 12

_COLUMNS: dict[str, Callable[[TrainOutcome], object]] = {
    "Train": lambda train: train.train,
    "Route": lambda train: train.route,
    ">Arrives": lambda train: train.arrive or "never",
    ">Delay s": lambda train: figure(train.delay_s, "+,.0f"),
    ">Signal checks": lambda train: train.signal_checks,
    ">Signal stops": lambda train: train.signal_stops,
    ">kWh": lambda train: figure(train.energy_kwh),
}


def traffic_report(result: TrafficResult) -> Report:
    trains = result.trains
    if len(trains) > _MOST_STAIRWAYS:
        trains = sorted(trains, key=worst_first)
    runs = [
        DrawnRun(each.service, each.route, each.as_run, each.occupations, each.alone)
        for each in result.drawn
    ]
    manner = "each on its own advice" if result.advised else "flat out"
    return Report(
        result.network.title,
        f"{counted(len(trains), 'train')} under block signalling, {manner}. "
        "Signals serve the first to come.",
        [
            ("Arrived", f"{result.arrived:,} of {len(trains):,}"),
            ("Delay at the last stops", f"{result.delay_s:,.0f} s"),
            ("Unplanned stops", f"{result.signal_stops:,}"),
            ("Energy", f"{result.energy_kwh:,.1f} kWh"),
        ],
        [
            Remarks(
                "Deadlock: these trains never arrive", [f"{line}." for line in result.deadlock]
            ),
            _picture(result, runs),
            platform_picture(result.network, runs),
            listing("Trains", trains, _COLUMNS, short=20),
        ],
    )


def _picture(result: TrafficResult, runs: list[DrawnRun]) -> Picture:
    count = len(result.drawn)
    legend = [("grey thin", "as run")]
    if count <= _MOST_STAIRWAYS:
        legend += [("grey dashed", "if it were alone"), ("grey pale", "blocking time")]
    if result.network.closures:
        legend.append(("conflict", "closed"))
    caption = f"The {count} trains that fared worst." if count < len(result.trains) else ""
    return Picture("Time and distance", lambda: _diagrams(result, runs), legend, caption)


def _diagrams(result: TrafficResult, runs: list[DrawnRun]) -> list[Markup]:
    closures = result.network.closures
    closed = [Occupation(section, "Closed", start, end) for section, start, end in closures]
    return list(diagrams(result.network, runs, closed, stairways=len(runs) <= _MOST_STAIRWAYS))
