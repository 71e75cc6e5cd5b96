"""Picking the most that agree, from things that should be in order and are not all so."""

from collections.abc import Callable, Sequence
from typing import TypeVar

Link = TypeVar("Link")


def longest_chain(
    items: Sequence[Link],
    may_follow: Callable[[Link, Link], bool],
    worth: Callable[[Link, Link], tuple[float, ...]],
) -> list[Link]:
    """In the order given. Of chains that are equally long, the one whose ends are worth most."""

    def rank(chain: list[Link]) -> tuple[float, ...]:
        return len(chain), *worth(chain[0], chain[-1])

    if all(map(may_follow, items, items[1:])):
        return list(items)
    chains: list[list[Link]] = []
    for item in items:
        before = [chain for chain in chains if may_follow(chain[-1], item)]
        best = max(before, key=lambda chain: (len(chain), *worth(chain[0], item)), default=[])
        chains.append([*best, item])
    return max(chains, key=rank)
