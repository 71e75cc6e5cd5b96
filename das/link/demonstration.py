"""Simulated cabs and a dispatcher in one process, exchanging the real messages."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from das.formats.profiles.restrictions_file import WatchedRestrictions
from das.formats.sfera.envelope import Letterhead
from das.link.cab_end import CabEnd
from das.link.dispatcher_end import DispatcherEnd
from das.link.transport import LocalTransport
from das.model.network import Network
from das.model.track import route_over
from das.model.update import Update
from das.trackside.resolving.plan_summary import SentPlan
from das.trackside.signalling.patterns import ServicePatterns
from das.trackside.traffic.closed_loop import ClosedLoop, DrivenOutcome

_CAB = Letterhead("0000", "0000", "simulated cab")
_DISPATCHER = Letterhead("0000", "0000", "das dispatch")


@dataclass(frozen=True)
class DemonstrationResult:
    with_dispatcher: list[DrivenOutcome]
    # The same trains, each advised as if it were alone.
    without_dispatcher: list[DrivenOutcome]
    plans: list[SentPlan]


class Demonstration:
    """Iterate over it to run it, a second at a time."""

    def __init__(
        self,
        network: Network,
        patterns: ServicePatterns,
        seconds: float,
        restrictions: WatchedRestrictions | None = None,
    ) -> None:
        ends: list[LocalTransport] = []
        self._network = network
        self._pattern_of = patterns.of
        self._patterns = [patterns.of(service) for service in network.services]
        self.ride = ClosedLoop(network, self._patterns)
        self._cab_ends = [CabEnd(LocalTransport(ends), _CAB) for _ in self.ride.cabs]
        self._plans: list[SentPlan] = []
        # The dispatcher learns of a delay only from the reports.
        punctual = replace(
            network, services=tuple(replace(each, late=0.0) for each in network.services)
        )
        self.dispatcher_end = DispatcherEnd(
            punctual, patterns, LocalTransport(ends), _DISPATCHER, seconds, restrictions
        )
        self.dispatcher_end.listeners.append(self._plans.append)

    def __iter__(self) -> Iterator[float]:
        for now in self.ride:
            for cab, cab_end in zip(self.ride.cabs, self._cab_ends, strict=True):
                if cab.frame and not cab.ended:
                    if update := cab_end.news(cab.loop):
                        cab.loop.apply(update)
                    cab_end.report(cab.loop, cab.frame)
            self.dispatcher_end.step()
            self._set_routes()
            yield now

    def _set_routes(self) -> None:
        """The signaller's part: each train gets the tracks of the plan that its cab has."""
        if today := self.dispatcher_end.today:
            for cab in self.ride.cabs:
                tracks = today.contacts[cab.service.name].tracks
                if tracks != tuple(block.section for block in cab.claims.pattern.blocks):
                    route = route_over(cab.service.routes, tracks)
                    cab.reroute(self._pattern_of(cab.service, route))

    def result(self) -> DemonstrationResult:
        """This runs the trains once more, without the dispatcher."""
        alone = ClosedLoop(self._network, self._patterns)
        for cab in alone.cabs:
            cab.loop.apply(Update(restrictions=self.dispatcher_end.restrictions_for(cab.service)))
        for _ in alone:
            pass
        return DemonstrationResult(
            [cab.outcome() for cab in self.ride.cabs],
            [cab.outcome() for cab in alone.cabs],
            self._plans,
        )
