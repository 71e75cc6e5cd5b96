"""What the loop tells the display and the log after each fix. Units are the driver's."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any, NamedTuple

from das.model.results import NOT_IN_JSON, json_of


class Advice(StrEnum):
    WAIT = "wait"
    CRUISE = "cruise"
    COAST = "coast"
    REGEN = "regen"
    NONE = "none"


class FixState(StrEnum):
    SEARCHING = "searching"
    GOOD = "good"
    RECKONING = "reckoning"
    DOUBTFUL = "doubtful"
    OFF_ROUTE = "off route"
    WRONG_WAY = "wrong way"


@dataclass(frozen=True)
class Next:
    advice: Advice
    in_m: float
    in_s: float
    target_kmh: float | None = None


class AheadKind(StrEnum):
    LIMIT = "limit"
    STOP = "stop"


@dataclass(frozen=True)
class Ahead:
    """What the driver will next have to brake for. It is information, and never advice."""

    kind: AheadKind
    limit_kmh: float
    in_m: float
    temporary: bool = False
    # It is a speed that the trackside advises, and not a limit.
    advised: bool = False


@dataclass(frozen=True)
class PowerLimit:
    """A stretch with little or no power: where it begins, and where the train is clear of it."""

    limit_kw: int
    in_m: float
    clear_in_m: float


class Outlook(NamedTuple):
    """The line ahead, sampled evenly from the train to `reach_m`."""

    reach_m: float
    speeds_kmh: list[float]
    # One letter for each sample: Power, Hold, Coast, Regen, Brake, or a space beyond the plan.
    modes: str
    limits_kmh: list[float]
    gradients_permille: list[float]
    # (metres ahead, name)
    stops: list[tuple[float, str]]
    # (metres ahead, km/h, whether it is temporary): the limit in force, and each change of it.
    signs: Sequence[tuple[float, float, bool]] = ()
    # (metres ahead, name)
    signals: Sequence[tuple[float, str]] = ()
    # (metres ahead, kilometres on the operator's post)
    posts: Sequence[tuple[float, float]] = ()
    # (metres ahead, kW) for each stretch with little or no power.
    power_limits: Sequence[tuple[float, float]] = ()


@dataclass(frozen=True)
class Frame:
    """The state of a run after one fix. docs/formats.md explains each field; unknown is None."""

    time: str | None
    advice: Advice = Advice.NONE
    reason: str | None = None
    target_kmh: float | None = None
    next: Next | None = None
    position_m: float | None = None
    position_error_m: float | None = None
    speed_kmh: float | None = None
    limit_kmh: float | None = None
    fix: FixState = FixState.SEARCHING
    delay_s: float | None = None
    energy_kwh: float = 0.0
    saved_kwh: float = 0.0
    trip: str = ""
    local_time: str | None = None
    next_stop: str | None = None
    next_stop_m: float | None = None
    due: str | None = None
    arrived: bool = False
    warning: str | None = None
    plan_version: int | None = None
    outlook: Outlook | None = field(default=None, compare=False, repr=False, metadata=NOT_IN_JSON)
    ahead: Ahead | None = None
    deviation_s: float | None = None
    energy_error_kwh: float = 0.0
    auxiliary_kwh: float | None = None
    power_limit: PowerLimit | None = None

    def as_json(self) -> dict[str, Any]:
        """Everything but the outlook, which is only for drawing."""
        return json_of(self)

    @classmethod
    def from_json(cls, plain: dict[str, Any]) -> "Frame":
        known = {each.name: plain[each.name] for each in fields(cls) if each.name in plain}
        known["advice"] = Advice(plain["advice"])
        known["fix"] = FixState(plain["fix"])
        if following := plain.get("next"):
            known["next"] = Next(**following | {"advice": Advice(following["advice"])})
        if ahead := plain.get("ahead"):
            known["ahead"] = Ahead(**ahead | {"kind": AheadKind(ahead["kind"])})
        if power_limit := plain.get("power_limit"):
            known["power_limit"] = PowerLimit(**power_limit)
        if outlook := plain.get("outlook"):
            known["outlook"] = Outlook(*outlook)
        return cls(**known)
