"""What was chosen, assumed or left out in reading a journey."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from das.errors import InputError

_MOST_NAMED = 4


class Notes:
    """Sentences, each once and in order."""

    def __init__(self) -> None:
        self._sentences: dict[str, None] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._sentences)

    def add(self, sentence: str) -> None:
        self._sentences[sentence] = None

    @contextmanager
    def leaving_out(self, what: str) -> Iterator[None]:
        """A fault in one part of a journey is no reason to refuse the rest."""
        try:
            yield
        except InputError as error:
            self.add(f"{what} was left out: {error}")


def listed(names: Iterable[str]) -> str:
    unique = list(dict.fromkeys(names))
    more = len(unique) - _MOST_NAMED
    return ", ".join(unique[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
