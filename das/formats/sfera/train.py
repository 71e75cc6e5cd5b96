"""A train from SFERA's TrainCharacteristics, with the operator's own profile for what they lack."""

import math
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

from das.errors import InputError, suggestion, warn
from das.formats.sfera.notes import Notes, listed
from das.formats.sfera.values import holds_any, number_in
from das.model.checks import MOST_UNITS, checked_train, clean_name
from das.model.conditions import Formation
from das.model.formulas import Davis, sauthoff
from das.model.train import Effort, Train
from das.model.units import KMH, TONNE

# The schema allows no more tonnes than this, so a larger weight is in kilograms.
_MOST_TONNES = 65535
# Metres: the usual European coach.
_COACH_LENGTH = 26
# What a journey may say of its own train, whatever the characteristics do.
OF_THE_DAY = ("trainWeight", "trainLength", "trainMaxSpeed")
# The standard has no field for it. Assumed.
_REGENERATION_EFFICIENCY = 0.7


def has_train(root: Element) -> bool:
    return holds_any(root, "TC_Features")


def train_from(root: Element, traction: str | None = None) -> Train:
    """From a file alone. Whatever is assumed is warned of."""
    if not has_train(root):
        raise InputError(
            "holds no train. Use `das import FILE --train NAME` to make a trip of it with one of "
            "yours."
        )
    name = next((each.get("TC_ID", "") for each in root.iter("TrainCharacteristics")), "")
    notes = Notes()
    train = Features(next(root.iter("TC_Features")), clean_name(name), traction, notes).train()
    for note in notes:
        warn(note)
    return train


class Features(NamedTuple):
    """Nearly all of them are optional."""

    element: Element
    name: str
    # The traction curve that the user has chosen.
    traction: str | None
    notes: Notes

    @property
    def make_a_train(self) -> bool:
        return bool(self._size("trainWeight") and self._size("trainMaxSpeed"))

    @property
    def lack_physics(self) -> bool:
        return not (self._curves() and any(self._rollout()))

    def train(self) -> Train:
        if not self.make_a_train:
            raise InputError(
                f"the train '{self.name}' has no trainWeight or no trainMaxSpeed. "
                "Name its profile with --train."
            )
        mass = self._mass()
        length = self._size("trainLength")
        electric = self._electric_brake()
        train = Train(
            name=self.name or "SFERA train",
            mass=mass,
            top_speed=self._size("trainMaxSpeed") * KMH,
            traction=self._curve() or self._assumed_traction(mass),
            resistance=self._resistance(mass, length),
            rotating_share=_share(self._given("rotatingMassFactor", 1.06, "1.06")),
            deceleration=self._given("comfortableBraking", 0.5, "0.5 m/s²"),
            length=length,
            electric_brake=electric,
            regeneration_efficiency=_REGENERATION_EFFICIENCY if electric.force else 0.0,
        )
        return checked_train(train)

    def formed(self, own: Train) -> Train:
        """The operator's train, with the mass, length and top speed that it has on this journey."""
        train = _weighing(own, self._mass()) if self._size("trainWeight") else own
        train = replace(
            train,
            length=self._size("trainLength") or train.length,
            top_speed=min(self._size("trainMaxSpeed") * KMH or math.inf, train.top_speed),
        )
        if train != own:
            self.notes.add(
                f"on this journey '{own.name}' has {train.mass / TONNE:,.0f} t, "
                f"{train.length:,.0f} m and a top speed of {train.top_speed / KMH:.0f} km/h."
            )
        return checked_train(train)

    def over(self, own: Train) -> Train:
        """The same, and with whatever physics the trackside sends."""
        train = self.formed(own)
        electric = self._electric_brake()
        rotating = self._size("rotatingMassFactor")
        sent = replace(
            train,
            traction=self._curve() or train.traction,
            resistance=Davis(*self._rollout()) if any(self._rollout()) else train.resistance,
            rotating_share=_share(rotating) if rotating else train.rotating_share,
            deceleration=self._size("comfortableBraking") or train.deceleration,
            electric_brake=electric if electric.force else train.electric_brake,
        )
        return checked_train(sent)

    def _mass(self) -> float:
        weight = self._size("trainWeight")
        if weight <= _MOST_TONNES:
            return weight * TONNE
        self._note(f"trainWeight {weight:,.0f} was taken as kilograms")
        return weight

    def _electric_brake(self) -> Effort:
        power = self._size("maximumRegenerativeBraking") or math.inf
        return Effort(self._size("maximumRegenerativeForce"), power)

    def _curves(self) -> list[Element]:
        curves = self.element.iter("TractionForceCurve")
        return [each for each in curves if holds_any(each, "TractionForceCurveDataPoint")]

    def _curve(self) -> Effort | None:
        """The chosen one, or else the first that draws on the wire, or else the first."""
        if not (curves := self._curves()):
            return None
        names = {curve: _names_of(curve, number) for number, curve in enumerate(curves, 1)}
        wanted = (self.traction or "Electrical").casefold()
        fitting = [curve for curve in curves if wanted in map(str.casefold, names[curve])]
        if self.traction and not fitting:
            known = [name for each in names.values() for name in each]
            raise InputError(
                f"--traction: the train has no curve '{self.traction}'. "
                f"{suggestion(self.traction, known)}"
            )
        chosen = (fitting or curves)[0]
        if others := listed(names[curve][0] for curve in curves if curve is not chosen):
            self._note(f"its traction curve is {names[chosen][0]}; --traction can choose {others}")
        points = {
            number_in(point, "speed") * KMH: number_in(point, "tractionForce")
            for point in chosen.iter("TractionForceCurveDataPoint")
        }
        return Effort(curve=tuple(sorted(points.items())))

    def _assumed_traction(self, mass: float) -> Effort:
        power = sum(number_in(engine, "enginePower", 0.0) for engine in self.element.iter("Engine"))
        source = "its power" if power else "10 kW a tonne"
        self._note(f"has no traction curve; assumed one from its acceleration and {source}")
        return Effort(
            mass * self._given("comfortableAcceleration", 0.6, "0.6 m/s²"), power or 10 * mass
        )

    def _rollout(self) -> list[float]:
        return [number_in(self.element, f"rolloutCoefficient{letter}", 0.0) for letter in "ABC"]

    def _resistance(self, mass: float, length: float) -> Davis:
        if any(terms := self._rollout()):
            return Davis(*terms)
        self._note("has no rollout coefficients; assumed Sauthoff's resistance")
        coaches = max(round(length / _COACH_LENGTH), 1)
        return sauthoff(mass, coaches, bearing=0.0025, air=0.00696, wind=0)

    def _size(self, attribute: str) -> float:
        return abs(number_in(self.element, attribute, 0.0))

    def _given(self, attribute: str, assumed: float, said: str) -> float:
        if value := self._size(attribute):
            return value
        self._note(f"has no {attribute}; assumed {said}")
        return assumed

    def _note(self, what: str) -> None:
        self.notes.add(f"train '{self.name}': {what}.")


def _names_of(curve: Element, number: int) -> list[str]:
    """Its identifier, its kind of traction, and its number in the list."""
    kinds = (each.tag for each in curve.iterfind("TFC_TractionType/*"))
    return list(filter(None, (clean_name(curve.get("identifier", "")), *kinds, str(number))))


def _share(written: float) -> float:
    """The standard does not say whether 6 % is written 1.06, 0.06, 6 or 106."""
    return (written / 100 if written >= 2 else written) % 1


def _weighing(own: Train, mass: float) -> Train:
    """A passenger train that weighs as much as two units is two units."""
    units = min(max(round(own.units * mass / own.mass), 1), MOST_UNITS)
    train = own if own.freight or units == own.units else Formation(units=units).applied_to(own)
    constant, linear, quadratic = train.resistance
    factor = mass / train.mass
    return replace(
        train,
        mass=mass,
        resistance=Davis(factor * constant, factor * linear, quadratic),
        friction_brake=factor * train.friction_brake,
        driven_mass=train.driven_mass and min(train.driven_mass, mass),
        empty_mass=None,
        full_mass=None,
    )
