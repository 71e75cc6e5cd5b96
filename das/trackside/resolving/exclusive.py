"""The rulebook in the search's terms, where each resource holds one train at a time.

A single track becomes a grid, with a row and a column for each of its sections. A train takes the row
of its section in one direction, and the column in the other, so it shuts out all opposing trains and
no following one. A counted resource is cut into slots, of which a train takes some side by side.
"""

from collections.abc import Hashable
from itertools import pairwise

from das.model.network import Closure, Resource, Service
from das.model.operations import NextStep, Operation, Use
from das.model.track import Route
from das.model.units import DAY
from das.trackside.resolving.route_options import Claim
from das.trackside.signalling.rulebook import Rulebook, SingleTrack

# The choices of slots that a train is given.
_MOST_SLOTS = 4
# Seconds by which a plan is out of a section before it closes.
CLOSING_MARGIN = 30.0
_FOR_GOOD = 10 * DAY


class ExclusiveResources:
    def __init__(self, rulebook: Rulebook) -> None:
        self._rulebook = rulebook
        services = rulebook.network.services
        # By resource and train, the first units that the train may take.
        self._slots: dict[tuple[str, str], list[int]] = {}
        self._cuts: dict[str, list[int]] = {}
        for resource in rulebook.network.resources:
            drawing = {
                each.name: each.draws[resource.name]
                for each in services
                if resource.name in each.draws
            }
            cuts = set()
            for number, (train, units) in enumerate(drawing.items()):
                firsts = self._slots[resource.name, train] = _slots(resource, units, number)
                cuts |= {*firsts, *(first + units for first in firsts)}
            never_short = sum(drawing.values()) <= resource.units
            self._cuts[resource.name] = [] if never_short else sorted(cuts)

    def choices(self, service: Service) -> int:
        scarce = (name for name in service.draws if self._cuts[name])
        return max((len(self._slots[name, service.name]) for name in scarce), default=1)

    def uses(self, service: Service, route: Route, claim: Claim, choice: int) -> list[Use]:
        block = claim.block
        section = block.section
        taken: list[Hashable] = [section]
        for what, amount in self._rulebook.locks(service, route, section):
            if isinstance(what, SingleTrack):
                taken += [(what.name, *(section, other)[::amount]) for other in what.sections]
            else:
                firsts = self._slots[what.name, service.name]
                first = firsts[choice % len(firsts)]
                pieces = pairwise(self._cuts[what.name])
                taken += [(what.name, low) for low, _ in pieces if first <= low < first + amount]
        uses = [Use(each, block.lag + section.blocking.buffer + block.lead) for each in taken]
        if claim.first is not None:
            uses += map(Use, self._rulebook.closures(section))
        return uses


def _slots(resource: Resource, units: int, number: int) -> list[int]:
    """Where there are many, each train has a few of its own."""
    firsts = sorted({*range(0, resource.units - units + 1, units), resource.units - units})
    if len(firsts) <= _MOST_SLOTS:
        return firsts
    return [firsts[(number * _MOST_SLOTS + each) % len(firsts)] for each in range(_MOST_SLOTS)]


def closing(closure: Closure, origin: float) -> list[Operation]:
    """A closure as a train that cannot be moved."""
    blocking = closure.section.blocking
    begins = max(closure.start - CLOSING_MARGIN - origin, 0)
    return [
        Operation([NextStep(1, 0)]),
        Operation(
            [NextStep(2, 0)],
            [Use(closure, blocking.setup + blocking.sight)],
            earliest=begins,
            latest=begins + 1,
        ),
        Operation(earliest=min(closure.end - origin, _FOR_GOOD)),
    ]
