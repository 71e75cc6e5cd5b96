"""Each short cut of the planner gives what the long way gives."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from das.formats.profiles.loading import load_line, load_train
from das.model.settings import Settings, Strategy
from das.model.steps import UNLIMITED
from das.model.trip import Window
from das.planning.driving import Start, drive
from das.planning.leg_model import LegModel
from das.planning.legs import Leg
from das.planning.physics import COASTING, LINE_SPEED, REGENERATING
from das.planning.rejoining import (
    KnownRun,
    about_to_move,
    noted_run,
    redriven,
    room_for_waypoints,
    state_before,
)
from das.planning.sweep import Resweeper, costs_to_go
from das.planning.table import Table
from das.planning.trace import Trace, orders_of


def leg_of(train="slt"):
    """With limits, gradients, a neutral section and a weak supply."""
    power = UNLIMITED.capped(7000, 7300, 0).capped(12_000, 14_000, 4e5)
    line = replace(load_line("arnhem-nijmegen"), power_limits=power)
    return LegModel.build(line, load_train(train), 0.0, 18_500.0, Settings())


def random_orders(random):
    targets = (LINE_SPEED, LINE_SPEED, 15.0, 25.0, 30.0, COASTING, COASTING, REGENERATING)
    later = sorted(random.uniform(500, 18_000) for _ in range(6))
    return orders_of((0, LINE_SPEED), *((place, random.choice(targets)) for place in later))


@pytest.mark.parametrize("train", ["slt", "virm-12", "freight"])
def test_whole_cells_in_one_mode_are_driven_as_step_by_step(train):
    leg, random = leg_of(train), Random(train)
    for _ in range(30):
        orders = random_orders(random)
        end, trace = drive(leg.physics, Start(0.0), orders, leg.end), Trace.of(leg, orders)
        assert (end.seconds, end.energy) == pytest.approx(
            (trace.seconds, trace.energies[-1]), abs=2e-3
        )


def test_a_run_that_rejoins_a_known_one_ends_as_if_it_were_driven_whole():
    leg, random, start = leg_of(), Random(1), Start(0.0)
    for _ in range(60):
        orders = random_orders(random)
        room = room_for_waypoints(orders)
        known = KnownRun(room, noted_run(leg.physics, start, orders, leg.end, room))
        index = random.randint(1, 5)
        moved = about_to_move(leg.physics, orders, index, state_before(known, index - 1), 300.0)
        orders.starts[index] = random.uniform(orders.starts[index - 1], orders.starts[index + 1])
        end, whole = (
            redriven(leg.physics, start, orders, leg.end, moved, known),
            drive(leg.physics, start, orders, leg.end),
        )
        assert (end.seconds, end.energy, end.flaw) == pytest.approx(
            (whole.seconds, whole.energy, whole.flaw), abs=2e-3
        )


def test_cells_that_are_alike_are_swept_as_if_each_were_its_own():
    physics = leg_of().physics
    slope = physics.track.slope + 2e-7 * (np.arange(len(physics.track.slope)) % 2)
    all_different = physics._replace(track=physics.track._replace(slope=slope))
    assert costs_to_go(physics, 25)[0, 0] == pytest.approx(
        costs_to_go(all_different, 25)[0, 0], rel=1e-5
    )


def test_a_row_that_hands_over_to_itself_keeps_its_decisions():
    table = Table.build(leg_of())
    decisions = Resweeper(table.leg_model.physics, table.decisions, 20, [90, 170]).decisions_with(
        [25, 25]
    )
    assert np.mean(decisions[..., 25] != table.decisions[..., 25]) < 1e-3
    assert np.mean(decisions[20:170, :, 5] != table.decisions[20:170, :, 5]) > 0.01
    assert np.array_equal(decisions[170:], table.decisions[170:])


def test_a_plan_through_a_window_comes_in_pieces_of_which_the_last_keeps_it():
    table = Table.build(leg_of())
    opens = table.fastest.time_at(6000) + 70
    leg = Leg.whole(table, table.fastest.seconds + 100, [Window(6000.0, opens, opens + 5)])
    *pieces, plan = leg.planning(Strategy.OPTIMAL)
    assert (len(pieces) >= 2, set(pieces), plan.window_miss) == (True, {None}, 0)
