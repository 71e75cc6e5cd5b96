"""Seeded conflicts at the entry to a single track, driven with and without crossing advice."""

import math
from collections.abc import Callable
from functools import cache
from itertools import groupby
from random import Random
from typing import NamedTuple

import numpy as np

from das.errors import InputError
from das.model.network import RESTART, Network, Service
from das.model.track import Span
from das.model.units import Floats
from das.planning.driving import HAIR, Orders, Start
from das.planning.leg_model import LegModel
from das.planning.trace import Trace, flat_out
from das.trackside.dispatching.crossing_advice import approach
from das.trackside.signalling.patterns import ServicePattern, ServicePatterns

# Seconds, all assumed: between forecasts, by which a signal clears late on average, and that the
# dispatcher adds to any forecast.
_FORECAST_EVERY = 30.0
_MEAN_CONFLICT = 90.0
_MARGIN = 2.0
# Assumed too, in standard errors of a forecast: what lasts from one to the next, and what the
# dispatcher adds to be safe.
_LASTING = 0.8
_ALLOWED_FOR = 0.5
# Metres. With a shorter run up to the signal, a train just waits at its platform.
_LEAST_RUN_UP = 100.0

# Orders for a train in some state, so many seconds after it left.
Guidance = Callable[[float, Start], Orders]


class SingleTrackEntry(NamedTuple):
    """A train's run at a signal, and on to the end of the single track behind it."""

    service: Service
    to_signal: LegModel
    onward: LegModel
    end: float


class Passage(NamedTuple):
    stopped: bool
    seconds: float
    # Joules drawn, and the same less what braking returned.
    drawn: float
    energy: float
    # The guidance alone, with no braking by the driver, would have passed the signal at danger.
    overrun: bool
    positions: Floats
    speeds: Floats


class CrossingConflict(NamedTuple):
    site: SingleTrackEntry
    unadvised: Passage
    advised: Passage

    @property
    def gain(self) -> float:
        """Seconds by which the advised train clears the single track sooner."""
        return self.unadvised.seconds - self.advised.seconds

    @property
    def traction_saved(self) -> float:
        return self.unadvised.drawn - self.advised.drawn


class _Spell(NamedTuple):
    """A run under one set of orders, and the state in which the next set found the train."""

    trace: Trace
    end: Start

    def upto_end(self, values: Floats) -> Floats:
        return values[self.trace.positions <= self.end.position]

    @property
    def drawn(self) -> float:
        train = self.trace.leg_model.train
        lengths = np.diff(np.minimum(self.trace.positions, self.end.position)) * train.inertia
        return float(np.maximum(self.trace.forces, 0) @ lengths) / train.traction_efficiency


def site_of(service: Service, pattern: ServicePattern) -> SingleTrackEntry | None:
    """Of several single tracks, the one with the longest run up to it."""
    spans = service.spans(pattern.route)
    by_track = groupby(spans, key=lambda span: span.section.single_track)
    tracks = [list(run) for name, run in by_track if name]

    def run_up(track: list[Span]) -> float:
        return track[0].entry - pattern.marks[pattern.leg_from(track[0].entry)]

    track = max(tracks, key=run_up, default=None)
    if track is None or run_up(track) < _LEAST_RUN_UP:
        return None
    signal = track[0].entry
    leg = pattern.leg_from(signal)
    onward = pattern.leg_models[leg]
    return SingleTrackEntry(
        service, pattern.up_to(leg, signal), onward, min(track[-1].exit, onward.end)
    )


def sites_of(network: Network, patterns: ServicePatterns) -> list[SingleTrackEntry]:
    found = (site_of(service, patterns.of(service)) for service in network.services)
    if not (sites := [site for site in found if site]):
        raise InputError(
            f"no train of '{network.name}' runs up to a single track. "
            "Give its sections a name in 'single_track'."
        )
    return sites


def line_speed(now: float, state: Start) -> Orders:
    return flat_out(state.position)


def advice_by(
    site: SingleTrackEntry, forecast: Callable[[float], float], least_speed: float
) -> Guidance:
    """`forecast` gives, at a time, the time at which the signal is then expected to clear."""

    @cache
    def orders(now: float, state: Start) -> Orders:
        return approach(site.to_signal, state, forecast(now) - now, least_speed).orders

    return orders


def passage(site: SingleTrackEntry, clears: float, guidance: Guidance) -> Passage:
    """The driver follows the guidance, but brakes for the signal for as long as it is at danger."""
    spells = _until_clear(site, site.to_signal, clears, guidance)
    waiting = spells[-1].end if spells else Start(site.to_signal.start)
    stopped = _is_at_signal(site, waiting)
    last = Trace.of(site.onward, flat_out(waiting.position), waiting)
    spells.append(_Spell(last, Start(site.end)))
    blind = _until_clear(site, site.onward, clears, guidance)
    return Passage(
        stopped=stopped,
        seconds=clears + (RESTART if stopped else 0.0) + last.time_at(site.end),
        drawn=sum(spell.drawn for spell in spells),
        energy=sum(spell.trace.energy_at(spell.end.position) for spell in spells),
        overrun=any(_is_at_signal(site, spell.end) for spell in blind),
        positions=np.concatenate([spell.upto_end(spell.trace.positions) for spell in spells]),
        speeds=np.concatenate([spell.upto_end(spell.trace.speeds) for spell in spells]),
    )


def _is_at_signal(site: SingleTrackEntry, state: Start) -> bool:
    return state.position >= site.to_signal.end - HAIR


def _until_clear(
    site: SingleTrackEntry, leg_model: LegModel, clears: float, guidance: Guidance
) -> list[_Spell]:
    """Or until the train is at the signal. It stops there only if `leg_model` ends there."""
    spells = []
    state = Start(leg_model.start)
    now = 0.0
    while now < clears and not _is_at_signal(site, state):
        trace = Trace.of(leg_model, guidance(now, state), state)
        seconds = min(_FORECAST_EVERY, clears - now)
        state = trace.state_at(seconds)
        spells.append(_Spell(trace, state))
        now += seconds
    return spells


def case_of(
    site: SingleTrackEntry, clears: float, forecast: Callable[[float], float], least_speed: float
) -> CrossingConflict:
    advised = passage(site, clears, advice_by(site, forecast, least_speed))
    return CrossingConflict(site, passage(site, clears, line_speed), advised)


def seeded_case(
    site: SingleTrackEntry, random: Random, least_speed: float, error: float
) -> CrossingConflict:
    """`error` is a forecast's standard error, as a share of the time that it looks ahead."""
    unhindered = approach(site.to_signal, Start(site.to_signal.start), 0, least_speed).end.seconds
    clears = unhindered + random.expovariate(1 / _MEAN_CONFLICT)
    lasting = random.gauss(0, 1)

    @cache
    def forecast(now: float) -> float:
        fresh = math.sqrt(1 - _LASTING**2) * random.gauss(0, 1)
        sigmas = _LASTING * lasting + fresh + _ALLOWED_FOR
        return clears + _MARGIN + error * (clears - now) * sigmas

    return case_of(site, clears, forecast, least_speed)
