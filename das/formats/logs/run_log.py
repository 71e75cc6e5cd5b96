"""The product's own log: one JSON object a line, only ever added to. See docs/formats.md."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Any, NamedTuple

from das.errors import InputError
from das.formats.day_file import conditions_from
from das.formats.habits_file import experience_as_json, experience_from
from das.formats.profiles.embedded import EmbeddedProfiles
from das.model.checks import checked_settings
from das.model.conditions import Conditions
from das.model.fix import Fix
from das.model.frame import Frame
from das.model.habits import Experience
from das.model.line import Restriction
from das.model.settings import Settings, Strategy
from das.model.stretches import LowAdhesion, NoAdvice, Remark, Silence, Stretch
from das.model.trip import Window
from das.model.update import DepartureHold, Dispatch, Memory, Update

# Format 1 holds no profiles, and format 2 no journey from the trackside.
FORMAT = 3


class Beginning(NamedTuple):
    """The loop was started: afresh, after a restart, or because the driver set something."""

    trip: str
    settings: Settings
    memory: Memory | None
    experience: Experience
    # Only at the first start of a run, and when the trackside has changed the trip.
    profiles: EmbeddedProfiles | None = None
    today: Conditions = Conditions()


class Step(NamedTuple):
    raw: str
    fix: Fix
    frame: Frame
    memory: Memory | None


Entry = Beginning | Step | Update


def looks_like_one(head: str) -> bool:
    return '"das": "run"' in head[:200]


def line_of(entry: Entry) -> bytes:
    plain: dict[str, Any]
    if isinstance(entry, Beginning):
        plain = {
            "das": "run",
            "format": FORMAT,
            "trip": entry.trip,
            "settings": asdict(entry.settings),
            "habits": experience_as_json(entry.experience),
            "today": _plain(entry.today),
        }
        if entry.profiles:
            plain["profiles"] = entry.profiles._asdict()
    elif isinstance(entry, Update):
        plain = {"update": _plain(entry)}
    else:
        known = {
            key: value
            for key, value in entry.fix._asdict().items()
            if value is not None and value is not False
        }
        plain = {"raw": entry.raw, "fix": _plain(known), "frame": entry.frame.as_json()}
    if not isinstance(entry, Update) and entry.memory:
        plain["state"] = entry.memory._asdict()
    return json.dumps(plain).encode() + b"\n"


def _plain(value: Any) -> Any:
    """Named tuples as objects, and what JSON has no number for as null."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def entries_in(content: bytes) -> Iterator[Entry]:
    """Every whole entry. A line cut short by a power failure is passed over."""
    for line in content.splitlines():
        try:
            yield _entry(json.loads(line.strip(b"\0")))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            continue


def _entry(plain: dict[str, Any]) -> Entry:
    memory = Memory(**plain["state"]) if "state" in plain else None
    if "das" in plain:
        if plain["format"] > FORMAT:
            raise InputError(
                f"is a run log of format {plain['format']}, but this version of das reads "
                f"{FORMAT}. Update das."
            )
        known = {
            field.name: plain["settings"][field.name]
            for field in fields(Settings)
            if field.name in plain["settings"]
        }
        return Beginning(
            plain["trip"],
            checked_settings(Settings(**known)),
            memory,
            experience_from(plain.get("habits", {})),
            EmbeddedProfiles(**plain["profiles"]) if "profiles" in plain else None,
            conditions_from(plain["today"]) if "today" in plain else Conditions(),
        )
    if "update" in plain:
        return _update(plain["update"])
    figures: dict[str, Any] = {
        key: math.nan if value is None else float(value) for key, value in plain["fix"].items()
    }
    fix = Fix(**figures | {"silent": "silent" in figures})
    return Step(plain["raw"], fix, Frame.from_json(plain["frame"]), memory)


def _hold(entry: list[float] | dict[str, float]) -> DepartureHold:
    """Format 1 has a list."""
    return DepartureHold(*entry) if isinstance(entry, list) else DepartureHold(**entry)


def _update(plain: dict[str, Any]) -> Update:
    return Update(
        None if plain["restrictions"] is None else _restrictions(plain["restrictions"]),
        plain["strategy"] and Strategy(plain["strategy"]),
        plain["share_delay"],
        plain["dispatch"] and _dispatch(plain["dispatch"]),
        None if plain.get("entered") is None else _restrictions(plain["entered"]),
    )


def _restrictions(entries: list[dict[str, float]]) -> tuple[Restriction, ...]:
    return tuple(Restriction(**entry) for entry in entries)


def _window(entry: dict[str, Any]) -> Window:
    open_ends: dict[str, Any] = {"earliest": -math.inf, "latest": math.inf}
    return Window(**open_ends | {key: value for key, value in entry.items() if value is not None})


def _dispatch(sent: dict[str, Any]) -> Dispatch:
    def placed(key: str, what: str) -> list[tuple[Stretch, Any]]:
        return [(Stretch(**entry["stretch"]), entry[what]) for entry in sent.get(key, ())]

    return Dispatch(
        sent["version"],
        tuple(map(_window, sent["windows"])),
        tuple(map(_hold, sent["holds"])),
        _restrictions(sent["restrictions"]),
        _restrictions(sent["advised"]),
        sent["reason"],
        keep_up=tuple(Stretch(**entry) for entry in sent.get("keep_up", ())),
        coast=tuple(Stretch(**entry) for entry in sent.get("coast", ())),
        low_adhesion=tuple(LowAdhesion(*each) for each in placed("low_adhesion", "coefficient")),
        no_advice=tuple(NoAdvice(at, Silence(why)) for at, why in placed("no_advice", "why")),
        remarks=tuple(Remark(*each) for each in placed("remarks", "text")),
    )
