"""Where the energy went.

From any state, the table gives the least `energy + price × time` still to come. Good driving uses
that up exactly; whatever a stretch costs beyond it is lost there. Over a leg the losses add up to
the excess over the advised run, since both take the same time.
"""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from das.analysis.forces import STANDING, Driving
from das.analysis.motion import Motion
from das.model.units import KM, KMH, KWH
from das.planning.driving import Start
from das.planning.following import Rows
from das.planning.physics import BRAKE, COAST, COASTING, HOLD, LINE_SPEED, POWER, REGEN
from das.planning.sweep import PRICES
from das.planning.table import Table

_STRETCH = 8
# A loss under this share of the leg's traction energy may be noise.
_NOTABLE = 0.01


class Loss(NamedTuple):
    kwh: float
    from_m: float
    to_m: float
    text: str


class _Stretch(NamedTuple):
    fault: str
    first: int
    last: int
    joules: float
    best_speed: float


def losses_of(
    table: Table,
    motion: Motion,
    driving: Driving,
    seconds: slice,
    row: int,
    excess: float,
    stop: str,
    direction: int,
) -> list[Loss]:
    """The losses over some seconds of one leg, whose price of time is that of `row`."""
    stretches = list(_stretches(table, motion, driving, seconds, row))
    spells = [list(group) for _, group in groupby(stretches, key=lambda stretch: stretch.fault)]
    sums = [sum(stretch.joules for stretch in spell) for spell in spells]
    # The table is itself a little off the optimum, so the parts are scaled to the whole.
    scale = min(max(excess, 0) / max(sum(each for each in sums if each > 0), 1), 1)
    least = _NOTABLE * driving.energies(seconds).drawn_kwh
    losses = []
    for spell, joules in zip(spells, sums, strict=True):
        if (kwh := scale * joules / KWH) > least:
            start, end = (
                direction * float(motion.positions[index])
                for index in (spell[0].first, spell[-1].last)
            )
            losses.append(
                Loss(
                    round(kwh, 2),
                    round(start),
                    round(end),
                    _described(spell, motion, driving, start, end, stop),
                )
            )
    return losses


def _stretches(
    table: Table, motion: Motion, driving: Driving, seconds: slice, row: int
) -> Iterator[_Stretch]:
    course, inertia, spent = table.course, driving.train.inertia, driving.energy_so_far

    def to_come(index: int) -> tuple[float, float]:
        """The cost still to come, and what the table would do next."""
        position = min(float(motion.positions[index]), course.end)
        speed = min(float(motion.speeds[index]), course.ceiling_at(position))
        pulling = (
            driving.forces[min(index, len(driving.forces) - 1)] > 0
            or speed < course.model.rules.least_speed
        )
        orders, end = table.follow(
            course,
            Rows(row, row, 0),
            Start(position, speed),
            LINE_SPEED if pulling else COASTING,
            course.end,
        )
        # Speed above the ceiling will be braked away.
        refund = course.model.forces.recovery * (motion.speeds[index] ** 2 - speed**2) / 2
        return inertia * (end.energy + PRICES[row] * end.seconds - refund), orders.targets[
            orders.starts.searchsorted(position + 4 * speed, "right") - 1
        ]

    bounds = [*range(seconds.start, seconds.stop, _STRETCH), seconds.stop]
    for (first, (before, wanted)), (last, (after, _)) in pairwise(
        zip(bounds, map(to_come, bounds), strict=True)
    ):
        lost = spent[last] - spent[first] + inertia * PRICES[row] * (last - first) + after - before
        mode, speed = (
            int(np.bincount(driving.modes[first:last] - STANDING).argmax()) + STANDING,
            float(motion.speeds[first]),
        )
        if motion.doubtful[first:last].any():
            fault = "unknown"
        elif mode in (REGEN, BRAKE):
            fault = (
                "braked"
                if wanted >= COASTING and speed < course.ceiling_at(motion.positions[first]) - 3
                else "friction"
                if mode == BRAKE and speed > 5
                else "stopping"
            )
        elif mode in (POWER, HOLD):
            fault = (
                "pulled"
                if wanted <= COASTING
                else "fast"
                if speed > wanted + 0.7
                else "slow"
                if mode == HOLD and speed < wanted - 0.7
                else "uneven"
            )
        else:
            fault = (
                "stood"
                if mode == STANDING
                else "early"
                if mode == COAST and wanted > 0
                else "glided"
            )
        yield _Stretch(fault, first, last, float(lost), float(wanted))


def _described(
    spell: list[_Stretch], motion: Motion, driving: Driving, start: float, end: float, stop: str
) -> str:
    first, last = spell[0].first, spell[-1].last
    speeds = motion.speeds[first : last + 1] / KMH
    far, place = f"{abs(end - start) / KM:.1f} km", f"km {start / KM:.1f}"
    holding = np.mean(driving.modes[first:last] == POWER) < 0.5
    return {
        "pulled": f"coasted {far} late before {stop}, from {place}"
        if holding
        else (
            f"took power up to {speeds.max():.0f} km/h from {place}, where coasting would have done"
        ),
        "fast": (
            f"ran at {speeds.mean():.0f} km/h for {far} from {place}, where "
            f"{spell[0].best_speed / KMH:.0f} would have done"
        ),
        "slow": f"lost time at {speeds.mean():.0f} km/h for {far} from {place}",
        "early": f"coasted too early from {place}, and lost time",
        "braked": (
            f"braked from {speeds.max():.0f} to {speeds.min():.0f} km/h at {place}, sooner or "
            "harder than any limit or stop needed"
        ),
        "friction": f"used the friction brake from {speeds.max():.0f} km/h at {place}",
        "stopping": f"braked slowly from {place}, and lost time",
        "stood": f"stood for {last - first} s at {place}, time that could have been coasted",
        "glided": f"left the electric brake too late after {place}",
        "uneven": f"drove unevenly for {far} from {place}",
        "unknown": f"something between {place} and {end / KM:.1f}, where the log is doubtful",
    }[spell[0].fault]
