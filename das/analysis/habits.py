"""The habits that a logged run shows, by the same signs that the cab goes by, and what they cost."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from das.analysis.driven_run import DrivenRun
from das.analysis.forces import Driving
from das.analysis.motion import Motion
from das.analysis.series import Chosen
from das.errors import InputError
from das.model.habits import SCALES, Experience, Habits, Sighting
from das.model.settings import Strategy
from das.model.units import KMH, KWH, Floats
from das.onboard import sightings
from das.onboard.approach import Target, lower_limits
from das.onboard.sightings import Motions
from das.planning.leg_model import LegModel
from das.planning.legs import Leg
from das.planning.physics import POWER, REGENERATING
from das.planning.table import Table, fastest_run

_STEADY_SPELL = 15
# Seconds at a platform after which a train could have left on time.
_READY = 20.0
# The smoothed speed of a log is about this good, in m/s.
_SPEED_ERROR = 0.1
# Without the advice, a train a whole step under its limit may just be cruising at that step.
_MOST_MARGIN_UNADVISED = 4.5 * KMH
# Power shows in at least so many seconds of pulling, this far in m/s from a stand and the ceiling.
_LEAST_PULLING = 10
_CLEAR = 2.0


class HabitCost(NamedTuple):
    """One habit, in the unit that its name has in the settings. Costs are over the whole run."""

    habit: str
    value: float
    # By which the fastest run is slower, and the energy that it takes to keep the same time.
    seconds: float
    kwh: float


def habits_shown(run: DrivenRun, tables: Sequence[Table]) -> Iterator[Sighting]:
    for leg in run.legs():
        leg_model = tables[leg.number].leg_model
        advice = None if run.advice is None else run.advice[leg.seconds]
        stretch = _stretch(leg_model, run.motion, run.driving, leg.seconds, advice)
        trusted = ~run.motion.doubtful[leg.seconds]
        due = run.schedule.departures[leg.number]
        # A train that came in late was not waiting for its driver.
        if leg.stood_since and (leg.number == 0 or leg.stood_since < due - _READY):
            yield from sightings.departure(stretch, due)
        margins = []
        if run.trip.line.limits_confirmed:
            margins = list(_margins(stretch.part(trusted), leg_model, advised=advice is not None))
        yield from margins
        margin = float(np.mean([each.value for each in margins])) if margins else 0.0
        yield from _brakings(stretch, trusted, leg_model, margin, leg.arrived)
        yield from _power(run, leg.seconds, leg_model)


def _brakings(
    stretch: Motions, trusted: Chosen, leg_model: LegModel, margin: float, arrived: bool
) -> Iterator[Sighting]:
    targets = []
    if leg_model.line.limits_confirmed:
        targets = list(lower_limits(leg_model, stretch.positions[0], stretch.positions[-1]))
    if arrived:
        targets.append(Target(leg_model.end, 0.0))
    first = 0
    for target in targets:
        end = len(trusted)
        if target.speed:
            end = int(stretch.positions.searchsorted(target.position)) + 1
        if trusted[first:end].all():
            approach = stretch.part(slice(first, end))
            yield from sightings.braking(approach, target, leg_model.train.deceleration, margin)
        first = end


def _power(run: DrivenRun, seconds: slice, leg_model: LegModel) -> Iterator[Sighting]:
    speeds = run.driving.speeds[seconds]
    ceilings = leg_model.ceilings_at(run.motion.positions[seconds])
    free = (speeds > _CLEAR) & (speeds < ceilings - _CLEAR) & ~run.motion.doubtful[seconds]
    pulling = free & (run.driving.modes[seconds] == POWER)
    if pulling.sum() >= _LEAST_PULLING:
        shares = run.driving.implied[seconds][pulling] / leg_model.train.tractive_effort(
            speeds[pulling]
        )
        yield Sighting("power", float(np.median(shares)))


def _stretch(
    leg_model: LegModel, motion: Motion, driving: Driving, seconds: slice, advice: Floats | None
) -> Motions:
    train = leg_model.train
    speeds = motion.speeds[seconds]
    positions = motion.positions[seconds]
    coasting = np.diff(motion.speeds)[seconds] - driving.implied[seconds] / train.inertia
    unbraked = coasting
    unchecked = coasting + train.tractive_effort(speeds) / train.inertia
    if advice is not None:
        electric = np.maximum(
            coasting - train.electric_braking(speeds) / train.inertia, -train.deceleration
        )
        unbraked = np.where(advice == REGENERATING, electric, coasting)
        unchecked = np.where(advice < leg_model.limits.at(positions) - 0.01, np.nan, unchecked)
    return Motions(motion.times[seconds], positions, speeds, unbraked, unchecked)


def _margins(stretch: Motions, leg_model: LegModel, advised: bool) -> Iterator[Sighting]:
    limits = leg_model.limits.at(stretch.positions)
    for first in range(0, len(limits) - _STEADY_SPELL + 1, _STEADY_SPELL):
        spell = slice(first, first + _STEADY_SPELL)
        if np.ptp(limits[spell]) == 0:
            found = sightings.margin(stretch.part(spell), float(limits[first]), _SPEED_ERROR)
            yield from (each for each in found if advised or each.value < _MOST_MARGIN_UNADVISED)


def costs_of(experience: Experience, legs: Sequence[tuple[Table, float]]) -> list[HabitCost]:
    """Each habit by itself, on whole legs with their running times. The dearest comes first."""
    first_table, _ = legs[0]
    profile = Habits(reaction=first_table.leg_model.settings.reaction_s)
    costs = []
    plain = [_energy(table, table.leg_model, seconds) for table, seconds in legs]
    for habit, (mean, _) in experience.items():
        scale = SCALES[habit]
        lost = joules = 0.0
        if abs(mean - getattr(profile, habit)) >= scale.unnoticed:
            for (table, seconds), usual in zip(legs, plain, strict=True):
                slower, more = _cost(table, seconds, usual, profile._replace(**{habit: mean}))
                lost += slower
                joules += more
        costs.append(
            HabitCost(
                scale.key,
                round(mean / scale.unit, 1),
                round(max(lost, 0.0), 1),
                round(max(joules, 0.0) / KWH, 2),
            )
        )
    return sorted(costs, key=lambda cost: (-cost.kwh, -cost.seconds))


def _cost(table: Table, seconds: float, usual: float, habits: Habits) -> tuple[float, float]:
    if habits.departure:
        # The running time began when the train moved, so leaving on time would have added to it.
        return habits.departure, usual - _energy(table, table.leg_model, seconds + habits.departure)
    leg_model = table.leg_model.driven_by(habits).learned(habits.power, 1.0)
    try:
        slower = fastest_run(leg_model).seconds - table.fastest.seconds
    except InputError:
        # So little power would stall on this leg, so the driver used more.
        return 0.0, 0.0
    return slower, _energy(table, leg_model, seconds) - usual


def _energy(table: Table, leg_model: LegModel, seconds: float) -> float:
    """Joules of the best run in that time."""
    leg = replace(Leg.whole(table, seconds), leg_model=leg_model)
    return leg.plan(Strategy.OPTIMAL).draft.end.energy * leg_model.train.inertia
