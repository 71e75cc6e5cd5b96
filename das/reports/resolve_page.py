"""A conflict-free plan: what it asks of each train, what it costs, and its blocking times."""

import math
from collections.abc import Callable, Iterator, Sequence

from markupsafe import Markup

from das.model.network import Network
from das.model.units import KM, counted, figure
from das.reports.branches import DrawnRun
from das.reports.conflict_words import conflict_text
from das.reports.diagrams import diagrams, runs_of
from das.reports.platform_chart import platform_picture
from das.reports.report import Listing, Picture, Remarks, Report, first_few, listing
from das.trackside.resolving.plan_summary import HoldSummary, WindowSummary
from das.trackside.resolving.result import PlannedTrain, ResolveResult
from das.trackside.signalling.conflicts import Succession
from das.trackside.signalling.train_paths import Occupation
from das.trackside.traffic.closed_loop import DrivenOutcome

_LEGEND = [("grey pale", "blocking time"), ("conflict", "conflict or closure")]
# Per cent.
_TELLING_GAP = 10
_PLANNED: dict[str, Callable[[PlannedTrain], object]] = {
    "Train": lambda train: train.train,
    "Route": lambda train: train.route.partition(" via ")[0],
    ">Leaves": lambda train: train.depart,
    ">Arrives": lambda train: train.arrive,
    ">Delay s": lambda train: figure(train.delay_s, "+.0f"),
    ">kWh": lambda train: figure(train.energy_kwh),
    ">Alone": lambda train: figure(train.alone_kwh),
}
_DRIVEN: dict[str, Callable[[DrivenOutcome], object]] = {
    "Train": lambda train: train.train,
    ">Delay s": lambda train: figure(train.delay_s, "+.0f"),
    ">Signal checks": lambda train: train.signal_checks,
    ">Signal stops": lambda train: train.signal_stops,
    ">kWh": lambda train: figure(train.energy_kwh),
}


def driven_listing(title: str, outcomes: Sequence[DrivenOutcome]) -> Listing:
    return listing(title, outcomes, _DRIVEN)


def resolve_report(network: Network, result: ResolveResult) -> Report:
    resolution = result.resolution
    planned = runs_of(resolution.paths)
    unresolved = runs_of(resolution.unresolved)
    closed = [Occupation(section, "Closed", start, end) for section, start, end in network.closures]

    def drawn(runs: list[DrawnRun], conflicts: list[Succession]) -> Callable[[], list[Markup]]:
        marked = [*closed, *(each.overlap for each in conflicts)]
        return lambda: list(diagrams(network, runs, marked, frame=[*planned, *unresolved]))

    caption = (
        "Boxes may cover each other where tracks lie side by side. Point at one for its section."
    )
    report = Report(
        network.title,
        f"Left to themselves, the trains have {counted(result.conflicts_before, 'conflict')}. "
        f"{_how_good(result)}".strip(),
        [
            ("Conflicts left", str(len(result.conflicts))),
            ("Weighted delay", f"{result.weighted_delay_s:,.0f} s"),
            ("Energy", f"{result.energy_kwh:,.1f} kWh"),
            ("Over running alone", f"{figure(result.over_alone_kwh, '+,.1f')} kWh"),
        ],
        [
            *_beside_no_plan(result),
            Picture("The plan", drawn(planned, resolution.conflicts), _LEGEND, caption),
            platform_picture(network, planned),
            listing("Trains", result.trains, _PLANNED),
            Remarks("Other tracks and added stops", [*_changes(result.trains)]),
            Listing(
                "Timing windows",
                ["Train", ">At km", ">Not before", ">Not after", "Why"],
                [row for train in result.trains for row in _asked_of(train)],
                short=20,
            ),
            driven_listing("Driven by simulated drivers, under signals", result.driven or []),
        ],
    )
    if resolution.conflicts:
        sentences = [conflict_text(each) for each in resolution.conflicts]
        title = "Not resolved. These trains cannot keep the times below, and may delay others"
        report.preface = Remarks(title, [line.strip() for line in first_few(sentences)])
    if result.conflicts_before:
        before = drawn(unresolved, resolution.conflicts_before)
        report.parts.append(Picture("Each train as if it were alone", before, _LEGEND))
    return report


def _how_good(result: ResolveResult) -> str:
    """The only bound is that of each train alone. Far from it, the gap says nothing about the plan."""
    if result.conflicts or not result.weighted_delay_s:
        return ""
    if result.complete:
        return "No plan has less delay."
    if result.gap_percent <= _TELLING_GAP:
        return f"No plan could save more than {math.ceil(result.gap_percent)} % of the delay."
    return "This is the best plan that was found. A better one may exist."


def _beside_no_plan(result: ResolveResult) -> Iterator[Listing | Remarks]:
    unplanned = result.first_come_first_served
    if unplanned is None or not result.conflicts_before:
        return
    if unplanned.never_arrive:
        stuck = counted(len(unplanned.never_arrive), "train")
        yield Remarks("First come, first served", [f"It ends in a deadlock, with {stuck} left."])
        return
    # With a conflict left, some train will see a restrictive signal, but the plan does not say how often.
    signals = "–" if result.conflicts else 0
    yield Listing(
        "Compared with no plan",
        ["", ">Weighted delay s", ">kWh", ">Signal checks", ">Signal stops"],
        [
            (
                "This plan",
                f"{result.weighted_delay_s:,.0f}",
                f"{result.energy_kwh:,.1f}",
                signals,
                signals,
            ),
            (
                "First come, first served",
                figure(unplanned.weighted_delay_s, ",.0f"),
                figure(unplanned.energy_kwh, ",.1f"),
                unplanned.signal_checks,
                unplanned.signal_stops,
            ),
        ],
    )


def _changes(trains: Sequence[PlannedTrain]) -> Iterator[str]:
    for train in trains:
        if train.other_tracks:
            yield f"{train.train} runs over {', '.join(train.other_tracks)}."
        for stop in train.added_stops:
            yield f"{train.train} waits in {stop.section} from {stop.arrive} to {stop.depart}."


def _asked_of(train: PlannedTrain) -> Iterator[tuple[str, ...]]:
    def time_of(each: HoldSummary | WindowSummary) -> str:
        if isinstance(each, HoldSummary):
            return each.depart
        return each.earliest or each.latest or ""

    asked: list[HoldSummary | WindowSummary] = [*train.holds, *train.windows]
    for each in sorted(asked, key=time_of):
        place = f"{each.at_m / KM:.2f}"
        if isinstance(each, HoldSummary):
            yield train.train, place, f"leave at {each.depart}", "", train.reason
        else:
            yield train.train, place, each.earliest or "", each.latest or "", each.reason
