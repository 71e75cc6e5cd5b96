"""Punctuality and energy with a human driver, on a good receiver and on a phone."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

import das
from benchmark.common import Figures
from das.model.frame import Advice
from das.model.settings import Settings
from das.model.trip import Trip
from das.model.units import KWH
from das.simulation.ride import Ride
from das.simulation.trials import Trial
from das.store import Store

_TRIPS = ("intercity", "sprinter")
_DRIVERS = 12
# Seconds more for each leg. The bundled timetables are too tight for the gentlest drivers.
_SLACK = 20


def _slackened(name: str) -> Trip:
    trip = das.load_trip(name)
    calls = (
        call._replace(arrive=call.arrive + _SLACK * leg, depart=call.depart + _SLACK * leg)
        for leg, call in enumerate(trip.calls)
    )
    return replace(trip, calls=tuple(calls))


@cache
def _unaided(name: str, number: int) -> Ride:
    """The same driver on the same day, with no advice."""
    trip = _slackened(name)
    tables = Store().tables_of(trip, Settings())
    return Trial("unaided", 1, number, 0, False).ride(trip, tables, Settings()).run()


def _punctuality(delays: Sequence[float]) -> str:
    off = np.abs(delays)
    return (
        f"{off.mean():.1f} s off time, {np.mean(off <= 5):.0%} within 5 s, worst {off.max():.0f} s, "
        f"latest {max(delays):+.0f} s"
    )


def _figures(settings: Settings, phone: bool) -> str:
    delays = []
    savings = []
    meter_errors = []
    changes = 0
    seconds = 0
    for name in _TRIPS:
        trip = _slackened(name)
        tables = Store().tables_of(trip, settings)
        for number in range(_DRIVERS):
            ride = Trial("human", 1, number, 0, phone).ride(trip, tables, settings)
            frames = [frame for _, frame in ride]
            said = [
                (each.advice, each.target_kmh) for each in frames if each.advice is not Advice.WAIT
            ]
            changes += sum(before != after for before, after in pairwise(said))
            seconds += len(said)
            delays += ride.delays
            savings.append(1 - ride.train.energy / _unaided(name, number).train.energy)
            meter_errors.append(frames[-1].energy_kwh * KWH / ride.train.energy - 1)
    return (
        f"{_punctuality(delays)}; saves {np.mean(savings):.1%}, from {min(savings):.1%} to "
        f"{max(savings):.1%}; {60 * changes / seconds:.2f} changes a minute; "
        f"meter {np.abs(meter_errors).mean():.1%} off"
    )


def measure(folder: Path, arguments: Namespace) -> Figures:
    unaided = (_unaided(name, number) for name in _TRIPS for number in range(_DRIVERS))
    yield "No advice", _punctuality([delay for ride in unaided for delay in ride.delays])
    yield "Nothing learned", _figures(Settings(learn=False), phone=False)
    yield "Learning from the first leg on", _figures(Settings(), phone=False)
    yield "The same with a phone", _figures(Settings(), phone=True)
