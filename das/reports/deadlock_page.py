"""The states of a network's trains: their counts, their deadlocks, and their graph."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial

import numpy as np
from markupsafe import Markup

from das.model.network import Network
from das.model.track import Section
from das.model.units import figure
from das.reports.charts import WIDTH, drawing, element, tip
from das.reports.report import Listing, Picture, Remarks, Report, listing
from das.trackside.deadlocks.analysis import DeadlockResult, GroupStates
from das.trackside.deadlocks.kronecker import System

# States in one picture, and pictures on one page. More would be a grey blur, or slow to open.
_MOST_DRAWN = 2000
_MOST_GROUPS = 6
_COLUMNS: dict[str, Callable[[GroupStates], object]] = {
    "Trains": lambda group: ", ".join(group.trains),
    ">Reachable": lambda group: f"{group.reachable:,}",
    ">Safe": lambda group: f"{group.safe:,}",
    ">Critical": lambda group: f"{group.critical:,}",
    ">Deadlocked": lambda group: f"{group.deadlocked:,}",
    ">Synchronising": lambda group: f"{group.synchronising:,}",
    ">Under way": lambda group: f"{group.synchronising_under_way:,}",
}
_CAPTION = (
    "From the start on the left to the end on the right. "
    "Point at a state to see where the trains are."
)
_LEGEND = [
    ("safe", "safe"),
    ("critical", "critical: a wrong move leads to a deadlock"),
    ("deadlocked", "deadlocked, or bound to be"),
]


def deadlock_report(network: Network, result: DeadlockResult) -> Report:
    groups = result.groups
    deadlocks = [line for group in groups for line in group.deadlocks]
    points = [
        (point.section, point.leaving, point.entering)
        for group in groups
        for point in group.synchronising_points
    ]
    report = Report(
        network.name,
        "Every order in which the trains could move, whatever the timetable.",
        [
            ("Reachable states", figure(result.reachable, ",")),
            ("Deadlock-free", figure(result.deadlock_free, ",")),
        ],
        [
            listing("Trains that share track", groups, _COLUMNS),
            Remarks("Deadlocks", deadlocks or ["None can happen."]),
            Listing(
                "Synchronising points", ["Section", "Released by", "Then taken by"], points, 12
            ),
        ],
    )
    for group in sorted(groups, key=lambda group: -group.reachable)[:_MOST_GROUPS]:
        whose = f" of {', '.join(group.trains)}" if len(groups) > 1 else ""
        report.parts += _graphs(group.system, whose)
    return report


def _graphs(system: System, whose: str) -> Iterator[Picture | Remarks]:
    whole = {state: [edge.state for edge in row] for state, row in enumerate(system.edges)}
    for title, graph in (("All states", whole), ("The synchronising states", system.reduced)):
        if len(graph) > _MOST_DRAWN:
            excuse = f"{len(graph):,} are too many to draw. Choose fewer trains with --only."
            yield Remarks(title + whose, [excuse], short=0)
        elif graph:
            yield Picture(title + whose, partial(_drawn, system, graph), _LEGEND, _CAPTION)


def _drawn(system: System, graph: Mapping[int, Collection[int]]) -> list[Markup]:
    columns = defaultdict(list)
    sources = defaultdict(list)
    for state, targets in graph.items():
        columns[system.depths[state]].append(state)
        for target in targets:
            sources[target].append(state)
    tallest = max(map(len, columns.values()))
    spacing = min(max(480 / tallest, 5), 36)
    height = spacing * tallest + 24
    places: dict[int, tuple[float, float]] = {}
    heights: dict[int, float] = {}
    for number, depth in enumerate(sorted(columns)):
        # A state goes level with those that lead to it, so that few edges cross.
        ordered = sorted(
            columns[depth],
            key=lambda state: np.mean([heights[each] for each in sources[state]] or [0]),
        )
        for row, state in enumerate(ordered):
            heights[state] = height / 2 + spacing * (row - (len(ordered) - 1) / 2)
            places[state] = 12 + (WIDTH - 24) * number / max(len(columns) - 1, 1), heights[state]
    edges = "".join(
        "M{:.0f} {:.0f}L{:.0f} {:.0f}".format(*places[state], *places[target])
        for state, targets in graph.items()
        for target in targets
    )
    dots = (
        element(
            "circle",
            tip(_whereabouts(system, state)),
            cx=x,
            cy=y,
            r=min(0.35 * spacing, 6.0),
            class_=f"dot {system.kind(state)}",
        )
        for state, (x, y) in places.items()
    )
    return [
        drawing(
            "The graph of states",
            WIDTH,
            height,
            [element("path", d=edges, class_="line edge"), *dots],
            class_="chart",
        )
    ]


def _whereabouts(system: System, state: int) -> str:
    lines = []
    for train, own in zip(system.trains, system.states[state], strict=True):
        held = ", ".join(what.name for what in train.held[own] if isinstance(what, Section))
        outside = "arrived" if own else "not yet in"
        lines.append(f"{train.service.name}: {held or outside}")
    return "\n".join(lines)
