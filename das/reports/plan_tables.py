"""A plan, the strategies side by side, and a driver's card, for the terminal."""

from collections.abc import Callable

from das.model.line import Line
from das.model.phrases import Locale
from das.model.units import UnitSystem, duration_text, figure
from das.planning.card import Card, CardRow, CardStep
from das.planning.problem import Comparison, Plan, PlannedLeg, PlannedPhase, StrategyFigures
from das.reports.report import Listing, Printout, listing

_ENERGY_LABELS = {
    "wheel_kwh": "kWh at the wheel",
    "drawn_kwh": "kWh drawn",
    "returned_kwh": "kWh returned",
    "with_catenary_kwh": "kWh net with catenary losses",
    "fuel_l": "litres of fuel",
    "auxiliary_kwh": "kWh more for auxiliaries",
}
_PHASES: dict[str, Callable[[PlannedPhase], object]] = {
    "Mode": lambda phase: phase["mode"],
    ">From m": lambda phase: figure(phase["from_m"], ",.0f"),
    ">To m": lambda phase: figure(phase["to_m"], ",.0f"),
    ">km/h at end": lambda phase: f"{phase['end_kmh']:.0f}",
    ">Time at end": lambda phase: duration_text(phase["end_s"]),
}
_STRATEGIES: dict[str, Callable[[StrategyFigures], object]] = {
    "Strategy": lambda each: each.strategy,
    ">Time s": lambda each: figure(each.running_time_s),
    ">Energy kWh": lambda each: figure(each.energy_kwh),
    ">Brake wear kWh": lambda each: figure(each.friction_brake_kwh),
    ">Noise dB": lambda each: figure(each.noise_db),
    ">Changes": lambda each: each.advice_changes,
}


def plan_printout(plan: Plan) -> Printout:
    in_detail = [
        f"{value:,.1f} {label}"
        for key, label in _ENERGY_LABELS.items()
        if (value := plan.energy.get(key))
    ]
    return [
        *(_phases_of(leg, plan.phases) for leg in plan.legs),
        f"Running time {plan.running_time_s:.1f} s; the fastest run takes {plan.minimum_time_s:.1f} s.",
        f"Energy {plan.energy_kwh:,.1f} kWh; the fastest run uses {plan.fastest_kwh:,.1f} kWh.",
        f"In detail: {', '.join(in_detail)}.",
        *plan.notes,
    ]


def _phases_of(leg: PlannedLeg, phases: list[PlannedPhase]) -> Listing:
    low, high = sorted((leg["from_m"], leg["to_m"]))
    return listing(
        f"{leg['from']} to {leg['to']}: {leg['running_time_s']:.1f} s (fastest "
        f"{leg['minimum_time_s']:.1f} s), {leg['energy_kwh']:.1f} kWh",
        [phase for phase in phases if low < (phase["from_m"] + phase["to_m"]) / 2 < high],
        _PHASES,
    )


def comparison_printout(comparison: Comparison) -> Printout:
    title = f"{comparison.stops[0].name} to {comparison.stops[-1].name}"
    return [
        listing(title, comparison.strategies, _STRATEGIES),
        "Brake wear is the work of the friction brake. Noise is against the fastest run.",
        *(f"{each.strategy}: {note}" for each in comparison.strategies for note in each.notes),
    ]


def card_printout(card: Card, units: UnitSystem) -> Printout:
    locale = Locale({}, units)

    def drive(row: CardRow) -> str:
        return ", ".join(_said(step, step is row.steps[0], card.line, locale) for step in row.steps)

    columns: dict[str, Callable[[CardRow], object]] = {
        ">Leaving": lambda row: _lateness(row.late_s),
        f"Drive, in {locale.speed_unit}": drive,
        ">Arriving": lambda row: _lateness(row.delay_s),
        ">kWh": lambda row: figure(row.energy_kwh),
    }
    titled = ((f"{leg.from_} {leg.depart} to {leg.to} {leg.arrive}", leg.rows) for leg in card.legs)
    legs = [
        listing(title, rows, columns) if rows else f"{title}: no advice may be given.\n"
        for title, rows in titled
    ]
    return [f"{card.trip}: {card.train}. Limits and signals come first.\n", *legs]


def _said(step: CardStep, first: bool, line: Line, locale: Locale) -> str:
    def place(position: float) -> str:
        return f"{locale.post_unit} {line.post_at(position) / locale.units.post:.2f}"

    words = f"cruise {locale.limit(step.target_kmh)}" if step.target_kmh else str(step.advice)
    if not first:
        words += f" at {place(step.at_m)}"
    for limit in step.lower_limits:
        words += f" (limit {locale.limit(limit.limit_kmh)} at {place(limit.at_m)})"
    return words


def _lateness(seconds: float) -> str:
    return f"{seconds:+.0f} s" if abs(seconds) >= 1 else "on time"
