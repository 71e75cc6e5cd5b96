"""The trade-off between running time, capacity, robustness and energy."""

from collections.abc import Callable

from markupsafe import Markup

from das.model.network import Network
from das.model.units import counted, figure
from das.reports.charts import Axis, Chart
from das.reports.report import Listing, Picture, Report
from das.trackside.studies.tradeoff import Compromise, TradeoffResult

_OBJECTIVES: dict[str, Callable[[Compromise], float]] = {
    "Running s": lambda each: each.running_time_s,
    "Cycle s": lambda each: each.cycle_time_s,
    "Buffer s": lambda each: each.buffer_time_s,
    "kWh": lambda each: each.energy_kwh,
}
_EXTREMES = ("Fastest", "Shortest cycle", "Most buffer", "Least energy")
_BY_SUM = "Best by weighted sum"
_BY_DISTANCE = "Nearest to the ideal"
_LEGEND = [
    ("series-0", "Pareto front"),
    ("grey pale", "beaten in every way by another"),
    ("series-1", _BY_SUM.lower()),
    ("series-2", _BY_DISTANCE.lower()),
]
# More would only swell the page.
_MOST_DOTS = 2500


def tradeoff_report(network: Network, result: TradeoffResult) -> Report:
    named = {_BY_SUM: result.by_weighted_sum, _BY_DISTANCE: result.by_distance}
    named |= dict(zip(_EXTREMES, result.extremes, strict=True))
    headings = [*(f"{name} %" for name in result.trains), *_OBJECTIVES, "An hour"]
    rows = [
        (
            title,
            *map(figure, each.supplements_percent),
            *(figure(objective(each), ",.0f") for objective in _OBJECTIVES.values()),
            each.cycles_an_hour,
        )
        for title, each in named.items()
    ]
    return Report(
        network.title,
        f"{', '.join(result.trains)} follow each other again and again. "
        f"The cycle includes the least buffers. {_left_out(result.left_out)}".strip(),
        [
            ("Combinations of supplements", f"{len(result.combinations):,}"),
            ("On the Pareto front", f"{sum(each.pareto for each in result.combinations):,}"),
        ],
        [
            Listing("Compromises and extremes", ["", *(f">{each}" for each in headings)], rows),
            Picture(
                "Energy, cycle time and buffer time",
                lambda: [_chart(result, title) for title in ("kWh", "Cycle s", "Buffer s")],
                _LEGEND,
                "The buffer jumps where one more cycle fits into the hour. "
                "Point at a dot for its supplements.",
            ),
        ],
    )


def _left_out(count: int) -> str:
    return (
        f"Left out, as the cycle is over an hour: {counted(count, 'combination')}." if count else ""
    )


def _chart(result: TradeoffResult, title: str) -> Markup:
    """One objective against the running time."""
    every = result.combinations
    objective = _OBJECTIVES[title]
    chart = Chart(
        Axis.around("Running time of all trains, s", [each.running_time_s for each in every]),
        Axis.around(title, [objective(each) for each in every]),
        height=280,
    )

    def dot(each: Compromise, look: str, note: str, size: float) -> None:
        chart.dot(each.running_time_s, objective(each), look, note, size)

    for each in every[:: len(every) // _MOST_DOTS + 1]:
        supplements = zip(result.trains, each.supplements_percent, strict=True)
        note = ", ".join(f"{name} {percent:g} %" for name, percent in supplements)
        dot(each, "series-0" if each.pareto else "grey pale", note, size=2)
    dot(result.by_weighted_sum, "series-1", _BY_SUM, size=8)
    dot(result.by_distance, "series-2", _BY_DISTANCE, size=5)
    return chart.svg()
