"""A stretch of route as a segment profile, and a train as its characteristics."""

import zlib
from collections.abc import Callable, Mapping
from xml.etree.ElementTree import Element, tostring

import numpy as np

from das.formats.sfera.envelope import add_reference
from das.formats.sfera.plan_writing import extent_of, kmh_text
from das.formats.sfera.profiles import ProfileKey
from das.formats.sfera.unconfirmed_limits import mark_unconfirmed
from das.formats.sfera.values import child
from das.model.line import Line
from das.model.steps import Steps
from das.model.stretches import Silence, Stretch
from das.model.train import Train
from das.model.units import KM, KMH, PERMILLE, TONNE

# The largest radius that the schema holds. A wider curve is straight.
_WIDEST = 65535
# SUBSET-126's figure for a current that is not limited.
_ANY_CURRENT = 10_000
# m/s between the points of a traction curve.
_CURVE_STEP = 5 * KMH


def timing_point_id(position: float) -> str:
    """From metres of the line."""
    return f"{position:.1f}"


def segment_profile(
    key: ProfileKey, line: Line, direction: int, stretch: Stretch, places: Mapping[float, str]
) -> Element:
    """It runs the way of the train. `stretch` and the timing points, with any names, are on the route.

    Its major version follows from its track, and its minor one from its timing points.
    """
    route = line.facing(direction)
    profile = add_reference(
        Element("payload"), "SegmentProfile", key, SP_Length=f"{stretch.end - stretch.start:.1f}"
    )
    points = child(profile, "SP_Points")
    _add_signals_and_coordinates(points, route, stretch)
    areas = child(profile, "SP_Areas")
    _add_areas(areas, line, direction, stretch)
    if not line.limits_confirmed:
        mark_unconfirmed(areas, key.owner)
    _add_characteristics(child(profile, "SP_Characteristics"), route, stretch)
    context = child(profile, "SP_ContextInformation")
    for position in (stretch.start, stretch.end):
        post = child(context, "KilometreReferencePoint", location=_location(position, stretch))
        child(post, "KM_Reference", kmRef=f"{line.post_at(direction * position) / KM:.3f}")
    profile.set("SP_VersionMajor", _checksum(profile))
    for number, (position, name) in enumerate(sorted(places.items())):
        identity = timing_point_id(direction * position)
        point = Element("TimingPoint", TP_ID=identity, location=_location(position, stretch))
        if name:
            child(point, "TP_Name", name=name)
        points.insert(number, point)
    profile.set("SP_VersionMinor", _checksum(profile))
    return profile


def _checksum(element: Element) -> str:
    return str(zlib.crc32(tostring(element)))


def _location(position: float, stretch: Stretch) -> str:
    return f"{position - stretch.start:.1f}"


def _add_signals_and_coordinates(points: Element, route: Line, stretch: Stretch) -> None:
    for name, position, _ in route.signals:
        if stretch.start <= position < stretch.end:
            signal = child(points, "Signal")
            child(
                signal, "Signal_ID", signal_ID_Physical=name, location=_location(position, stretch)
            )
    if geometry := route.geometry:
        ends = np.clip(stretch, geometry.positions[0], geometry.positions[-1])
        for position in filter(stretch.holds, np.union1d(geometry.positions, ends).tolist()):
            longitude, latitude = geometry.point_at(position)
            balise = child(points, "VirtualBalise", location=_location(position, stretch))
            degrees = {"latitude": f"{latitude:.7f}", "longitude": f"{longitude:.7f}"}
            child(balise, "VirtualBalisePosition", **degrees)


def _add_areas(areas: Element, line: Line, direction: int, stretch: Stretch) -> None:
    def add(tag: str, span: Stretch) -> None:
        if span.overlaps(stretch):
            within = Stretch(span.start - stretch.start, span.end - stretch.start)
            child(areas, tag, **extent_of(within, stretch.end - stretch.start))

    tunnels = line.facing(direction).tunnels
    inside = Steps(tunnels.changes, np.where(tunnels.values > 0, 0.0, np.inf)).merged()
    for start, end, _ in inside.finite_spans(*stretch):
        add("Tunnel", Stretch(start, end))
    for span, why in line.no_advice:
        if why in (Silence.FORBIDDEN, Silence.UNKNOWN):
            add("NoAdvicePresentedToDriver", span.facing(direction))


def _add_characteristics(parent: Element, route: Line, stretch: Stretch) -> None:
    def add(
        tag: str, stem: str, steps: Steps, said: Callable[[float], Mapping[str, object]]
    ) -> None:
        (_, first), *changes = steps.points(*stretch)
        container = child(parent, tag)
        child(container, f"{stem}Start", **said(first))
        for position, value in changes:
            child(container, f"{stem}Change", location=_location(position, stretch), **said(value))

    def gradient(rise: float) -> dict[str, object]:
        way = "Downhill" if rise < 0 else "Uphill"
        return {"gradientValue": f"{abs(rise) / PERMILLE:.2f}", "gradientDirection": way}

    def curve(bend: float) -> dict[str, object]:
        return {"curveRadius": round(1 / abs(bend)) if abs(bend) * _WIDEST > 1 else 0}

    speeds = "StaticSpeedProfile"
    add(speeds, speeds, route.limits, lambda limit: {"SSP_Speed": kmh_text(limit)})
    add("Gradient", "Gradient", route.gradients, gradient)
    add("Curves", "Curve", route.curvatures, curve)
    if any(watts == 0 for _, watts in route.power_limits.points(*stretch)):
        current = "CurrentLimitation"
        add(
            current,
            current,
            route.power_limits,
            lambda watts: {"maxCurValue": _ANY_CURRENT if watts else 0},
        )


def train_characteristics(key: ProfileKey, train: Train) -> Element:
    """Its version follows from its figures."""
    profile = add_reference(Element("payload"), "TrainCharacteristics", key)
    speeds = np.arange(0, train.top_speed + _CURVE_STEP, _CURVE_STEP)
    braking = train.electric_brake.at(speeds)
    constant, linear, quadratic = train.resistance
    features = child(
        profile,
        "TC_Features",
        trainLength=round(train.length),
        trainMaxSpeed=round(train.top_speed / KMH),
        trainWeight=round(train.mass / TONNE),
        comfortableBraking=train.deceleration,
        maximumRegenerativeForce=round(float(braking.max())),
        maximumRegenerativeBraking=round(float((braking * speeds).max())),
        rolloutCoefficientA=f"{constant:.6g}",
        rolloutCoefficientB=f"{linear:.6g}",
        rolloutCoefficientC=f"{quadratic:.6g}",
        rotatingMassFactor=f"{1 + train.rotating_share:.4f}",
        displayName=train.name,
    )
    curve = child(features, "TractionForceCurve")
    for speed, force in zip(speeds.tolist(), train.tractive_effort(speeds).tolist(), strict=True):
        child(
            curve, "TractionForceCurveDataPoint", speed=kmh_text(speed), tractionForce=round(force)
        )
    kind = child(curve, "TFC_TractionType")
    if train.fuel_energy:
        child(kind, "Diesel")
    else:
        # The schema needs both figures, and a profile gives at most the voltage.
        volts = round(train.catenary.voltage) if train.catenary else 0
        child(kind, "Electrical", voltageValue=volts, frequency=0)
    profile.set("TC_VersionMajor", _checksum(profile))
    return profile
