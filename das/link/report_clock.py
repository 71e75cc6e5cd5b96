"""The dispatcher's time, which is that of the newest report."""

from collections.abc import Callable

from das.formats.sfera.envelope import Identity
from das.trackside.dispatching.dispatcher import SILENT


class ReportClock:
    """Reports that were held up in an outage come in a burst, and do not set it back.

    A cab whose reports go on being old has another time, or a simulation has begun anew.
    """

    def __init__(self, wall_clock: Callable[[], float]) -> None:
        self.now = 0.0
        self._wall_clock = wall_clock
        # For each train whose last report was old: when its first and last such report came.
        self._behind: dict[Identity, tuple[float, float]] = {}

    def takes(self, train: Identity, time: float) -> bool:
        """Whether a report is recent enough to act on."""
        if time > self.now - SILENT:
            self._behind.pop(train, None)
            self.now = max(self.now, time)
            return True
        came = self._wall_clock()
        first, last = self._behind.get(train, (came, came))
        if came - last > SILENT:
            first = came
        self._behind[train] = first, came
        if came - first < SILENT:
            return False
        self._behind.clear()
        self.now = time
        return True
