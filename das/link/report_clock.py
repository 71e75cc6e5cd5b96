"""The dispatcher's time, which is that of the newest report."""

from collections.abc import Callable
from typing import NamedTuple

from das.formats.sfera.envelope import Identity
from das.trackside.dispatching.contact import SILENT

# Seconds after which the clock of a cab that is no longer heard is forgotten.
_REMEMBERED = 3600.0


class _Taken(NamedTuple):
    """A report's time by its cab, and when it came by the wall clock."""

    time: float
    came: float


class ReportClock:
    """Reports that were held up in an outage come in a burst, and do not set it back.

    Each cab is also judged by its own earlier reports, so that one fast clock shuts out no other.
    A cab whose reports go on being old has another time, or a simulation has begun anew.
    """

    def __init__(self, wall_clock: Callable[[], float]) -> None:
        self.now = 0.0
        self._wall_clock = wall_clock
        self._taken: dict[Identity, _Taken] = {}
        # For each train whose last report was old: when its first and last such report came.
        self._behind: dict[Identity, tuple[float, float]] = {}

    def takes(self, train: Identity, time: float) -> bool:
        """Whether a report is recent enough to act on."""
        came = self._wall_clock()
        last = self._taken.get(train)
        keeps_pace = last is not None and abs((time - last.time) - (came - last.came)) < SILENT
        if time > self.now - SILENT or keeps_pace:
            if last and time < last.time < time + SILENT:
                # It has been overtaken by a newer one.
                return True
        elif not self._has_stayed_behind(train, came):
            return False
        self._behind.pop(train, None)
        self._taken = {
            other: each for other, each in self._taken.items() if came - each.came < _REMEMBERED
        }
        self._taken[train] = _Taken(time, came)
        self.now = max(each.time for each in self._taken.values() if came - each.came < SILENT)
        return True

    def _has_stayed_behind(self, train: Identity, came: float) -> bool:
        first, last = self._behind.get(train, (came, came))
        if came - last > SILENT:
            first = came
        self._behind[train] = first, came
        return came - first >= SILENT
