"""The rulebook as trains run: sections are claimed signal by signal, and released one by one."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from das.errors import InputError
from das.model.network import Resource, Service
from das.model.track import Section
from das.trackside.signalling.blocks import Block
from das.trackside.signalling.patterns import ServicePattern
from das.trackside.signalling.rulebook import Feeder, Lock, Rulebook, Shared, fit_together
from das.trackside.signalling.train_paths import Occupation, is_held, start_of


class Obstruction(NamedTuple):
    """Why a signal stays at danger: for another train, or else until a time."""

    words: str
    train: str | None = None
    until: float = math.inf


class Held(NamedTuple):
    block: Block
    since: float


@dataclass(eq=False)
class Claims:
    """What one train holds and has held."""

    service: Service
    pattern: ServicePattern
    # The section that it keeps for the train that it forms.
    keeps: Section | None
    next_signal: int = 0
    held: deque[Held] = field(default_factory=deque)
    released: list[Occupation] = field(default_factory=list)

    @property
    def next_blocks(self) -> tuple[Block, ...]:
        """Those behind the first signal that has not been cleared for it."""
        signals = self.pattern.signals
        return signals[self.next_signal] if self.next_signal < len(signals) else ()

    def has_been_given(self, section: Section) -> bool:
        given = self.pattern.signals[: self.next_signal]
        return any(block.section is section for blocks in given for block in blocks)

    @property
    def next_to_release(self) -> Block | None:
        if self.held and self.held[0].block.section is not self.keeps:
            return self.held[0].block
        return None

    @property
    def occupations(self) -> list[Occupation]:
        name = self.service.name
        still = (Occupation(block.section, name, since, math.inf) for block, since in self.held)
        return [*self.released, *still]


class Interlocking:
    """Times are seconds since the local midnight."""

    def __init__(self, rulebook: Rulebook) -> None:
        self.rulebook = rulebook
        self._holders: dict[Section, Claims] = {}
        self._ordered = {order.section for order in rulebook.network.orders}
        self._had: set[tuple[Section, str]] = set()
        # For each single track and each resource, how many of its sections each train holds.
        self._inside: dict[Shared, Counter[tuple[str, Lock]]] = defaultdict(Counter)
        self._arrivals: dict[tuple[str, str], float] = {}
        # The sections that trains are waiting for, in the order in which they first asked.
        self._refused: dict[Claims, set[Section]] = {}
        self._placed: dict[str, Claims] = {}
        # Trains that have set out to form another, until that one has had all its signals.
        self._turning: dict[str, Claims] = {}

    def place(self, service: Service, pattern: ServicePattern) -> Claims:
        """Put a train on the network, with what it holds and has passed at the beginning."""
        keeps = pattern.blocks[-1].section if self.rulebook.keeps_platform(service) else None
        claims = self._placed[service.name] = Claims(service, pattern, keeps)
        start = start_of(service, pattern).point
        for call in range(1, start.leg + 1):
            self.arrive(claims, call, -math.inf)
        while (blocks := claims.next_blocks) and is_held(service, pattern, blocks[0]):
            claims.next_signal += 1
            self._had.update((block.section, service.name) for block in blocks)
            for block in (block for block in blocks if block.clear > start):
                if holder := self._holders.get(block.section):
                    raise InputError(
                        f"'{holder.service.name}' and '{service.name}' both begin in section "
                        f"'{block.section.name}', or too close to stop before it. Move one."
                    )
                self._take(claims, block, -math.inf)
        return claims

    def request(self, claims: Claims, now: float) -> Obstruction | None:
        """Set the route behind a train's next signal, or say why that cannot be done."""
        blocks = claims.next_blocks
        if obstruction := self._obstruction(claims, now) or self._earlier_request(claims, now):
            self._refused.setdefault(claims, {block.section for block in blocks})
            return obstruction
        self.withdraw(claims)
        if self._forming(claims) and (forming := self._holders.get(blocks[0].section)):
            while forming.held:
                self.release(forming, now)
        for block in blocks:
            self._take(claims, block, now)
        claims.next_signal += 1
        if not claims.next_blocks:
            self._turning.pop(claims.service.name, None)
        return None

    def withdraw(self, claims: Claims) -> None:
        """A train that no longer asks for its signal loses its turn."""
        self._refused.pop(claims, None)

    def release(self, claims: Claims, now: float) -> None:
        """Of its sections, the one that a train has held longest."""
        block, since = claims.held.popleft()
        del self._holders[block.section]
        self._count(claims, block.section, -1)
        claims.released.append(Occupation(block.section, claims.service.name, since, now))

    def arrive(self, claims: Claims, call: int, now: float) -> None:
        if call not in claims.service.halts:
            self._arrivals[claims.service.name, claims.service.calls[call].name] = now

    def departure(self, claims: Claims, call: int) -> float:
        """The soonest that the rules let a train leave, as far as is known now."""
        return self.rulebook.departure(claims.service, call, self._arrival)

    def awaited(self, claims: Claims, call: int) -> list[str]:
        """The feeders that have not arrived."""
        feeders = self.rulebook.feeders(claims.service, call)
        return [feeder.train for feeder in feeders if self._arrival(feeder) == math.inf]

    def _arrival(self, feeder: Feeder) -> float:
        return self._arrivals.get((feeder.train, feeder.stop), math.inf)

    def _forming(self, claims: Claims) -> Service | None:
        """The train whose platform this one is about to take over."""
        return None if claims.next_signal else self.rulebook.formed_by.get(claims.service.name)

    def _earlier_request(self, claims: Claims, now: float) -> Obstruction | None:
        """First come, first served, among those that could go."""
        needed = [block.section for block in claims.next_blocks]
        for other, wanted in self._refused.items():
            if other is claims:
                break
            if not wanted.isdisjoint(needed) and not self._obstruction(other, now):
                name = other.service.name
                return Obstruction(f"section {needed[0].name}, asked for by {name}", name)
        return None

    def _obstruction(self, claims: Claims, now: float) -> Obstruction | None:
        found = (
            each
            for block in claims.next_blocks
            for each in self._against(claims, block.section, now)
        )
        return next(found, None)

    def _against(self, claims: Claims, section: Section, now: float) -> Iterator[Obstruction]:
        service = claims.service
        before = self._forming(claims)
        own = (service.name, before and before.name)
        if (holder := self._holders.get(section)) and (name := holder.service.name) not in own:
            yield Obstruction(f"section {section.name}, held by {name}", name)
        for lock in self.rulebook.locks(service, claims.pattern.route, section):
            others = {name: theirs for name, theirs in self._inside[lock.what] if name not in own}
            if not fit_together([lock, *others.values()]):
                yield from (_locked_by(name, lock.what) for name in others)
        for first in self.rulebook.going_first(service, section):
            if (section, first) not in self._had:
                yield Obstruction(f"section {section.name}, which {first} must have first", first)
        for closure in self.rulebook.closures(section):
            if closure.start <= now < closure.end:
                yield Obstruction(f"section {section.name}, which is closed", until=closure.end)
        yield from self._shutting_in(claims, section)

    def _shutting_in(self, claims: Claims, section: Section) -> Iterator[Obstruction]:
        """No signaller sends a train towards a platform over the way that a turning train must come out."""
        for name, arriving in self._turning.items():
            leaving = self._placed[name]
            way_out = _way_out(leaving.pattern, claims.pattern)
            if claims is arriving or section not in way_out or leaving.has_been_given(section):
                continue
            is_ahead = arriving.has_been_given(section) and section in _way_out(
                leaving.pattern, arriving.pattern
            )
            if is_ahead or arriving.has_been_given(way_out[0]):
                yield Obstruction(f"section {section.name}, by which {name} must leave", name)

    def _take(self, claims: Claims, block: Block, now: float) -> None:
        self._holders[block.section] = claims
        claims.held.append(Held(block, now))
        if claims.keeps and claims.service.forms:
            self._turning[claims.service.forms.train] = claims
        if block.section in self._ordered:
            self._had.add((block.section, claims.service.name))
        self._count(claims, block.section, 1)

    def _count(self, claims: Claims, section: Section, change: int) -> None:
        for lock in self.rulebook.locks(claims.service, claims.pattern.route, section):
            self._inside[lock.what] += Counter({(claims.service.name, lock): change})


@lru_cache(1024)
def _way_out(leaving: ServicePattern, coming: ServicePattern) -> tuple[Section, ...]:
    """From one train's platform on, the sections over which the other comes towards that."""
    theirs = {block.section for block in coming.blocks}
    return tuple(
        takewhile(
            lambda section: (
                section in theirs and coming.heading(section) != leaving.heading(section)
            ),
            (block.section for block in leaving.blocks),
        )
    )


def _locked_by(train: str, what: Shared) -> Obstruction:
    if isinstance(what, Resource):
        return Obstruction(f"{what.name}, drawn on by {train}", train)
    return Obstruction(f"the single track {what.name}, held by {train}", train)
