"""A cab's working day: all that must outlast a restart and belongs to no single run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from das.model.conditions import CallChanges, Conditions, Formation, Rails
from das.model.line import Restriction
from das.model.settings import Strategy
from das.model.trip import Trip


class FinishedRun(NamedTuple):
    trip: str
    driver: str | None
    # None if the train was not seen to stop.
    delay_s: float | None
    energy_kwh: float
    energy_error_kwh: float
    saved_kwh: float
    auxiliary_kwh: float | None


class DutyPlace(NamedTuple):
    """Trips are known by their files."""

    duty: tuple[str, ...] = ()
    # The duty's trip that is in hand or comes next. None once the driver has left the duty.
    number: int | None = None
    # A trip from outside the duty that is in hand.
    picked: str | None = None


@dataclass(frozen=True)
class Day:
    """What the driver has not chosen is None, and is left to the settings."""

    # When the train last moved or something was set, in seconds since 1970.
    active_at: float | None = None
    # The settings that the next three override. If those change, the choices lapse.
    overridden: str = ""
    driver: str | None = None
    strategy: Strategy | None = None
    share_delay: bool | None = None
    rails: Rails = Rails.DRY
    # By the name of the train, of the trip, and of the line.
    formations: Mapping[str, Formation] = field(default_factory=dict)
    calls: Mapping[str, CallChanges] = field(default_factory=dict)
    restrictions: Mapping[str, tuple[Restriction, ...]] = field(default_factory=dict)
    place: DutyPlace = field(default_factory=DutyPlace)
    runs: tuple[FinishedRun, ...] = ()
    # The trackside's journey that is in hand, as NUMBER/DATE.
    journey: str | None = None

    def next_day(self) -> "Day":
        """Nobody but a driver may lift a restriction."""
        return Day(overridden=self.overridden, restrictions=self.restrictions)

    def driver_or(self, usual: str | None) -> str | None:
        """An empty name is the driver's choice to give none."""
        return usual if self.driver is None else self.driver or None

    def conditions_for(self, trip: Trip, usual_driver: str | None) -> Conditions:
        return Conditions(
            self.driver_or(usual_driver),
            self.formations.get(trip.train.name, Formation()),
            self.rails,
            self.calls.get(trip.name, CallChanges()),
        )
