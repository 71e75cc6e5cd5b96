"""A train, as far as its motion and its energy go."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from das.model.formulas import Davis
from das.model.units import Floats


class Effort(NamedTuple):
    """The most force at the wheel: the least of a force, a power and a (speed, force) curve."""

    force: float = math.inf
    power: float = math.inf
    curve: tuple[tuple[float, float], ...] = ()

    def at(self, speeds: Floats) -> Floats:
        most = np.minimum(self.force, self.power / np.maximum(speeds, 1e-6))
        if self.curve:
            known_speeds, forces = np.array(self.curve).T
            # Past the curve's end the motors keep their last power.
            fading = np.minimum(1, known_speeds[-1] / np.maximum(speeds, 1e-6))
            most = np.minimum(most, np.interp(speeds, known_speeds, forces) * fading)
        return most

    def scaled(self, factor: float) -> "Effort":
        curve = tuple((speed, force * factor) for speed, force in self.curve)
        return Effort(self.force * factor, self.power * factor, curve)


NO_EFFORT = Effort(force=0.0)


class Catenary(NamedTuple):
    voltage: float
    resistance: float


@dataclass(frozen=True)
class Train:
    """A train in SI units. Without a length it is a point."""

    name: str
    mass: float
    top_speed: float
    traction: Effort
    resistance: Davis
    # Service braking. It bounds the whole deceleration, resistance and gradient included.
    deceleration: float
    rotating_share: float = 0.06
    length: float = 0.0
    electric_brake: Effort = NO_EFFORT
    electric_brake_from: float = 0.0
    friction_brake: float = math.inf
    traction_efficiency: float = 0.87
    regeneration_efficiency: float = 0.0
    catenary: Catenary | None = None
    # Joules in a litre. Only a diesel train has it.
    fuel_energy: float | None = None
    freight: bool = False

    @property
    def inertia(self) -> float:
        return self.mass * (1 + self.rotating_share)

    def electric_braking(self, speeds: Floats) -> Floats:
        return np.where(speeds >= self.electric_brake_from, self.electric_brake.at(speeds), 0.0)

    def altered(self, mass: float = 1, resistance: float = 1, traction: float = 1) -> "Train":
        """The same train on another day; each argument is a factor."""
        return replace(
            self,
            mass=self.mass * mass,
            resistance=self.resistance.scaled(resistance),
            traction=self.traction.scaled(traction),
        )
