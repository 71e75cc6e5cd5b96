"""Looking up the things of a network's profile by their names."""

from collections.abc import Iterable, Mapping
from typing import Protocol, TypeVar

from das.errors import InputError, suggestion


class _HasName(Protocol):
    @property
    def name(self) -> str: ...


Item = TypeVar("Item")
Named = TypeVar("Named", bound=_HasName)


def named(kind: str, name: str, known: Mapping[str, Item]) -> Item:
    if name not in known:
        raise InputError(f"there is no {kind} '{name}'. {suggestion(name, known)}")
    return known[name]


def by_name(kind: str, items: Iterable[Named]) -> dict[str, Named]:
    found: dict[str, Named] = {}
    for item in items:
        if item.name in found:
            raise InputError(f"two {kind}s are called '{item.name}'. Rename one.")
        found[item.name] = item
    return found
