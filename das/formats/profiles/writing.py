"""Writing trains, lines and trips as profiles that people can read and edit."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import tomli_w

from das.formats.maps.geometry_files import geojson_text
from das.formats.profiles.days_entry import days_row
from das.formats.schema import FORMAT
from das.formats.tabular.grids import csv_text
from das.model.checks import clean_name
from das.model.line import Line
from das.model.service_days import EVERY_DAY
from das.model.train import Effort, Train
from das.model.trip import Trip
from das.model.units import KM, KMH, KN, KW, KWH, PERCENT, PERMILLE, TONNE, clock_text

Row = Mapping[str, object]

# A longer table goes into a CSV file beside the profile.
_MOST_INLINE = 40
_ALWAYS_INLINE = ("stops", "signals", "posts", "assumed", "no_advice")


def _plain(value: object) -> object:
    if isinstance(value, float):
        value = float(f"{value:.9g}")
        return int(value) if value.is_integer() else value
    return value


def pairs(row: Row) -> list[str]:
    """TOML's `key = value`, for each value that there is."""
    return [
        _scalar_pair(key, value) if isinstance(value, str | float) else _pair(key, value)
        for key, value in row.items()
        if value is not None and value != math.inf
    ]


def _pair(key: str, value: object) -> str:
    return tomli_w.dumps({key: _plain(value)}).strip()


# A timetable's trips repeat the same names, places and times.
_scalar_pair = lru_cache(100_000)(_pair)


def inline(key: str, rows: Iterable[Row]) -> list[str]:
    lines = [f"    {{ {', '.join(pairs(row))} }}," for row in rows]
    return ["", f"{key} = [", *lines, "]"] if lines else []


def heading(name: str, notes: Iterable[str]) -> list[str]:
    return [
        *(
            f"# {line}"
            for note in notes
            for line in textwrap.wrap(" ".join(map(clean_name, note.split())), 96)
        ),
        *pairs({"format": FORMAT, "name": name}),
    ]


def train_text(train: Train, notes: Iterable[str] = ()) -> str:
    general = {
        "mass_t": train.mass / TONNE,
        "rotating_mass_percent": train.rotating_share / PERCENT,
        "length_m": train.length,
        "top_speed_kmh": train.top_speed / KMH,
        "deceleration_ms2": train.deceleration,
        "freight": train.freight or None,
        "units": train.units if train.units > 1 else None,
        "driven_mass_t": train.driven_mass and train.driven_mass / TONNE,
        "empty_mass_t": train.empty_mass and train.empty_mass / TONNE,
        "full_mass_t": train.full_mass and train.full_mass / TONNE,
        "auxiliary_kw": train.auxiliary / KW or None,
    }
    lines = heading(train.name, notes) + pairs(general)
    lines += _effort(
        "traction", train.traction, efficiency_percent=train.traction_efficiency / PERCENT
    )
    if train.electric_brake.force:
        lines += _effort(
            "electric_brake",
            train.electric_brake,
            least_speed_kmh=train.electric_brake_from / KMH,
            efficiency_percent=train.regeneration_efficiency / PERCENT,
        )
    if math.isfinite(train.friction_brake):
        lines += _section("friction_brake", force_kn=train.friction_brake / KN)
    constant, linear, quadratic = train.resistance
    lines += _section(
        "davis", constant_n=constant, linear_n_per_ms=linear, quadratic_n_per_ms2=quadratic
    )
    if catenary := train.catenary:
        lines += _section(
            "catenary", voltage_v=catenary.voltage, resistance_ohm=catenary.resistance
        )
    if train.fuel_energy:
        lines += _section("diesel", fuel_kwh_per_l=train.fuel_energy / KWH)
    return "\n".join(lines) + "\n"


def _section(name: str, **values: float) -> list[str]:
    return ["", f"[{name}]", *pairs(values)]


def _effort(name: str, effort: Effort, **more: float) -> list[str]:
    curve = ({"speed_kmh": speed / KMH, "force_kn": force / KN} for speed, force in effort.curve)
    figures = _section(name, force_kn=effort.force / KN, power_kw=effort.power / KW, **more)
    # A curve follows its section's figures without a blank line.
    return figures + inline("curve", curve)[1:]


def line_files(line: Line, stem: str, notes: Iterable[str] = ()) -> dict[str, str]:
    """By file name: the profile, its geometry and its long tables."""
    files = {f"{stem}.geojson": geojson_text(line.geometry, line.name)} if line.geometry else {}
    head = _line_head(line, notes, geometry=next(iter(files), None))
    body = []
    for key, rows in _line_tables(line).items():
        if len(rows) > _MOST_INLINE and key not in _ALWAYS_INLINE:
            files[f"{stem}-{key}.csv"] = csv_text(
                [rows[0], *(map(_plain, row.values()) for row in rows)]
            )
            head += pairs({key: f"{stem}-{key}.csv"})
        else:
            body += inline(key, rows)
    return {f"{stem}.toml": "\n".join(head + body) + "\n"} | files


def line_text(line: Line) -> str:
    """In one piece however long its tables are, and without its geometry."""
    body = [text for key, rows in _line_tables(line).items() for text in inline(key, rows)]
    return "\n".join(_line_head(line, (), geometry=None) + body) + "\n"


def _line_head(line: Line, notes: Iterable[str], geometry: str | None) -> list[str]:
    return heading(line.name, notes) + pairs(
        {
            "credit": line.credit or None,
            "from_m": line.start if line.start < line.stops[0].position else None,
            "to_m": line.end if line.end > line.stops[-1].position else None,
            "geometry": geometry,
            "limits_confirmed": None if line.limits_confirmed else False,
            "gradient_error_permille": line.gradient_error / PERMILLE or None,
        }
    )


def _line_tables(line: Line) -> dict[str, Sequence[Row]]:
    reach = line.start, line.end
    return {
        "stops": [{"at_m": position, "name": name} for name, position in line.stops],
        "limits": [
            {"at_m": position, "limit_kmh": limit / KMH}
            for position, limit in line.limits.points(*reach)
        ],
        "gradients": [
            {"at_m": position, "gradient_permille": rise / PERMILLE}
            for position, rise in line.gradients.points(*reach)
            if line.gradients.values.any()
        ],
        "curves": [
            {"at_m": position, "radius_m": bend and abs(1 / bend)}
            for position, bend in line.curvatures.points(*reach)
            if line.curvatures.values.any()
        ],
        "tunnels": [
            {"at_m": position, "factor_kg_m": drag}
            for position, drag in line.tunnels.points(*reach)
            if line.tunnels.values.any()
        ],
        "power_limits": [
            {"from_m": start, "to_m": end, "power_kw": watts / KW}
            for start, end, watts in line.power_limits.finite_spans(*reach)
        ],
        "signals": [
            {"at_m": position, "signal": name, "interlocked": interlocked}
            for name, position, interlocked in line.signals
        ],
        "posts": [
            {"at_m": position, "post_km": reads / KM, "falling": falling or None}
            for position, reads, falling in line.posts
        ],
        "assumed": [
            {"from_m": start, "to_m": end, "what": what} for start, end, what in line.assumed
        ],
        "no_advice": [
            {"from_m": start, "to_m": end, "why": why.value} for (start, end), why in line.no_advice
        ],
    }


def trip_text(
    trip: Trip, line: str, train: str, notes: Iterable[str] = (), geometry: str | None = None
) -> str:
    """`line`, `train` and `geometry` are how the file is to name them."""

    def time(seconds: float) -> str | None:
        return clock_text(seconds) if math.isfinite(seconds) else None

    first = trip.calls[0]
    last = trip.calls[-1]
    calls = (
        {
            "name": call.name,
            "at_m": call.position,
            "arrive": None if call is first else time(call.arrive),
            "depart": None if call is last else time(call.depart),
        }
        for call in trip.calls
    )
    windows = (
        {
            "at_m": position,
            "earliest": time(earliest),
            "latest": time(latest),
            "reason": reason or None,
        }
        for position, earliest, latest, reason in trip.windows
    )
    restrictions = (
        {"from_m": start, "to_m": end, "limit_kmh": speed / KMH}
        for start, end, speed in trip.restrictions
    )
    lines = heading(trip.name, notes) + pairs(
        {
            "line": line,
            "train": train,
            "geometry": geometry,
            "timezone": trip.timezone,
            "allow_tight_legs": trip.allow_tight_legs or None,
        }
    )
    lines += (
        inline("calls", calls) + inline("windows", windows) + inline("restrictions", restrictions)
    )
    if trip.days != EVERY_DAY:
        lines += ["", "[days]", *pairs(days_row(trip.days))]
    return "\n".join(lines) + "\n"
