"""What a log of das's own knows beyond its fixes: the advice, and the conditions of that day."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from das.errors import InputError
from das.formats.logs.reading import each_epoch_once
from das.formats.logs.run_log import Beginning, Entry, Step, entries_in, looks_like_one
from das.model.conditions import Conditions
from das.model.fix import Fix
from das.model.frame import Frame
from das.model.line import Restriction
from das.model.trip import Trip
from das.model.update import Update

# Less may be a receiver's noise.
_MOVING_KMH = 10


@dataclass(frozen=True)
class OwnRun:
    # None if the head of the log is lost.
    beginning: Beginning | None
    fixes: list[Fix]
    # What the driver was shown, by its time.
    shown: dict[float, Frame]
    # Those that arrived under way, and were in force when the train came to them.
    restrictions: tuple[Restriction, ...]
    today: Conditions
    # The train was changed under way. The fixes are only those of the one that ran longest.
    train_changed: bool


def own_run_in(content: bytes) -> OwnRun | None:
    """None for any other kind of log."""
    if not looks_like_one(content[:1000].decode("latin-1")):
        return None
    entries = list(entries_in(content))
    by_train = _steps_by_train(entries)
    moving = {
        train: sum((step.frame.speed_kmh or 0) > _MOVING_KMH for step in steps)
        for train, steps in by_train.items()
    }
    longest = max(moving, key=lambda train: moving[train], default=Conditions())
    changed = sum(count > 0 for count in moving.values()) > 1
    steps = by_train[longest] if changed else [each for each in entries if isinstance(each, Step)]
    beginnings = [entry for entry in entries if isinstance(entry, Beginning)]
    return OwnRun(
        _with_last_profiles(beginnings),
        list(each_epoch_once(step.fix for step in steps)),
        {step.fix.time: step.frame for step in steps if step.fix.located},
        tuple(dict.fromkeys(_restrictions_met(entries))),
        longest._replace(calls=beginnings[-1].today.calls) if beginnings else longest,
        changed,
    )


def _with_last_profiles(beginnings: Sequence[Beginning]) -> Beginning | None:
    """A trackside may have changed the trip, and the last one is what the train has run."""
    if not beginnings:
        return None
    profiles = (each.profiles for each in reversed(beginnings) if each.profiles)
    return beginnings[0]._replace(profiles=next(profiles, None))


def trip_logged_in(content: bytes) -> Trip:
    own = own_run_in(content)
    if not (own and own.beginning and own.beginning.profiles):
        raise InputError("does not hold its trip. Name the trip first, and then the log.")
    return own.beginning.profiles.load()


def _steps_by_train(entries: Sequence[Entry]) -> dict[Conditions, list[Step]]:
    by_train = defaultdict(list)
    train = Conditions()
    for entry in entries:
        if isinstance(entry, Beginning):
            train = Conditions(formation=entry.today.formation, rails=entry.today.rails)
        elif isinstance(entry, Step):
            by_train[train].append(entry)
    return by_train


def _restrictions_met(entries: Sequence[Entry]) -> Iterator[Restriction]:
    """Only one that was known before the train reached it can be held against the driver."""
    in_force = Update()
    seen_outside: set[Restriction] = set()
    for entry in entries:
        if isinstance(entry, Update):
            in_force = in_force.then(entry)
        elif isinstance(entry, Step) and (position := entry.frame.position_m) is not None:
            for each in in_force.all_restrictions:
                start, end, _ = each.facing(1)
                if not start <= position <= end:
                    seen_outside.add(each)
                elif each in seen_outside:
                    yield each
