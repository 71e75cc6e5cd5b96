"""Scenarios side by side: their headways, their compression, and the capacity spider."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from markupsafe import Markup

from das.model.route_choice import workings
from das.model.units import counted, figure
from das.reports.charts import WIDTH, drawing, element, look_of, tip
from das.reports.conflict_words import conflict_text
from das.reports.diagrams import diagrams, runs_of
from das.reports.report import Listing, Picture, Remarks, Report
from das.trackside.studies.capacity import CapacityResult, PartOccupation, Scenario


class _Indicator(NamedTuple):
    title: str
    of: Callable[[Scenario], float]
    form: str
    # The end of its axis, where it has a natural one.
    most: float | None = None
    # It means nothing if the paths cannot be compressed.
    compressing: bool = False


# Clockwise from the top, as UIC 406 draws them.
_AXES = (
    _Indicator("Trains an hour", lambda scenario: scenario.trains_per_hour, ".1f"),
    _Indicator("Stability", lambda scenario: scenario.stability, ".2f", most=1.0, compressing=True),
    _Indicator("Heterogeneity", lambda scenario: scenario.heterogeneity, ".2f", most=1.0),
    _Indicator("Mean km/h", lambda scenario: scenario.mean_speed_kmh, ".0f"),
)
_ANCHORS = ("middle", "start", "middle", "end")
_MEASURES = (
    _Indicator("Occupation s", lambda scenario: scenario.occupation_s, ",.0f", compressing=True),
    _Indicator(
        "Of the period, %", lambda scenario: scenario.occupation_percent, ".1f", compressing=True
    ),
    _Indicator("With buffers, s", lambda scenario: scenario.cycle_time_s, ",.0f", compressing=True),
    *_AXES,
    _Indicator("kWh", lambda scenario: scenario.energy_kwh, ",.1f"),
)
_RADIUS = 150.0
_HEIGHT = 2 * _RADIUS + 70


def capacity_report(result: CapacityResult) -> Report:
    scenarios = result.scenarios
    measures = [
        (measure.title, *(_shown(measure, each) for each in scenarios)) for measure in _MEASURES
    ]
    headways = [
        (
            scenario.name,
            each.first,
            each.second,
            figure(each.least_s, ",.0f"),
            each.critical_section,
        )
        for scenario in scenarios
        for each in scenario.headways
    ]
    sound = [each for each in scenarios if each.compressed]
    doubts = [_doubt(each) for each in scenarios if each.conflicts]
    doubts += dict.fromkeys(filter(None, map(_beyond_period, scenarios)))
    return Report(
        " and ".join(dict.fromkeys(each.network.name for each in scenarios)),
        "The paths keep their order, and are pushed together until their blocking times touch "
        "(UIC 406).",
        parts=[
            Listing("Scenarios", ["", *(f">{each.name}" for each in scenarios)], measures),
            _parts("By direction", scenarios, lambda scenario: scenario.directions),
            _parts("By line section", scenarios, lambda scenario: scenario.line_sections),
            *_balance(sound),
            Listing(
                "Least headways, with buffer",
                ["Scenario", "First", "Then", ">Seconds", "Critical section"],
                headways,
                short=16,
            ),
            *map(_compressed, sound),
        ],
        preface=Remarks("Before you use these figures", doubts) if doubts else None,
    )


def _shown(measure: _Indicator, scenario: Scenario) -> str:
    means_something = scenario.compressed or not measure.compressing
    return figure(measure.of(scenario) if means_something else None, measure.form)


def _doubt(scenario: Scenario) -> str:
    outcome = (
        "The figures are for paths that have been moved apart."
        if scenario.compressed
        else "No shift of whole paths mends that, so the timetable cannot be compressed."
    )
    first = min(scenario.in_conflict, key=lambda each: each.second.begin)
    return (
        f"The paths of the scenario '{scenario.name}' have {counted(scenario.conflicts, 'conflict')}. "
        f"{conflict_text(first)} "
        f"{outcome} `das resolve` finds paths without conflict."
    )


def _beyond_period(scenario: Scenario) -> str:
    departures = [first.calls[0].depart for first, *_ in workings(scenario.network.services)]
    if max(departures) - min(departures) <= scenario.period_s:
        return ""
    return (
        f"The trains of {scenario.network.title} leave over more than its period of "
        f"{scenario.period_s:,.0f} s, so the shares are too high. Set 'period_s', or use --only."
    )


def _parts(
    title: str, scenarios: Sequence[Scenario], of: Callable[[Scenario], list[PartOccupation]]
) -> Listing:
    """The fullest first."""
    rows = [
        (
            scenario.name,
            part.name,
            part.trains,
            figure(part.occupation_s, ",.0f"),
            figure(part.occupation_percent),
        )
        for scenario in scenarios
        for part in sorted(of(scenario), key=lambda part: -(part.occupation_s or math.inf))
    ]
    return Listing(
        title, ["Scenario", "", ">Trains", ">Occupation s", ">Of the period, %"], rows, short=12
    )


def _balance(scenarios: Sequence[Scenario]) -> list[Picture]:
    legend = [(look_of(number), each.name) for number, each in enumerate(scenarios)]
    return (
        [Picture("The capacity balance", lambda: [_spider(scenarios)], legend)] if scenarios else []
    )


def _compressed(scenario: Scenario) -> Picture:
    period, paths, _ = scenario.cycle
    runs = [*runs_of(paths), *runs_of([paths[0].later(period)])]
    return Picture(
        f"Compressed: {scenario.name}",
        lambda: list(diagrams(scenario.network, runs)),
        caption="With buffers, and with the first train of the next period.",
    )


def _spider(scenarios: Sequence[Scenario]) -> Markup:
    ends = [axis.most or max(map(axis.of, scenarios)) for axis in _AXES]
    parts = [_web([share] * len(_AXES), "line rule") for share in (0.25, 0.5, 0.75, 1)]
    for number, (axis, end) in enumerate(zip(_AXES, ends, strict=True)):
        x, y = _place(number, 1)
        parts.append(element("line", x1=WIDTH / 2, y1=_HEIGHT / 2, x2=x, y2=y, class_="grid"))
        x, y = _place(number, 1.1)
        label = f"{axis.title} (0 to {end:.3g})"
        parts.append(
            element("text", label, x=x, y=y + 4, text_anchor=_ANCHORS[number], class_="name")
        )
    for number, scenario in enumerate(scenarios):
        shares = [axis.of(scenario) / end for axis, end in zip(_AXES, ends, strict=True)]
        parts.append(_web(shares, f"line {look_of(number)}", scenario.name))
    return drawing("The capacity balance", WIDTH, _HEIGHT, parts, class_="chart")


def _place(axis: int, share: float) -> tuple[float, float]:
    angle = axis * math.pi / 2
    radius = _RADIUS * share
    return WIDTH / 2 + radius * math.sin(angle), _HEIGHT / 2 - radius * math.cos(angle)


def _web(shares: Sequence[float], look: str, note: str = "") -> Markup:
    corners = (_place(axis, max(share, 0)) for axis, share in enumerate(shares))
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in corners)
    return element("polygon", tip(note), points=points, class_=look)
