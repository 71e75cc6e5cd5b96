"""Planning for the driver who is there."""

from itertools import pairwise
from random import Random

import numpy as np
import pytest

from das.model.frame import Advice
from das.model.habits import Habits, Tally
from das.model.units import KMH
from das.simulation.drivers import Obedient
from das.simulation.humans import Human
from das.simulation.ride import Ride
from tests.support import bundled_trip, good_run, loop_for, scripted, slackened

SPRINTER = bundled_trip("sprinter")
GENTLE = Habits(braking=0.62, margin=3 * KMH, early=90.0, reaction=4.0, power=0.88, departure=4.0)


def gentle(seed=1):
    driver = Human(Random(seed))
    driver.habits = GENTLE
    return driver


def test_each_habit_is_learned_within_one_trip():
    # Without slack this driver runs at the limits, which shows the margin.
    loop = loop_for(SPRINTER)
    Ride(SPRINTER, gentle(), loop.step).run()
    learned = loop.habits
    assert learned.braking == pytest.approx(GENTLE.braking, abs=0.04)
    assert learned.margin == pytest.approx(GENTLE.margin, abs=0.5 * KMH)
    assert learned.early == pytest.approx(GENTLE.early, abs=25)
    assert learned.reaction == pytest.approx(GENTLE.reaction, abs=1)
    assert learned.power == pytest.approx(GENTLE.power, abs=0.03)
    # Notching up takes a second more.
    assert learned.departure == pytest.approx(GENTLE.departure + 1.5, abs=1.5)


def test_a_driver_who_keeps_to_the_profile_is_taken_for_just_that():
    loop = loop_for(SPRINTER)
    Ride(SPRINTER, Obedient(), loop.step).run()
    assert loop.habits == pytest.approx(Habits(), abs=0.02)


def test_learning_brings_a_gentle_driver_in_on_time():
    trip = slackened(SPRINTER, 25)

    def lateness(learn):
        rides = (
            Ride(trip, gentle(seed), loop_for(trip, learn=learn).step).run() for seed in range(2)
        )
        return np.array([ride.delays for ride in rides])

    assert np.abs(lateness(True)[:, 1:]).mean() < 3.5
    assert lateness(False).mean() > 10


@pytest.mark.parametrize("start", ["experience", "settings"])
def test_what_is_known_of_a_driver_counts_from_the_first_leg(start):
    trip = slackened(SPRINTER, 25)
    if start == "experience":
        earlier = loop_for(trip)
        Ride(trip, gentle(), earlier.step).run()
        loop = loop_for(trip, experience=earlier.experience)
    else:
        loop = loop_for(
            trip,
            braking_percent=62,
            under_limit_kmh=3,
            early_m=90,
            reaction_s=4,
            power_percent=88,
            departure_s=4,
        )
    known = Ride(trip, gentle(2), loop.step).run().delays[0]
    unknown = Ride(trip, gentle(2), loop_for(trip).step).run().delays[0]
    assert abs(known) < 4 < unknown


def test_a_slow_driver_is_neither_sent_off_early_nor_shown_a_higher_limit_sooner():
    loop = loop_for(SPRINTER, experience={"reaction": Tally(6.0, 8.0)})
    frames = [moment.frame for moment in Ride(SPRINTER, Obedient(reaction=6), loop.step, late=0)]
    assert (
        next(frame for frame in frames if frame.advice is not Advice.WAIT).local_time == "10:08:58"
    )
    for frame, *soon in zip(frames, frames[2:], frames[3:], strict=False):
        assert (frame.target_kmh or 0) <= max(each.limit_kmh for each in (frame, *soon))


def test_a_signal_check_before_the_platform_is_no_habit():
    def braking_learned(speeds):
        loop = loop_for(SPRINTER)
        for fix in scripted(SPRINTER, 5877 - np.trapezoid(speeds), speeds, begins=150):
            frame = loop.step(fix)
        assert frame.next_stop == "Elst"
        return loop.experience.get("braking")

    stop = [*np.arange(25, 0, -0.35), *[0.0] * 3]
    assert braking_learned([25.0] * 20 + stop).mean == pytest.approx(0.7, abs=0.02)
    checked = [25.0] * 20 + [
        *np.arange(25, 5, -0.35),
        *[5.0] * 120,
        *np.arange(5, 0, -0.2),
        *[0.0] * 3,
    ]
    assert braking_learned(checked) is None


def test_a_train_held_at_the_platform_shows_no_habit_of_leaving_late():
    loop = loop_for("intercity")
    for _, _ in zip(
        Ride(bundled_trip("intercity"), Obedient(), loop.step, late=45), range(100), strict=False
    ):
        pass
    assert "departure" not in loop.experience


def test_advice_that_is_ignored_calms_down():
    changes = seconds = 0
    for slack in (160, 200, 240):
        loop = loop_for(slackened(bundled_trip("intercity"), slack))
        frames = (loop.step(moment.fix) for moment in good_run("intercity")[1])
        said = [(frame.advice, frame.target_kmh) for frame in frames]
        changes += sum(a != b for a, b in pairwise(said))
        seconds += len(said)
    assert changes <= seconds / 60


def test_one_heavy_day_moves_the_known_use_of_power_little():
    loop = loop_for(SPRINTER, experience={"power": Tally(1.0, 8.0)})
    Ride(SPRINTER, Obedient(), loop.step, real=SPRINTER.train.altered(mass=1.3)).run()
    assert loop.habits.power < 0.82
    assert 0.97 < loop.experience["power"].mean < 1
