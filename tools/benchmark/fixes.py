"""The time of a whole fix, on trips that make the cab plan anew, beside one call of the solver."""

import time
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmark.common import Figures, main_line, point_train
from benchmark.solver import solve
from das.model.fix import Fix
from das.model.frame import Frame
from das.model.line import Restriction
from das.model.settings import Settings
from das.model.trip import Call, Trip, Window
from das.model.units import KMH
from das.model.update import Dispatch, Update
from das.onboard.loop import Loop
from das.planning.run import leg_models_of
from das.planning.table import Table
from das.runtime.warming import warm_up_cab
from das.simulation.receiver import Receiver
from das.simulation.ride import Ride
from das.simulation.trials import DRIVERS

_TEN = 36_000.0
# The fastest run of 48.5 km with 10 % supplement.
_RUNNING = 1497.0
_DWELL = 60.0
# A ride repeats exactly, so the least of several times for a fix is free of the machine's other work.
_REPEATS = 3


class Scenario(NamedTuple):
    trip: Trip
    driver: str = "obedient"
    # By the second of the ride at which each arrives.
    updates: Mapping[int, Update] = {}


def _trip(legs: int = 1) -> Trip:
    arrivals = [_TEN - _DWELL + leg * (_RUNNING + _DWELL) for leg in range(legs + 1)]
    calls = (
        Call(str(leg), 48_500.0 * leg, time, time + _DWELL) for leg, time in enumerate(arrivals)
    )
    return Trip("Main line", main_line(legs), point_train("virm-6"), tuple(calls))


def _scenarios() -> dict[str, Scenario]:
    trip = _trip()
    windows = (Window(14_000.0, _TEN + 510, _TEN + 530), Window(33_000.0, _TEN + 980, _TEN + 1020))
    midnight = Ride(trip, DRIVERS["obedient"](Random(1))).schedule.departures[0] - _TEN
    sent = Dispatch(1, tuple(window.later(midnight) for window in windows))
    slow = (Restriction(30_000.0, 32_000.0, 80 * KMH),)
    return {
        "A plain run": Scenario(trip),
        "Two windows in the trip": Scenario(replace(trip, windows=windows)),
        "Two windows that arrive under way": Scenario(trip, updates={150: Update(dispatch=sent)}),
        "A restriction that arrives under way": Scenario(
            trip, updates={300: Update(restrictions=slow)}
        ),
        "Three legs, with tables rebuilt for habits": Scenario(_trip(3), "human"),
    }


def fix_times(scenario: Scenario) -> list[float]:
    """From a fix, and any news that comes with it, to the frame with the line ahead."""
    trip, driver, updates = scenario
    tables = [Table.build(leg_model) for leg_model in leg_models_of(trip, Settings())]
    loop = Loop(trip, tables, Settings(), with_outlook=True)
    times: list[float] = []

    def timed(fix: Fix) -> Frame:
        began = time.perf_counter()
        if update := updates.get(len(times)):
            loop.apply(update)
        frame = loop.step(fix)
        times.append(time.perf_counter() - began)
        return frame

    Ride(trip, DRIVERS[driver](Random(1)), timed, Receiver(trip, Random(1))).run()
    return times


def measure(folder: Path, arguments: Namespace) -> Figures:
    warm_up_cab()
    for label, scenario in _scenarios().items():
        solves = []
        rides = []
        for _ in range(_REPEATS):
            solves.append(
                solve(main_line(), scenario.trip.train, 0.0, 48_500.0, _RUNNING, 160).solve_seconds
            )
            rides.append(fix_times(scenario))
        middle, high, worst = np.percentile(np.min(rides, axis=0), [50, 99, 100])
        yield (
            label,
            f"median {middle * 1e3:.1f} ms, 99th percentile {high * 1e3:.1f} ms, "
            f"worst {worst * 1e3:.0f} ms, {worst / median(solves):.2f} of the solver",
        )
