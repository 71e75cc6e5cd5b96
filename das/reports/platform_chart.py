"""Which train has which platform when: a row for each track, and time across."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
from markupsafe import Markup

from das.model.network import Network
from das.model.track import Section
from das.model.units import clock_text
from das.reports.branches import DrawnRun
from das.reports.charts import WIDTH, Axis, drawing, element, name_width, tip
from das.reports.diagrams import looks_of
from das.reports.report import Picture
from das.trackside.signalling.train_paths import Occupation, by_section

_ROW = 24.0
_BETWEEN_STATIONS = 10.0
_LEFT = 190.0
_RIGHT = 24.0
_BOTTOM = 26.0
_PADDING = 3.0
_MOST_ROWS = 80
# Seconds of room before the first train and after the last.
_MARGIN = 60


def platform_picture(network: Network, runs: Sequence[DrawnRun]) -> Picture:
    return Picture(
        "Platform occupation",
        lambda: [_chart(network, runs)],
        [("grey pale", "blocking time")],
        "Each track of a station, and each other section in which a train calls.",
    )


def _platforms(network: Network, runs: Sequence[DrawnRun]) -> dict[Section, str]:
    """Each with its station, in the order in which the trains come to them."""
    stations = {each: each.station for each in network.sections.values() if each.station}
    for service, route, *_ in runs:
        spans = service.spans(route)
        for number, (call, mark) in enumerate(zip(service.calls, service.marks, strict=True)):
            if number not in service.halts:
                stations.setdefault(
                    next(each.section for each in spans if each.exit >= mark), call.name
                )
    order = list(dict.fromkeys(stations.values()))
    rows = sorted(stations.items(), key=lambda row: (order.index(row[1]), row[0].name))
    return dict(rows[:_MOST_ROWS])


def _chart(network: Network, runs: Sequence[DrawnRun]) -> Markup:
    times = np.concatenate(
        [graph.times for run in runs for graph in (run.graph, run.alone) if graph]
    )
    axis = Axis(
        "",
        times.min() - _MARGIN,
        times.max() + _MARGIN,
        lambda time: clock_text(time).removesuffix(":00"),
    )
    platforms = _platforms(network, runs)
    tops: dict[Section, float] = {}
    bottom = 0.0
    station = None
    for section, own in platforms.items():
        tops[section] = bottom + (_BETWEEN_STATIONS if own != station else 0.0)
        bottom = tops[section] + _ROW
        station = own
    parts = [*_grid(axis, bottom)]
    for section, top in tops.items():
        name = section.name if section.station else f"{platforms[section]}: {section.name}"
        parts += [
            element(
                "line",
                x1=_LEFT,
                x2=WIDTH - _RIGHT,
                y1=top + _ROW / 2,
                y2=top + _ROW / 2,
                class_="grid",
            ),
            element(
                "text",
                name[-26:],
                x=_LEFT - 8,
                y=top + _ROW / 2 + 4,
                text_anchor="end",
                class_="name",
            ),
        ]
    users = by_section(each for run in runs for each in run.occupations)
    for section, top in tops.items():
        parts += _row(users.get(section, []), top, axis, looks_of(network))
    return drawing("Platform occupation", WIDTH, bottom + _BOTTOM, parts, class_="chart")


def _across(axis: Axis, time: float) -> float:
    return _LEFT + min(max(float(axis.share(time)), 0), 1) * (WIDTH - _LEFT - _RIGHT)


def _grid(axis: Axis, bottom: float) -> Iterator[Markup]:
    for time, words in axis.ticks(10):
        x = _across(axis, time)
        yield element("line", x1=x, x2=x, y1=0.0, y2=bottom, class_="grid")
        yield element("text", words, x=x, y=bottom + 18, text_anchor="middle")


def _row(
    users: Sequence[Occupation], top: float, axis: Axis, looks: Mapping[str, str]
) -> Iterator[Markup]:
    """A train is named from the start of its bar, if there is room before the next one."""
    lefts = [*(_across(axis, each.begin) for each in users), WIDTH]
    for (section, train, begin, end), (left, following) in zip(users, pairwise(lefts), strict=True):
        width = max(_across(axis, end) - left, 2.0)
        times = (clock_text(time) for time in (max(begin, axis.first), min(end, axis.last)))
        note = tip(f"{train} in {section.name}, {' to '.join(times)}")
        look = looks[train]
        yield element(
            "rect",
            note,
            x=left,
            y=top + 2,
            width=width,
            height=_ROW - 4,
            class_=f"area {look} pale edged",
        )
        x = left + _PADDING if name_width(train) < width else left + width + _PADDING
        if x + name_width(train) < following + _PADDING:
            yield element("text", train, x=x, y=top + _ROW / 2 + 4, class_=f"label {look}")
