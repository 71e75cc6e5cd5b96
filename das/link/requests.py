"""A cab's requests: one at a time, each matched to its reply, and repeated if that does not come."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto

from das.formats.sfera.profiles import ProfileKey

# Seconds, as in SBB's client. A trackside may ask for another time.
USUAL_TIMEOUT = 15.0
# Seconds before a refused request is repeated. The wait doubles each time, up to the second.
_PAUSE = (2.0, 60.0)


class Wanted(Enum):
    HANDSHAKE = auto()
    JOURNEY = auto()
    PROFILES = auto()


@dataclass
class Request:
    wanted: Wanted
    keys: tuple[ProfileKey, ...] = ()
    # Each try has an id of its own, and a late reply to an earlier one is as good.
    message_ids: set[str] = field(default_factory=set)
    failures: int = 0
    # When the reply is overdue, or else when to try again.
    due_at: float = -math.inf
    awaited: bool = False


class Requests:
    """`clock` counts seconds that pass in the world, since a standing feed must not stop the link."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self.timeout = USUAL_TIMEOUT
        self.current: Request | None = None
        self._clock = clock

    def begin(self, request: Request | None) -> None:
        self.current = request

    def close(self) -> None:
        """Any reply that is still to come for it is passed over."""
        self.current = None

    def is_due(self) -> bool:
        return self.current is not None and self._clock() >= self.current.due_at

    def sent(self, message_id: str) -> None:
        assert self.current is not None
        self.current.message_ids.add(message_id)
        self.current.awaited = True
        self.current.due_at = self._clock() + self.timeout

    def answered_by(self, correlation: str) -> Request | None:
        """Some tracksides name no request in a reply. It is then for the one that is awaited."""
        request = self.current
        if request is None:
            return None
        is_ours = correlation in request.message_ids if correlation else request.awaited
        return request if is_ours else None

    def refused(self, least_pause: float = 0.0) -> None:
        assert self.current is not None
        shortest, longest = _PAUSE
        pause = min(max(shortest * 2 ** min(self.current.failures, 10), least_pause), longest)
        self.current.failures += 1
        self.current.awaited = False
        self.current.due_at = self._clock() + pause
