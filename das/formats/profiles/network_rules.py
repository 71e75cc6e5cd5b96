"""The orders, connections and departures of a network's profile."""

import math
from collections.abc import Iterator
from dataclasses import replace

from das.errors import at_place
from das.formats.profiles.network_names import named
from das.formats.profiles.network_schema import (
    ConnectionEntry,
    DepartureEntry,
    NetworkFile,
    OrderEntry,
)
from das.formats.values import forward
from das.model.network import Connection, Departure, Network, Order, Service
from das.model.network_checks import check_order
from das.model.units import DAY

_ARRIVALS = slice(1, None)
_DEPARTURES = slice(None, -1)


def with_rules(network: Network, file: NetworkFile) -> Network:
    with at_place("orders"):
        orders = tuple(_order(network, each) for each in file.orders)
    with at_place("connections"):
        connections = tuple(_connection(network, each) for each in file.connections)
    with at_place("departures"):
        departures = tuple(_departure(network, each) for each in file.departures)
    return replace(network, orders=orders, connections=connections, departures=departures)


def _onward(network: Network, train: str) -> Iterator[Service]:
    """A rule may name a train for a place that it comes to only after it has turned back."""
    service = network.service(train)
    yield service
    while service.forms:
        service = network.service(service.forms.train)
        yield service


def _calling(network: Network, train: str, stop: str, calls: slice) -> Service:
    for service in _onward(network, train):
        if any(call.name == stop for call in service.calls[calls]):
            return service
    service = network.service(train)
    named(f"stop of '{train}' called", stop, {call.name: call for call in service.calls})
    return service


def _order(network: Network, entry: OrderEntry) -> Order:
    section = network.section(entry.section)

    def running_there(train: str) -> str:
        users = (
            service.name
            for service in _onward(network, train)
            if any(section in route.sections for route in service.routes)
        )
        return next(users, train)

    order = Order(section, running_there(entry.first), running_there(entry.then))
    check_order(network, order)
    return order


def _connection(network: Network, entry: ConnectionEntry) -> Connection:
    feeder = _calling(network, entry.feeder, entry.stop, _ARRIVALS)
    train = _calling(network, entry.train, entry.stop, _DEPARTURES)
    return Connection(entry.stop, feeder.name, train.name, entry.least_wait_s, entry.most_wait_s)


def _departure(network: Network, entry: DepartureEntry) -> Departure:
    service = _calling(network, entry.train, entry.stop, _DEPARTURES)
    due = next(call.depart for call in service.calls if call.name == entry.stop)
    earliest = -math.inf if entry.earliest is None else forward(entry.earliest, due - DAY / 2)
    latest = math.inf if entry.latest is None else forward(entry.latest, due - DAY / 2)
    return Departure(service.name, entry.stop, earliest, latest)
