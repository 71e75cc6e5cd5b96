"""No limit of a journey is dropped in silence."""

import math

import pytest

from das.errors import InputError
from das.formats.profiles.loading import load_train
from das.model.stretches import Silence
from das.model.units import KMH
from tests.formats.sfera.journeys import (
    TEN,
    advice,
    characteristics,
    constraint,
    extent,
    journey,
    over,
    point,
    read,
    restriction,
    segment,
    simple,
    speeds,
    tag,
    with_train,
)


def limits(found, *positions):
    return (found.line.limits.at(positions) / KMH).round().tolist()


def spans(restrictions):
    return [(start, end, round(speed / KMH)) for start, end, speed in restrictions]


def said(found):
    return " ".join(found.notes)


TWO_SYSTEMS = speeds(100, system="PZB") + speeds(150, (6000, 70), system="ETCS")
FITTED = characteristics(tag("Train_ATP_Systems", tag("ATP_System_Identifier", "PZB")))


@pytest.mark.parametrize(
    ("train", "chosen", "expected", "named"),
    [
        (None, None, [100, 70], "the lowest of PZB, ETCS"),
        (FITTED, None, [100, 100], "those of PZB"),
        (FITTED, "etcs", [150, 70], "those of ETCS"),
    ],
)
def test_the_protection_system_is_chosen_and_named(train, chosen, expected, named):
    found = read(*simple(track=TWO_SYSTEMS, train=train), protection=chosen)
    assert limits(found, 1000, 7000) == expected
    assert named in said(found)


@pytest.mark.parametrize(("train", "chosen"), [(None, "PZB"), (FITTED, None)])
def test_another_systems_speeds_do_not_fill_a_gap(train, chosen):
    route = journey(over("a", with_train() if train else ""), over("b"))
    tracks = (
        segment("a", 1000, track=TWO_SYSTEMS),
        segment("b", 1000, track=speeds(150, system="ETCS")),
    )
    found = read(route, *tracks, train or "", protection=chosen)
    assert found.complete_line().no_advice == (((1000, 2000), Silence.UNKNOWN),)
    assert "segment b has no speeds for PZB" in said(found)


def test_a_train_that_names_none_of_the_systems_gets_the_lowest_speeds_and_a_note():
    track = speeds(90, system="TBL") + speeds(150, system="ETCS")
    found = read(*simple(track=track, train=FITTED))
    assert (limits(found, 500), "names none of TBL, ETCS" in said(found)) == ([90], True)


@pytest.mark.parametrize(("direction", "unknown"), [(None, (0, 300)), ("Reverse", (700, 1000))])
def test_a_speed_does_not_hold_before_its_change(direction, unknown):
    track = tag("StaticSpeedProfile", tag("StaticSpeedProfileChange", location=300, SSP_Speed=140))
    found = read(journey(over("a", SP_Direction=direction)), segment("a", 1000, track=track))
    assert found.complete_line().no_advice == ((unknown, Silence.UNKNOWN),)
    assert "no speed for its start" in said(found)


def test_an_unknown_protection_system_is_refused():
    with pytest.raises(InputError, match="Did you mean 'ETCS'"):
        read(*simple(track=TWO_SYSTEMS), protection="ETSC")


SPECIFIC = "".join(
    tag("SpecificSSP", inside, V_DIFF=kmh, specific_SSP_Category=kind)
    for inside, kmh, kind in (
        (tag("CantDeficiencySSP", SSP_NC_CDDIFF="150mm"), 140, "Cant_Deficiency_SSP"),
        (tag("CantDeficiencySSP", SSP_NC_CDDIFF="275mm"), 170, "Cant_Deficiency_SSP"),
        (
            tag("OtherSpecificSSP", SSP_NC_DIFF="Freight_Train_G_Position"),
            80,
            "Other_SSP_Replaces_CDSSP",
        ),
    )
)


@pytest.mark.parametrize(
    ("features", "kmh"),
    [
        ({}, 80),
        ({"NC_Train": "Passenger_Train"}, 120),
        ({"NC_Train": "Passenger_Train", "NC_CDTrain": "180mm"}, 140),
        ({"NC_Train": "Passenger_Train", "NC_CDTrain": "100mm"}, 120),
        ({"NC_Train": "Freight_Train_G_Position", "NC_CDTrain": "300mm"}, 80),
    ],
)
def test_a_category_has_its_own_speed_and_an_unknown_one_the_lowest(features, kmh):
    found = read(*simple(track=speeds(120, specific=SPECIFIC), train=characteristics(**features)))
    assert limits(found, 500) == [kmh]
    assert ("category is not known" in said(found)) == (not features)


@pytest.mark.parametrize(("ours", "kmh"), [("B2", 120), ("C3", 50), ("D4", 50), (None, 50)])
def test_a_limit_by_axle_load_binds_from_that_load_up(ours, kmh):
    bridge = tag(
        "AxleLoadSpeedProfile", axleLoadCategory="C3", newSpeedLevel=50, **extent(2000, 2300)
    )
    found = read(*simple(areas=bridge, train=characteristics(axleLoadCategory=ours)))
    assert limits(found, 1900, 2100, 2400) == [120, kmh, 120]


def signal(where, kmh, *application, kind="Signal", **more):
    return tag(
        kind,
        tag("Signal_ID", signal_ID_Physical=f"S{where}", location=where),
        tag("SignalApplication", *application),
        tag("SignalInformation", tag("MaxSpeed", speed=kmh)),
        **more,
    )


def test_a_signals_speed_holds_from_where_it_applies_until_it_ends_or_another_shows_one():
    boards = (
        signal(1000, 60, tag("StartSignalApplication", location=1500)),
        signal(3000, 160),
        signal(4000, 30, directionOfApplicationOnSP="Reverse"),
        signal(5000, 40, tag("EndSignalApplication", location=5500)),
        signal(7000, 20, tag("ApplicableIfTrainRunsOnSP", SP_ID="siding")),
    )
    temporary = signal(
        8000, 45, tag("EndSignalApplication", location=8200), kind="TemporarySignalConstraints"
    )
    found = read(*simple(temporary, points="".join(boards)))
    assert limits(found, 1200, 2000, 3500, 4500, 5200, 7500) == [120, 60, 120, 120, 40, 120]
    assert spans(found.in_force(TEN).restrictions) == [(8000, 8200, 45)]


def test_a_signals_speed_outlasts_the_limit_that_is_assumed_under_it():
    board = signal(5000, 40, tag("EndSignalApplication", location=5500))
    found = read(*simple(points=board, track=""))
    assert math.isnan(found.line.limits.value_at(5200))
    assert spans(found.in_force(TEN).restrictions) == [(5000, 5500, 40)]


def test_the_journeys_own_figures_overrule_the_trains_and_may_change_on_the_way():
    references = with_train(trainWeight=270), with_train(location=6000, trainMaxSpeed=70)
    own = load_train("flirt")
    profile, track, _ = simple(*references)
    found = read(profile, track, characteristics(trainMaxSpeed=100), train=own)
    assert (found.train.top_speed, found.train.mass) == pytest.approx((100 * KMH, 270e3))
    assert (own.units, found.train.units) == (3, 2)
    assert limits(found, 5000, 7000) == [120, 70]


def curve(name, kind, newtons):
    figures = tag("TractionForceCurveDataPoint", speed=36, tractionForce=newtons)
    return tag("TractionForceCurve", figures, tag("TFC_TractionType", tag(kind)), identifier=name)


@pytest.mark.parametrize(("chosen", "newtons"), [(None, 2e5), ("diesel", 9e4), ("last mile", 9e4)])
def test_one_traction_curve_is_chosen_and_named(chosen, newtons):
    curves = curve("last mile", "Diesel", 9e4), curve("15 kV", "Electrical", 2e5)
    train = characteristics(*curves, trainWeight=200, trainMaxSpeed=120)
    found = read(*simple(train=train), traction=chosen)
    assert found.train.traction.curve == ((pytest.approx(10), newtons),)
    assert "its traction curve is" in said(found)


def swiss(where, name, *cells, **more):
    table = tag("t", *(tag("v", trainSeries=a, brakeSeries=b, speed=c) for a, b, c in cells))
    given = ({name: table} if cells else {}) | more
    parameters = (tag("NetworkSpecificParameter", name=key, value=given[key]) for key in given)
    return tag("NetworkSpecificPoint", *parameters, location=where)


def test_swiss_speeds_are_read_for_the_trains_series_and_brakes():
    boards = (
        swiss(
            500,
            "xmlNewLineSpeed",
            ("R", 105, "90"),
            ("R", 125, "110"),
            ("R", 150, "130"),
            ("A", 50, "60"),
        ),
        swiss(3000, "xmlCurveSpeed", ("R", "", "95-85/[100]"), curvePointType="begin"),
        swiss(3400, "", curvePointType="end"),
        swiss(8000, "xmlNewLineSpeed", ("R", 125, "XX")),
    )
    train = characteristics(trainCategoryCode="R", brakedWeightPercentage=135)
    found = read(*simple(track="", points="".join(boards), train=train))
    assert limits(found, 1000, 3200, 3500) == [110, 85, 110]
    assert not found.line.limits_confirmed
    unknown = [tuple(each.stretch) for each in found.complete_line().no_advice]
    assert unknown == [(0, 500), (8000, 10_000)]


def in_force(*pieces, direction=None):
    """Each is the constraints of one of three segments of 1 km."""
    first, second, third = pieces
    references = (
        over("a", point("A", depart=0), first),
        over("b", second, SP_Direction=direction),
        over("c", point("C", 300), third),
    )
    tracks = segment("a", 1000, {"A": 0}), segment("b", 1000), segment("c", 1000, {"C": 1000})
    return spans(read(journey(*references), *tracks).in_force(TEN).restrictions)


def test_the_pieces_of_a_restriction_are_joined():
    starts, ends = restriction(40, 700), restriction(40, None, 900)
    assert (
        in_force(starts, "", ends) == in_force(starts, restriction(40), ends) == [(700, 2900, 40)]
    )
    assert in_force("", starts + ends, "") == [(1700, 1900, 40)]
    assert in_force("", starts + restriction(40, None, 200), "") == [
        (1000, 1200, 40),
        (1700, 2000, 40),
    ]
    assert in_force(starts, starts, "", direction="Reverse") == [(700, 1300, 40)]
    assert in_force(restriction(40), "", restriction(40)) == [(0, 1000, 40), (2000, 3000, 40)]


@pytest.mark.parametrize(
    ("pieces", "silent"),
    [
        ((restriction(40, 700), "", ""), [(1000, 2000)]),
        ((restriction(40, 700), restriction(40), ""), [(2000, 3000)]),
        (("", "", restriction(40, None, 200)), [(1000, 2000)]),
        ((restriction(40, 700), "", restriction(40, None, 200)), []),
        ((restriction(40, 700), restriction(60, None, 200), ""), []),
        ((restriction(40, None, 200), "", restriction(40, 700)), []),
        (("", restriction(40), ""), []),
        ((restriction(40, 700, until=-1), "", ""), []),
    ],
    ids=lambda _: "",
)
def test_there_is_no_advice_where_a_piece_of_a_restriction_is_missing(pieces, silent):
    found = read(journey(*map(over, "abc", pieces)), *(segment(name, 1000) for name in "abc"))
    assert [stretch for stretch, _ in found.in_force(TEN).no_advice] == silent
    assert not silent or "does not say how far" in said(found)


def test_a_restriction_holds_if_it_is_valid_when_the_train_may_come():
    found = read(
        *simple(
            restriction(30, 1000, 2000, until=-1),
            restriction(40, 3000, 4000, since=120, until=500),
            restriction(50, 5000, 6000, since=7200),
        )
    )
    assert spans(found.in_force(TEN).restrictions) == [(3000, 4000, 40)]
    assert found.in_force(TEN + 500).restrictions == ()
    assert spans(found.in_force(TEN + 600, late=6500).restrictions) == [(5000, 6000, 50)]


@pytest.mark.parametrize("kmh", ["slow", 0, None])
def test_a_restriction_whose_speed_cannot_be_read_leaves_no_advice(kmh):
    plan = read(*simple(restriction(kmh, 1000, 2000))).in_force(TEN)
    assert plan.no_advice == (((1000, 2000), Silence.UNKNOWN),)


@pytest.mark.parametrize(
    ("figures", "ceilings", "keeps_up"),
    [
        ({"optimalSpeed": 80}, [(4000, 7000, 80)], True),
        ({"speed": 75, "minAdvisedSpeed": 60, "maxAdvisedSpeed": 90}, [(4000, 7000, 75)], True),
        ({"maxAdvisedSpeed": 90}, [(4000, 7000, 90)], False),
        ({"optimalSpeed": 999}, [], True),
        ({"deltaSpeed": 0}, [], True),
        ({"deltaSpeed": 20}, [(4000, 6000, 130), (6000, 7000, 50)], True),
        ({"kind": "AccelerationAdvice", "optimalSpeed": 110}, [(4000, 7000, 110)], True),
        ({"kind": "DepartureAdvice"}, [], False),
        ({"kind": "ElectricalBrakingAdvice", "optimalSpeed": 50}, [(6999, 7000, 50)], False),
    ],
)
def test_every_form_of_advised_speed(figures, ceilings, keeps_up):
    sent = advice(4000, 7000, reasonCode="merge2nd", **figures)
    plan = read(*simple(sent, track=speeds(150, (6000, 70)))).in_force(TEN)
    assert (spans(plan.advised), bool(plan.keep_up)) == (ceilings, keeps_up)
    assert (plan.remarks, plan.restrictions) == ((((4000, 7000), "junction"),), ())


@pytest.mark.parametrize(
    ("sent", "why"),
    [
        (advice(1000, 2000, speed=0), Silence.KEEP_DISTANCE),
        (advice(1000, 2000, "StopAdvice"), Silence.STOP_EXPECTED),
        (constraint("NoAdvicePresentedToDriver", "", 1000, 2000), Silence.FORBIDDEN),
    ],
)
def test_what_has_no_figure_to_follow_leaves_no_advice(sent, why):
    plan = read(*simple(sent)).in_force(TEN)
    assert (plan.no_advice, plan.advised) == ((((1000, 2000), why),), ())


def test_advice_is_ended_and_deleted():
    plan = read(
        *simple(
            advice(1000, 4000, optimalSpeed=80),
            advice(3000, 3000, "EndOfAdvice"),
            advice(5000, 6000, optimalSpeed=60, identifier="x"),
            advice(0, 0, "DeleteAdvice", identifier="x"),
            advice(7000, 8000, "CoastingAdvice"),
        )
    ).in_force(TEN)
    assert (spans(plan.advised), plan.coast) == ([(1000, 3000, 80)], ((7000, 8000),))


def test_low_adhesion_is_used_and_what_is_not_is_named():
    rails = tag("LowAdhesion", lowAdhesionCategory="Very Low Adhesion")
    found = read(*simple(constraint("Low_Adhesion", rails, 0, 500), constraint("Wind")))
    assert found.in_force(TEN).low_adhesion == (((0, 500), 0.05),)
    assert "not used: Wind" in said(found)
