"""What a network must hold to, beyond the form of its file."""

from itertools import pairwise

from das.errors import InputError
from das.model.checks import checked_trip
from das.model.network import Network, Order, Service
from das.model.track import JOINT, Route, Section


def check_routes(service: Service) -> None:
    for route in service.routes:
        checked_trip(service.trip(route))
        rising = route.placements[:: service.direction]
        for before, after in pairwise(rising):
            if abs(before.end - after.start) > JOINT:
                raise InputError(
                    f"on route '{route.name}', the sections '{before.section.name}' and "
                    f"'{after.section.name}' do not follow each other in its direction. "
                    "List them in running order."
                )
        for call in service.calls:
            if not rising[0].start - JOINT <= call.position <= rising[-1].end + JOINT:
                raise InputError(
                    f"its call at '{call.name}' is not on route '{route.name}'. Extend the route."
                )
        _check_single_tracks(route)


def _check_single_tracks(route: Route) -> None:
    senses: dict[str, int] = {}
    for section, _, _, sense in route.placements:
        if section.single_track and senses.setdefault(section.single_track, sense) != sense:
            raise InputError(
                f"the single track '{section.single_track}' lies on lines whose kilometres run "
                "against each other. Give the part on each line a name of its own."
            )


def check_standing(network: Network) -> None:
    """A standing train is where its usual route begins."""
    taken: dict[Section, str] = {}
    for service in (each for each in network.services if each.standing):
        section = service.spans(service.routes[0])[0].section
        if (other := taken.setdefault(section, service.name)) != service.name:
            raise InputError(
                f"'{other}' and '{service.name}' are both standing in section "
                f"'{section.name}'. Move one, or take 'standing' off it."
            )


def check_order(network: Network, order: Order) -> None:
    if order.first == order.then:
        raise InputError(f"'{order.first}' cannot wait for itself. Name another train.")
    if order.section not in network.service(order.first).routes[0].sections:
        raise InputError(
            f"the usual route of '{order.first}' does not run over '{order.section.name}', so "
            f"'{order.then}' would wait for ever. Name another section."
        )
