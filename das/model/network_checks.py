"""What a network must hold to, beyond the form of its file."""

from itertools import pairwise

from das.errors import InputError
from das.model.checks import checked_trip
from das.model.network import Network, Order, Section, Service


def check_routes(service: Service) -> None:
    for route in service.routes:
        checked_trip(service.trip(route))
        rising = route.sections[:: service.direction]
        for before, after in pairwise(rising):
            if abs(before.end - after.start) > 0.5:
                raise InputError(
                    f"on route '{route.name}', the sections '{before.name}' and '{after.name}' do "
                    "not follow each other in its direction. List them in running order."
                )
        for call in service.calls:
            if not rising[0].start - 0.5 <= call.position <= rising[-1].end + 0.5:
                raise InputError(
                    f"its call at '{call.name}' is not on route '{route.name}'. Extend the route."
                )


def check_standing(network: Network) -> None:
    taken: dict[Section | None, str] = {}
    for service in (each for each in network.services if each.standing):
        section, *others = {
            service.section_at(route, service.calls[0].position) for route in service.routes
        }
        if others:
            raise InputError(
                f"train '{service.name}' is standing, so all its routes must begin in one "
                "section. Remove those that do not."
            )
        if (other := taken.setdefault(section, service.name)) != service.name:
            raise InputError(
                f"'{other}' and '{service.name}' are both standing in section "
                f"'{section and section.name}'. Move one, or take 'standing' off it."
            )


def check_order(network: Network, order: Order) -> None:
    if order.first == order.then:
        raise InputError(f"'{order.first}' cannot wait for itself. Name another train.")
    if order.section not in network.service(order.first).routes[0].sections:
        raise InputError(
            f"the usual route of '{order.first}' does not run over '{order.section.name}', so "
            f"'{order.then}' would wait for ever. Name another section."
        )
