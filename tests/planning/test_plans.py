from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import das
from das.errors import InputError
from das.model.settings import Strategy
from das.model.train import NO_EFFORT, Effort
from das.model.trip import Window
from das.model.units import KMH
from das.planning.physics import COASTING, LINE_SPEED, STALL
from das.planning.run import plan_leg
from tests.support import UNIT, line, table

HILLY = line(
    20_000,
    [(0, 140), (9000, 80), (9500, 140)],
    [(0, 4), (3000, -9), (7000, 7), (12_000, -5), (16_000, 2)],
)
HEAVY = replace(
    UNIT, mass=2000e3, traction=Effort(260e3, 4e6), electric_brake=NO_EFFORT, top_speed=100 * KMH
)


@pytest.fixture(scope="module")
def hilly():
    return table(HILLY)


def durations(trace):
    return np.diff(np.append(trace.times_at(trace.orders.starts), trace.seconds))


def test_the_strategies_rank_as_in_the_literature(hilly):
    due = hilly.fastest.seconds * 1.12
    runs = {strategy: plan_leg(hilly, due, strategy) for strategy in Strategy}
    assert [run.seconds for run in runs.values()] == pytest.approx(
        [due, due, due, hilly.fastest.seconds], abs=0.2
    )
    assert runs["optimal"].energy < min(runs["coasting"].energy, runs["cruising"].energy)
    assert max(runs["coasting"].energy, runs["cruising"].energy) < runs["fastest"].energy
    assert list(runs["coasting"].orders.targets) == [LINE_SPEED, COASTING]
    assert min(runs["cruising"].orders.targets) > 0


def test_on_the_level_braking_begins_at_the_speed_that_theory_gives():
    train = replace(UNIT, electric_brake=NO_EFFORT)
    trace = plan_leg(table(line(50_000, [(0, 160)]), train), 1700)
    held = next(phase.speed for phase in reversed(trace.phases) if phase.mode == "hold")
    # Howlett's U = V²·r′(V) / (r(V) + V·r′(V)).
    slope = train.resistance.linear + 2 * train.resistance.quadratic * held
    assert [phase.mode for phase in trace.phases][-2:] == ["coast", "brake"]
    assert trace.phases[-2].speed == pytest.approx(
        held**2 * slope / (train.resistance.at(held) + held * slope), rel=0.12
    )


def test_the_speed_step_and_the_least_durations_are_settings():
    built = table(HILLY, speed_step_kmh=20, least_coast_s=60, least_cruise_s=45, least_regen_s=20)
    trace = plan_leg(built, built.fastest.seconds * 1.2)
    targets = trace.orders.targets
    assert np.all(
        durations(trace)[1:]
        >= np.select([targets > 0, targets == COASTING], [45, 60], 20)[1:] - 0.01
    )
    assert {round(phase.speed / KMH, 3) % 20 for phase in trace.phases if phase.mode == "hold"} == {
        0
    }


def test_a_speed_is_held_for_its_least_time_or_not_at_all():
    built = table(line(3000, gradients=[(0, 5)]), least_hold_s=120)
    phases = plan_leg(built, 260).phases
    assert all(
        after.seconds - before.seconds >= 120
        for before, after in pairwise(phases)
        if after.mode == "hold"
    )
    assert phases[-1].seconds == pytest.approx(260, abs=0.2)


@pytest.mark.parametrize(
    ("track", "train", "supplement"),
    [
        (line(300), UNIT, 0),
        (line(300), UNIT, 0.4),
        (line(8000), UNIT, 1),
        (
            line(
                500_000,
                [(0, 160)],
                [(km * 1000, 6 * (-1) ** (km // 25)) for km in range(0, 500, 25)],
            ),
            UNIT,
            0.08,
        ),
        (
            line(90_000, [(0, 350)]),
            replace(UNIT, top_speed=350 * KMH, traction=Effort(250e3, 8e6)),
            0.07,
        ),
        (line(6000, [(0, 120), (3000, 30), (3003, 120)]), UNIT, 0.1),
        (line(25_000, gradients=[(0, -25)]), UNIT, 0.5),
        (line(25_000, gradients=[(0, -25)]), HEAVY, 0.5),
        (line(12_000, gradients=[(0, 0), (6000, 22), (7200, 0)]), HEAVY, 0.6),
    ],
    ids=[
        "300 m flat out",
        "300 m",
        "twice the time",
        "500 km",
        "350 km/h",
        "3 m limit",
        "descent",
        "descent by friction",
        "climb by momentum",
    ],
)
def test_hard_cases_land_on_time(track, train, supplement):
    built = table(track, train)
    trace = plan_leg(built, due := built.fastest.seconds * (1 + supplement))
    assert trace.seconds == pytest.approx(due, abs=0.5)
    assert STALL not in trace.modes
    assert np.all(durations(trace)[1:] >= 9.99)


def test_a_climb_that_cannot_be_made_is_named():
    with pytest.raises(InputError, match=r"stalls on \+22 ‰ near 9,\d\d\d m"):
        table(line(12_000, gradients=[(0, 0), (6000, 22)]), HEAVY)


def test_a_descent_that_the_brakes_cannot_hold_is_named():
    with pytest.raises(InputError, match="cannot hold it on -30 ‰"):
        table(line(5000, gradients=[(0, -30)]), replace(HEAVY, friction_brake=200e3))


def test_time_that_cannot_be_used_up_is_reported():
    plan = das.plan(line(1000), UNIT, running_time_s=600)
    assert plan.running_time_s < 250
    assert "least advised speed of 20 km/h" in plan.notes[0]


@pytest.mark.parametrize("shifts", [[40], [-15], [30, -10]])
def test_windows_that_bind_are_met_at_a_cost(hilly, shifts):
    free = plan_leg(hilly, due := hilly.fastest.seconds * 1.25)
    times = [
        (place, free.time_at(place) + shift)
        for place, shift in zip((6000.0, 14_000.0), shifts, strict=False)
    ]
    trace = plan_leg(
        hilly, due, windows=[Window(place, time - 3, time + 3) for place, time in times]
    )
    assert [trace.time_at(place) for place, _ in times] == pytest.approx(
        [time for _, time in times], abs=3.2
    )
    assert trace.seconds == pytest.approx(due, abs=0.2)
    assert trace.energy > free.energy


def test_a_window_that_does_not_bind_changes_nothing(hilly):
    due = hilly.fastest.seconds * 1.1
    assert (
        plan_leg(hilly, due, windows=[Window(9000.0, 0, due)]).energy == plan_leg(hilly, due).energy
    )


def test_a_window_at_a_stop_bounds_the_share_of_its_leg():
    free = das.plan("arnhem-nijmegen", "flirt", supplement_percent=12)
    bound = das.plan("arnhem-nijmegen", "flirt", supplement_percent=12, windows=[(5877, 0, 260)])
    assert free.legs[0]["running_time_s"] > 265
    assert (bound.legs[0]["running_time_s"], bound.running_time_s) == pytest.approx(
        (260, free.running_time_s), abs=0.2
    )


def test_shared_time_costs_less_than_an_even_supplement():
    shared = das.plan("arnhem-nijmegen", "flirt", supplement_percent=10)
    even = [
        das.plan(
            "arnhem-nijmegen",
            "flirt",
            supplement_percent=10,
            from_m=leg["from_m"],
            to_m=leg["to_m"],
        )
        for leg in shared.legs
    ]
    assert shared.energy_kwh < sum(plan.energy_kwh for plan in even)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"running_time_s": 400}, "fastest run takes"),
        ({"running_time_s": 900, "windows": [(9000, 0, 100)]}, "cannot be there before"),
        ({"running_time_s": 900, "windows": [(9000, 800, 900)]}, "Open it sooner"),
        ({"running_time_s": 900, "windows": [(90_000, 0, 100)]}, "not on this run"),
        ({"running_time_s": float("nan")}, "running time is nan"),
        ({}, "either a running time or a supplement"),
    ],
)
def test_times_that_cannot_be_kept_are_refused_with_the_cure(arguments, words):
    with pytest.raises(InputError, match=words):
        das.plan(HILLY, UNIT, **arguments)
