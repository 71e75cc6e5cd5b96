"""What the trackside says of a stretch: keep up, coast, low adhesion, and no advice."""

from dataclasses import replace

import pytest

from das.formats.logs.run_log import entries_in, line_of
from das.formats.profiles.embedded import EmbeddedProfiles
from das.model.line import Restriction
from das.model.stretches import LowAdhesion, NoAdvice, Remark, Silence, Stretch
from das.model.units import KMH
from das.model.update import Dispatch, Update
from das.simulation.drivers import Obedient
from das.simulation.ride import Ride
from tests.support import bundled_trip, good_run, loop_for, slackened

MIDDLE = Stretch(5000, 8000)


def frames_under(trip=None, **plan):
    trip = trip or bundled_trip("intercity")
    loop = loop_for(trip, with_outlook=True)
    loop.apply(Update(dispatch=Dispatch(1, **plan)))
    return [moment.frame for moment in Ride(trip, Obedient(), loop.step)]


def between(frames, start, end):
    found = [each for each in frames if start < (each.position_m or 0) < end]
    assert found
    return found


def test_an_advised_speed_is_driven_although_the_train_could_save_by_running_slower():
    slack = slackened(bundled_trip("intercity"), 200)
    advised = (Restriction(*MIDDLE, 110 * KMH),)
    assert between(frames_under(slack, advised=advised), 7000, 7500)[0].speed_kmh < 100
    frames = frames_under(
        slack, advised=advised, keep_up=(MIDDLE,), remarks=(Remark(MIDDLE, "train behind"),)
    )
    assert {(each.target_kmh, each.reason) for each in between(frames, 5200, 7500)} == {
        (110, "train behind")
    }
    assert all(each.ahead is None for each in between(frames, 3500, 5000))
    assert between(frames, 9000, 9100)[0].reason is None
    assert abs(frames[-1].delay_s) < 5


def test_an_advised_speed_to_slow_down_for_is_held_and_not_named_as_a_limit():
    frames = frames_under(advised=(Restriction(*MIDDLE, 60 * KMH),), keep_up=(MIDDLE,))
    assert {each.ahead.advised for each in between(frames, 4500, 4950)} == {True}
    held = {(each.target_kmh, each.limit_kmh) for each in between(frames, 5100, 7900)}
    assert held == {(60, 140)}


@pytest.mark.parametrize("fuel", [None, 3.6e7])
def test_the_train_coasts_where_it_is_asked_to_and_no_neutral_section_is_shown(fuel):
    trip = bundled_trip("intercity")
    trip = replace(trip, train=replace(trip.train, fuel_energy=fuel))
    usual = [moment.frame for moment in good_run("intercity")[1]]
    assert "cruise" in {each.advice for each in between(usual, 3000, 4000)}
    frames = between(frames_under(trip, coast=(Stretch(3000, 4000),)), 3000, 3900)
    assert {(each.advice, each.power_limit) for each in frames} == {("coast", None)}


def test_low_adhesion_names_the_stop_sooner():
    def named_from(frames):
        return next(each.position_m for each in frames if each.ahead and each.ahead.kind == "stop")

    usual = [moment.frame for moment in good_run("intercity")[1]]
    slippery = frames_under(low_adhesion=(LowAdhesion(Stretch(17_000, 18_500), 0.03),))
    assert named_from(slippery) < named_from(usual) - 100


def test_advice_is_withheld_on_a_stretch_and_comes_back_after_it():
    frames = frames_under(no_advice=(NoAdvice(MIDDLE, Silence.FORBIDDEN),))
    assert {(each.advice, each.limit_kmh) for each in between(frames, *MIDDLE)} == {("none", 140)}
    assert all(each.advice != "none" for each in between(frames, 4000, 4950))
    assert all(each.advice != "none" for each in between(frames, 8050, 9000))


def test_nothing_is_shown_of_an_unknown_stretch_and_advice_ends_a_braking_distance_before_it():
    trip = bundled_trip("intercity")
    line = replace(trip.line, no_advice=(NoAdvice(Stretch(9000, 11_000), Silence.UNKNOWN),))
    frames = frames_under(EmbeddedProfiles.of(replace(trip, line=line)).load())
    braking = (140 * KMH) ** 2 / (2 * trip.train.deceleration)
    assert {each.advice for each in between(frames, 9000 - braking, 11_000)} == {"none"}
    assert {each.limit_kmh for each in between(frames, 9010, 11_000)} == {None}
    views = [each for each in between(frames, 0, 11_000) if each.outlook]
    assert max(each.position_m + each.outlook.reach_m for each in views) < 9010


def test_a_run_log_holds_all_of_a_plan():
    update = Update(
        dispatch=Dispatch(
            keep_up=(MIDDLE,),
            coast=(Stretch(1, 2),),
            low_adhesion=(LowAdhesion(MIDDLE, 0.05),),
            no_advice=(NoAdvice(MIDDLE, Silence.HELD),),
            remarks=(Remark(MIDDLE, "crossing"),),
        )
    )
    assert list(entries_in(line_of(update))) == [update]
