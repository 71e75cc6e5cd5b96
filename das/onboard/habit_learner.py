"""Learning the driver's habits under way, from each departure, limit, change of advice and stop."""

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from das.model.habits import (
    SCALES,
    Experience,
    Sighting,
    Tally,
    habits_from,
    is_human,
    with_sightings,
)
from das.model.settings import Settings
from das.onboard import sightings
from das.onboard.approach import Target, lower_limits
from das.onboard.estimate import Estimate
from das.onboard.expectation import Told
from das.onboard.sightings import Motions
from das.planning.leg_model import LegModel
from das.planning.physics import COASTING

_SAMPLE_EVERY = 0.9
# Seconds of samples that are kept: enough for a freight train's gentlest stop.
_REMEMBERED = 240
# Seconds of steady running that show a margin. A train with little power to spare needs more.
_STEADY_SPELLS = (12.0, 40.0)
# Seconds around a change of advice in which the reaction is sought.
_BEFORE_CHANGE = 3.0
_AFTER_CHANGE = 11.0
# Within this many m/s of a target or the ceiling, the force changes without any advice.
_EASING = 0.6
# A start has shown all it will at this speed in m/s, or after so many seconds of moving.
_UNDER_WAY = 5.0
_LONGEST_START = 25.0
# The share by which braking distances may be longer than assumed, before any has been seen.
_UNSEEN_DOUBT = 0.45
_LEAST_DOUBT = 0.1


class Sample(NamedTuple):
    """The fields of a `Motions`, and whether the train was clear of its ceiling."""

    time: float
    position: float
    speed: float
    unbraked: float
    unchecked: float
    free: bool


class _Change(NamedTuple):
    before: float
    told: Told


class HabitLearner:
    def __init__(self, settings: Settings, experience: Experience) -> None:
        self._settings = settings
        self._believe(experience if settings.learn else {})
        self._before_this_run = self.experience
        self._power_noted = 0.0
        self._samples: deque[Sample] = deque(maxlen=_REMEMBERED)
        self._steady_since = self._approach_since = -math.inf
        self._margin_sought_at = -math.inf
        self._told = Told(None, -math.inf, -math.inf)
        self._change: _Change | None = None
        self._departure_due: float | None = None

    def _believe(self, experience: Experience) -> None:
        self.experience: Experience = experience
        self.habits = habits_from(self._settings, experience)
        self.is_human = is_human(self._settings, experience)

    @property
    def doubt(self) -> float:
        """The share by which this driver's braking distances may be longer than `habits` has them."""
        seen = self.experience.get("braking", Tally(0.0, 0.0)).weight
        if self._settings.braking_percent is not None:
            seen += 1
        return _LEAST_DOUBT + (_UNSEEN_DOUBT - _LEAST_DOUBT) / (1 + 2 * seen)

    def interrupt(self) -> None:
        """What the train does now, such as obeying a signal, is no habit."""
        self._samples.clear()
        self._change = self._departure_due = None

    def waits_until(self, due: float) -> None:
        self._departure_due = due

    def uses_power(self, share: float) -> None:
        """A whole run is one occasion, since its load counts in too."""
        if abs(share - self._power_noted) >= SCALES["power"].unnoticed:
            self._power_noted = share
            tally = with_sightings(self._before_this_run, [Sighting("power", share)])["power"]
            self.experience = {**self.experience, "power": tally}

    def step(self, sample: Sample, estimate: Estimate, told: Told, leg_model: LegModel) -> None:
        if told != self._told:
            self._note_change(told)
        if self._samples and sample.time - self._samples[-1].time < _SAMPLE_EVERY:
            return
        behind = self._samples[-1].position if self._samples else sample.position
        self._samples.append(sample)
        for target in lower_limits(leg_model, behind, sample.position):
            self.reached(sample.time, target, leg_model)
        if self._change and sample.time > self._change.told.shown_at + _AFTER_CHANGE:
            self._seek_reaction(self._change, estimate)
            self._change = None
        if self._departure_due is not None and sample.speed > 1:
            self._seek_departure(self._departure_due, sample)
        if sample.time - self._margin_sought_at >= _STEADY_SPELLS[0] / 2:
            self._margin_sought_at = sample.time
            self._seek_margin(sample, estimate, leg_model)

    def reached(self, now: float, target: Target, leg_model: LegModel) -> None:
        """The train has come to a lower limit, or to rest at its stop."""
        if stretch := self._stretch(self._approach_since):
            service = leg_model.train.deceleration
            self._note(sightings.braking(stretch, target, service, self.habits.margin))
        self._approach_since = now

    def _note_change(self, told: Told) -> None:
        before = self._told
        self._told = told
        self._change = None
        settled = told.shown_at - before.acts_at > _BEFORE_CHANGE
        if settled and before.target is not None and told.target is not None:
            self._change = _Change(before.target, told)

    def _seek_reaction(self, change: _Change, estimate: Estimate) -> None:
        before, (after, shown_at, _) = change
        assert after is not None
        if COASTING not in (before, after) or max(before, after) == COASTING:
            return
        samples = [each for each in self._samples if each.time >= shown_at - _BEFORE_CHANGE]
        held_back = (
            index
            for index, each in enumerate(samples)
            if not each.free or 0 < after < each.speed + _EASING
        )
        samples = samples[: next(held_back, None)]
        if not samples:
            return
        sense = 1 if after > before else -1
        found = sightings.reaction(_stretch_of(samples), shown_at, sense, estimate.speed_error)
        # A driver who reached the old speed first eased off for that, and would have reacted later.
        eased = before > 0 and max(each.speed for each in samples) > before - _EASING
        self._note(each for each in found if not eased or each.value > self.habits.reaction)

    def _seek_departure(self, due: float, sample: Sample) -> None:
        if (stretch := self._stretch(due - _LONGEST_START)) is None:
            return
        moving = stretch.times[stretch.speeds > 1]
        if sample.speed > _UNDER_WAY or sample.time - moving[0] > _LONGEST_START:
            self._note(sightings.departure(stretch, due))
            self._departure_due = None

    def _seek_margin(self, sample: Sample, estimate: Estimate, leg_model: LegModel) -> None:
        limit = leg_model.limits.value_at(sample.position)
        if sample.speed < limit - 2 * SCALES["margin"].high:
            return
        for seconds in _STEADY_SPELLS:
            since = sample.time - seconds
            if since < self._steady_since or not (stretch := self._stretch(since)):
                return
            if len(leg_model.limits.changes_within(stretch.positions[0], sample.position)):
                return
            if found := list(sightings.margin(stretch, limit, estimate.speed_error)):
                self._note(found)
                self._steady_since = sample.time

    def _stretch(self, since: float) -> Motions | None:
        samples = [sample for sample in self._samples if sample.time >= since]
        return _stretch_of(samples) if samples else None

    def _note(self, seen: Iterable[Sighting]) -> None:
        if self._settings.learn and (seen := list(seen)):
            self._believe(with_sightings(self.experience, seen))


def _stretch_of(samples: list[Sample]) -> Motions:
    return Motions(*np.array(samples).T[: len(Motions._fields)])
