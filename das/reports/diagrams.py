"""Time against distance, as railways draw it: the line across, and time running down."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
from markupsafe import Markup

from das.model.network import Network
from das.model.units import KM, clock_text
from das.reports.branches import DiagramView, DrawnRun, views_of
from das.reports.charts import Axis, Chart, element, look_of
from das.trackside.signalling.train_paths import Occupation, TimeDistance, TrainPath, occupations_of

# With more trains, their names would hide their lines.
_MOST_NAMED = 30
# Seconds of room above the first train and below the last.
_MARGIN = 60


def looks_of(network: Network) -> dict[str, str]:
    """A train has one colour in all drawings."""
    return {service.name: look_of(number) for number, service in enumerate(network.services)}


def runs_of(paths: Sequence[TrainPath]) -> list[DrawnRun]:
    occupations = iter(occupations_of(paths))
    return [
        DrawnRun(
            path.service,
            path.pattern.route,
            path.graph,
            list(islice(occupations, len(path.occupations))),
        )
        for path in paths
    ]


def diagrams(
    network: Network,
    runs: Sequence[DrawnRun],
    marked: Sequence[Occupation] = (),
    frame: Sequence[DrawnRun] = (),
    stairways: bool = True,
) -> Iterator[Markup]:
    """`marked` are conflicts or closures. Each has room for the runs of `frame` too."""
    everything = [*runs, *frame]
    views = views_of(runs, [run.route for run in everything])
    for view in views:
        diagram = _Diagram(network, view, everything)
        names = {run.service.name for run in view.runs}
        used = {each.section for run in view.runs for each in run.occupations}
        diagram.blocking(
            (each for each in marked if each.section in used or len(names) == len(runs)), "conflict"
        )
        for run in view.runs:
            if stairways:
                diagram.blocking(run.occupations)
            diagram.train(run, with_alone=stairways)
        if len(views) > 1:
            yield element("h3", view.title)
        yield diagram.chart.svg()


class _Diagram:
    def __init__(self, network: Network, view: DiagramView, frame: Sequence[DrawnRun]) -> None:
        self._branch = view.branch
        graphs = [
            piece
            for run in frame
            for graph in filter(None, (run.graph, run.alone))
            for piece in self._branch.pieces(run.route, graph)
        ]
        places = np.concatenate([graph.positions for graph in graphs])
        times = np.concatenate([graph.times for graph in graphs])
        self._early = float(times.min()) - _MARGIN
        self._late = float(times.max()) + _MARGIN
        self._named = len(view.runs) <= _MOST_NAMED
        self._looks = looks_of(network)
        self.chart = Chart(
            Axis("km", places.min() / KM, places.max() / KM),
            Axis("", self._late, self._early, lambda time: clock_text(time).removesuffix(":00")),
            height=min(460 + (self._late - self._early) / 20, 1400),
        )
        for stop in self._branch.stops:
            if places.min() <= stop.position <= places.max():
                self.chart.landmark(stop.position / KM, stop.name)

    def train(self, run: DrawnRun, with_alone: bool) -> None:
        name = run.service.name
        look = self._looks[name]
        if run.alone and with_alone:
            for places, times in self._branch.pieces(run.route, run.alone):
                self.chart.line(places / KM, times, f"{look} dashed", name)
        for places, times in self._branch.pieces(run.route, run.graph):
            if len(places):
                self.chart.line(places / KM, times, look, name)
            if len(places) and self._named:
                self._name(name, TimeDistance(places, times))

    def _name(self, name: str, graph: TimeDistance) -> None:
        """The two directions are named at different places, so that crossing trains are legible."""
        places, times = graph
        share = 1 / 3 if places[0] < places[-1] else 1 / 5
        at = int(np.abs(places - places[0] - share * (places[-1] - places[0])).argmin())
        above = times[at] - (self._late - self._early) / 60
        self.chart.text(places[at] / KM, above, name[:24], self._looks[name])

    def blocking(self, occupations: Iterable[Occupation], look: str = "") -> None:
        across = self.chart.x
        for section, train, begin, end in occupations:
            first = max(begin, self._early)
            last = min(end, self._late)
            if first <= last and (here := self._branch.placement(section)):
                self.chart.box(
                    (max(here.start / KM, across.first), min(here.end / KM, across.last)),
                    (first, last),
                    look or f"{self._looks[train]} pale",
                    f"{train} in {section.name}, {clock_text(first)} to {clock_text(last)}",
                )
