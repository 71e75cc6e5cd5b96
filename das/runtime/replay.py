"""Running the loop again on the fixes of a log."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from das.errors import InputError, at_place, warn
from das.formats.logs import run_log
from das.formats.logs.reading import NO_HINTS, LogHints, read_fixes
from das.formats.logs.run_log import Beginning, Step
from das.formats.profiles.embedded import changed_profiles
from das.formats.text import LOG_BYTES, read_bytes
from das.model.fix import Fix
from das.model.frame import Frame
from das.model.settings import Settings
from das.model.trip import Trip
from das.model.update import Update
from das.onboard.loop import Loop
from das.runtime.starting import started_loop
from das.store import Store


def replay(
    trip: Trip | None,
    path: Path,
    store: Store,
    settings: Settings,
    with_outlook: bool,
    hints: LogHints = NO_HINTS,
) -> Iterator[tuple[float, Frame]]:
    """The time of each fix in a log, and its frame. A run log brings its own settings and updates.

    Without a trip, it is replayed on the profiles that it holds.
    """
    entries = _entries_in(path, trip, hints)
    beginning = entries[0] if isinstance(entries[0], Beginning) else None
    as_logged = trip is None
    if trip is None:
        trip = _logged_trip(path, beginning)
    elif beginning:
        _warn_of_changes(path, beginning, trip)
    first = Loop(trip, store.tables_of(trip, settings), settings, None, with_outlook)

    def frames(loop: Loop, trip: Trip) -> Iterator[tuple[float, Frame]]:
        for entry in entries:
            if isinstance(entry, Beginning):
                if as_logged and entry.profiles:
                    trip = _logged_trip(path, entry)
                loop = started_loop(trip, entry, store, with_outlook)
            elif isinstance(entry, Update):
                loop.apply(entry)
            else:
                fix = entry.fix if isinstance(entry, Step) else entry
                yield fix.time, loop.step(fix)

    return frames(first, trip)


def _entries_in(path: Path, trip: Trip | None, hints: LogHints) -> list[run_log.Entry | Fix]:
    content = read_bytes(path, LOG_BYTES)
    entries: list[run_log.Entry | Fix]
    if run_log.looks_like_one(content[:1000].decode("latin-1")):
        with at_place(path):
            entries = list(run_log.entries_in(content))
    elif trip is None:
        raise _needs_trip(path)
    else:
        entries = list(fixes := read_fixes(path, trip, hints))
        if not any(fix.position is not None for fix in fixes):
            trip.checked_geometry()
    if not any(isinstance(entry, Fix | Step) for entry in entries):
        raise InputError(f"{path}: holds no fixes. Check that the receiver was logging.")
    return entries


def _needs_trip(path: Path) -> InputError:
    return InputError(f"{path}: does not hold its trip. Name that first: das replay TRIP LOG.")


def _logged_trip(path: Path, beginning: Beginning | None) -> Trip:
    if not (beginning and beginning.profiles):
        raise _needs_trip(path)
    with at_place(f"{path}: the profiles in it"):
        return beginning.profiles.load()


def _warn_of_changes(path: Path, beginning: Beginning, trip: Trip) -> None:
    if beginning.trip != trip.name:
        warn(f"{path}: was logged on '{beginning.trip}', not on '{trip.name}'.")
        return
    # Replaying needs no profiles from the log, so damaged ones are no reason to refuse.
    with suppress(InputError):
        if beginning.profiles and (changed := changed_profiles(beginning.profiles.load(), trip)):
            warn(
                f"{path}: the profiles have changed since this run ({', '.join(changed)}), "
                "so the advice may differ from what was shown."
            )
