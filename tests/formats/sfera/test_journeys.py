"""Operators' journeys: what is sound is taken, and the rest is named."""

import tomllib
from dataclasses import replace

import pytest

from das.formats.profiles.loading import load_line, load_train, load_trip
from das.model.checks import checked_trip
from das.model.line import Stop
from das.model.stretches import Silence
from das.model.units import KMH
from tests.formats.sfera.journeys import (
    TEN,
    characteristics,
    constraint,
    journey,
    over,
    passing,
    payload,
    point,
    read,
    restriction,
    segment,
    simple,
    speeds,
    tag,
    with_train,
)
from tests.support import only, written

PLACES = {"Depot": 300, "Fen": 0, "Gorse": 4000, "Holt": 7000, "Heath": 10_000, "Siding": 9800}


def calls_of(*points):
    found = read(journey(over("s", *points)), segment("s", 10_000, PLACES), train=load_train("slt"))
    checked_trip(found.stored_trip(found.complete_line(), "UTC"))
    times = [(call.name, call.arrive - TEN, call.depart - TEN) for call in found.calling.calls]
    return times, " ".join(found.notes)


def test_shunts_at_either_end_are_left_out_and_named():
    calls, notes = calls_of(
        point("Depot", depart=-600),
        point("Fen", -400, 0),
        point("Heath", 600, 900),
        point("Siding", 1000),
    )
    assert calls == [("Fen", -400, 0), ("Heath", 600, 900)]
    assert "shunts" in notes
    assert "Depot, Siding" in notes


@pytest.mark.parametrize("times", [(), (-3000, -2900), (90_000, 90_030)])
def test_a_stop_without_a_sound_time_is_still_a_stop(times):
    calls, notes = calls_of(
        point("Fen", depart=0), point("Gorse", *times), point("Holt", 520, 550), point("Heath", 800)
    )
    assert calls[1:3] == [("Gorse", 280, 310), ("Holt", 520, 550)]
    assert "estimated at Gorse" in notes


def test_only_a_passing_time_that_can_be_kept_is_a_window():
    points = (
        point("Fen", depart=0),
        passing("Gorse", 300, arrivalWindow="PT1M", aimEarlyArrival="true", TP_alignment="Rear"),
        passing("Holt", -50),
        point("Heath", 600),
    )
    train = load_train("slt")
    found = read(journey(over("s", *points)), segment("s", 10_000, PLACES), train=train)
    (window,) = found.stored_trip(found.line, "UTC").windows
    assert window[:3] == (4000 + train.length, 36_240, 36_250)
    assert "left out at Holt" in " ".join(found.notes)


def test_coordinates_that_cannot_be_are_left_out():
    latitudes = ["0", 52.009, "n/a", 52.027, 5.2036, 52.045, 152, 52.063]
    balises = (
        tag(
            "VirtualBalise",
            tag("VirtualBalisePosition", latitude=north, longitude=5),
            location=1000 * km,
        )
        for km, north in enumerate(latitudes)
    )
    found = read(*simple(points="".join(balises)))
    assert found.line.geometry.positions.tolist() == [1000, 3000, 5000, 7000]
    assert "4 coordinates" in " ".join(found.notes)


def three_segments(middle, *in_middle):
    references = (
        over("a", point("A", depart=0), point("B", 200, 230)),
        over("b", *in_middle),
        over("c", point("C", 700, 730), point("D", 900)),
    )
    ends = segment("a", 4000, {"A": 0, "B": 2000}), segment("c", 4000, {"C": 2000, "D": 4000})
    return journey(*references), middle, *ends


@pytest.mark.parametrize(
    ("middle", "stop", "silent"),
    [
        (segment("b", 3000, SP_Status="Invalid"), "", (4000, 7000)),
        (segment("b", 3000, track=""), "", (4000, 7000)),
        (segment("b", 3000, track=speeds("fast")), "", (4000, 7000)),
        # Where the length or a stop is unknown, so is the time that the whole leg needs.
        (segment("b", 0, SP_Status="Invalid"), "", (2000, 7000)),
        (segment("b", 3000), point("Lost", 400, 430), (2000, 9000)),
    ],
)
def test_there_is_no_advice_where_a_segment_is_not_sound(middle, stop, silent):
    withheld = read(*three_segments(middle, stop)).complete_line().no_advice
    assert withheld[0] == (silent, Silence.UNKNOWN)


def test_an_import_keeps_the_invalid_segment_off_the_card_and_the_journeys_speed(das, tmp_path):
    profile, *segments = three_segments(
        segment("b", 3000, SP_Status="Invalid"), with_train(trainMaxSpeed=70)
    )
    file = written(tmp_path / "j.xml", payload(profile, *segments, characteristics()))
    flags = "--train", "slt", "--timezone", "Europe/Lisbon", "--out", tmp_path / "out", "--json"
    assert "invalid or missing: b" in " ".join(das("import", file, *flags).json["assumed"])
    trip = only(tmp_path, "trips")
    assert tomllib.loads(trip.read_text())["timezone"] == "Europe/Lisbon"
    assert load_trip(trip).train.top_speed == pytest.approx(70 * KMH)
    assert [bool(leg["rows"]) for leg in das("card", trip, "--json").json["legs"]] == [
        True,
        False,
        True,
    ]


def test_an_import_names_the_temporary_stretch_without_power_that_it_leaves_out(das, tmp_path):
    dead = constraint("TractionTotalCurrent", tag("TractionTotalCurrent", maxCurValue=0), 300, 900)
    file = written(tmp_path / "j.xml", payload(*simple(dead)))
    assumed = das("import", file, "--out", tmp_path / "out", "--json").json["assumed"]
    assert "left out: temporary stretches without power" in " ".join(assumed)


def test_times_are_local_and_a_lapsed_restriction_is_named(das, tmp_path):
    lapsed, valid = restriction(30, 100, 200, until=-60), restriction(50, 300, 400, since=-60)
    file = written(tmp_path / "j.xml", payload(*simple(lapsed, valid, track="")))
    flags = "--limit", 90, "--timezone", "Asia/Kolkata", "--out", tmp_path / "out", "--json"
    assert "do not hold when the train runs" in " ".join(
        das("import", file, *flags).json["assumed"]
    )
    trip = load_trip(only(tmp_path, "trips"))
    assert trip.calls[0].depart == 15.5 * 3600
    assert trip.route.limits.at([150, 350]) / KMH == pytest.approx([90, 50])


@pytest.mark.parametrize("status", ["Invalid", "Unavailable"])
def test_a_journey_that_the_trackside_disowns_is_not_imported(das, tmp_path, status):
    file = written(tmp_path / "j.xml", payload(*simple()).replace('"Valid"', f'"{status}"'))
    outcome = das("import", file, "--out", tmp_path / "out")
    assert (outcome.status, status.lower() in outcome.err) == (2, True)


def bare(first, last, **more):
    """Its trackside sends names and times, and a length that is not to scale."""
    points = point(first, depart=0), point(last, 900), restriction(40, 500, 750)
    return journey(over("s", *points)), segment("s", 1000, {first: 0, last: 1000}, **more)


@pytest.mark.parametrize("direction", [1, -1])
def test_the_own_line_gives_what_the_trackside_does_not_send(direction):
    own = load_line("arnhem-nijmegen")
    first, last = [own.stops[0], own.stops[-1]][::direction]
    found = read(*bare(first.name.upper(), last.name, track=""), line=own, train=load_train("slt"))
    trip = found.stored_trip(found.complete_line(), "UTC")
    assert [call.position for call in trip.calls] == [first.position, last.position]
    for quantity in ("gradients", "limits"):
        places = range(10, 18_500, 100)
        assert (getattr(trip.line, quantity).at(places) == getattr(own, quantity).at(places)).all()
    assert trip.line.geometry.point_at(5000) == own.geometry.point_at(5000)
    assert trip.restrictions[0][:2] == ((9250, 13_875) if direction > 0 else (4625, 9250))
    assert set(found.borrowed) == {"limits", "gradients", "coordinates", "train"}
    assert found.segments[0].location_of(direction * 9250) == 500


def test_the_tracksides_figures_win_and_the_own_line_ends_where_it_ends():
    own = load_line("arnhem-nijmegen")
    short = replace(own, end=9000.0, stops=(Stop("Fen", 0.0), Stop("Gorse", 4000.0)))
    references = over("a", point("Fen", depart=0)), over("b", point("Heath", 900))
    tracks = (
        segment("a", 4000, {"Fen": 0, "Gorse": 4000}, speeds(155)),
        segment("b", 8000, {"Heath": 8000}, ""),
    )
    line = read(journey(*references), *tracks, line=short).complete_line()
    assert line.limits.at([100, 5000]) / KMH == pytest.approx([155, 140])
    assert line.no_advice == (((9000, 12_000), Silence.UNKNOWN),)


def test_a_line_that_is_not_the_journeys_is_not_used():
    own = load_line("arnhem-nijmegen")
    surveyed = speeds(100) + tag("Gradient", tag("GradientStart", gradientValue=1))
    for profiles, why in (
        (bare("Arnhem", "Zutphen"), "fewer than two"),
        (bare("Arnhem", "Nijmegen", track=surveyed), "distances differ"),
    ):
        found = read(*profiles, line=own)
        assert (found.line.geometry, why in " ".join(found.notes)) == (None, True)
