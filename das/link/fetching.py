"""Which segments and trains to ask for next, and which to do without for now."""

from collections.abc import Callable, Iterable

from das.formats.sfera.profiles import ProfileKey
from das.link.held_journey import HeldJourney

# So that a reply stays well within what brokers carry.
_MOST_AT_ONCE = 20
# Seconds after which a profile that was not to be had is asked for again.
_TRY_AGAIN = 60.0


class Fetching:
    def __init__(self, held: HeldJourney, clock: Callable[[], float]) -> None:
        self._held = held
        self._clock = clock
        self._again_at: dict[ProfileKey, float] = {}
        # They were refused together, perhaps for the sake of only one of them.
        self._singly: set[ProfileKey] = set()

    @property
    def is_done(self) -> bool:
        """Each profile has come, or has failed to."""
        return all(key in self._again_at for key in self._held.lacking())

    def next_keys(self) -> tuple[ProfileKey, ...]:
        """Of one kind, since SBB's trackside answers only one in a message."""
        now = self._clock()
        due = [key for key in self._held.lacking() if self._again_at.get(key, now) <= now]
        if due and due[0] in self._singly:
            return (due[0],)
        alike = (key for key in due if key.kind == due[0].kind and key not in self._singly)
        return tuple(alike)[:_MOST_AT_ONCE]

    def refused(self, keys: tuple[ProfileKey, ...]) -> None:
        if len(keys) > 1:
            self._singly.update(keys)
        else:
            self.do_without(keys)

    def do_without(self, keys: Iterable[ProfileKey]) -> None:
        self._again_at |= dict.fromkeys(keys, self._clock() + _TRY_AGAIN)
